"""Carries the oracle's data, scopes and queries to tripleprov, and its results back."""

from contextlib import contextmanager
from typing import NamedTuple

import tripleprov
from tests.oracle import tree
from tests.oracle.render import render
from tests.oracle.scopes import SET_OPERATORS
from tests.oracle.terms import from_rdflib, to_rdflib

STRATEGIES = ("auto", "post-filter", "rewrite", "pre-filter", "partial", "full")
LEVELS = ("source", "quad")


def to_token(token):
    """A source or a quad, as the product spells it."""
    return to_rdflib(token) if isinstance(token, str) else tuple(map(to_rdflib, token))


def to_tokens(tokens):
    return [to_token(token) for token in tokens]


def from_token(token):
    return tuple(map(from_rdflib, token)) if isinstance(token, tuple) else from_rdflib(token)


@contextmanager
def filled_store(rng, quads):
    """The order and the batches are random, so that two stores differ in their ids and segments."""
    shuffled = rng.sample(quads, len(quads))
    batches = rng.choice([1, 1, 2, 3])
    with tripleprov.Store() as store:
        for start in range(batches):
            store.add(to_tokens(shuffled[start::batches]))
        yield store


def live_scope(store, scope):
    match scope:
        case None:
            return store.scope(exclude=[])
        case "only", sources:
            return store.scope(to_tokens(sources))
        case "except", sources:
            return store.scope(exclude=to_tokens(sources))
        case "query", query:
            return store.scope(render(query))
        case "~", inner:
            return ~live_scope(store, inner)
        case sign, left, right:
            return SET_OPERATORS[sign](live_scope(store, left), live_scope(store, right))


def scope_argument(rng, store, scope):
    """One of the ways in which `query` takes this scope."""
    match scope:
        case None:
            return None
        case "only", sources if rng.random() < 0.4:
            return to_tokens(sources)
        case "query", query if rng.random() < 0.4:
            return render(query)
    return live_scope(store, scope)


class Outcome(NamedTuple):
    rows: list  # in the oracle's form
    polynomials: list  # one for each row, or none without provenance
    truth: bool


class Target(NamedTuple):
    """A store or a view, with the scope to query it under."""

    store: object
    scope: object = None

    def run(self, case, **options):
        result = self.store.query(case.text, scope=self.scope, union_default_graph=case.union_default_graph, **options)
        wants_provenance = options.get("provenance")
        if case.query.form == "ASK":
            # An ASK is read as one row without variables, which is always a candidate.
            rows = [()] if result or options.get("candidates") else []
            return Outcome(rows, [result.provenance for _ in rows if wants_provenance], bool(result))
        names = _columns(case, result)
        found = list(result)
        rows = [
            tuple(sorted((n, from_rdflib(term)) for n, term in zip(names, row, strict=True) if term is not None))
            for row in found
        ]
        return Outcome(rows, [row.provenance for row in found if wants_provenance], bool(result))


def scoped(rng, store, scope):
    return Target(store, scope_argument(rng, store, scope))


def restricted(_rng, store, scope):
    return Target(store.restrict(live_scope(store, scope)))


def _columns(case, result):
    if case.query.form == "CONSTRUCT":
        return case.answer.variables
    names, expected = ["?" + name for name in result.vars], tree.in_scope(case.query.select)
    arrange = sorted if case.query.select.projection is None else list
    assert arrange(names) == arrange(expected), f"the columns are {names}, not {expected}"
    return names
