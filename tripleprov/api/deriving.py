"""`derive` and `add_derived`: storing facts together with how they were derived."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from .._native.idset import IdSet
from .._native.monomials import Multiplier
from .._native.watch import Watch
from ..conversion import to_quad
from ..datalog.recording import Recording, check_recordable
from ..engine.execution import Budget, Clock
from ..engine.negation import Mode
from ..errors import ArgumentError, QueryError
from ..formats.turtle import spell_term
from ..ids import Ids, filled, ids
from ..limits import exceeded, limit
from ..planner.facts import conjuncts
from ..planner.requests import Request
from ..planner.strategies import ScopeState
from ..provenance.rewriting import WithoutWalks
from ..sparql import algebra as a
from ..storage.derivations import TERM_COLUMNS
from ..storage.lookup import statements_of
from ..storage.version import Snapshot
from ..storage.writer import Writer
from ..terms import DEFAULT_SOURCE, Term
from .datalog import start_run
from .reader import Reader

_SPARQL = re.compile(
    r"(?i)(?:\s|\ufeff|#[^\r\n]*+|(?:PREFIX[^<(]*+|BASE\s*+)<[^<>]*+>)*+(?:CONSTRUCT|SELECT|ASK|DESCRIBE)\b(?!\([^()]*\)\s*(?::-|\.))"
)


def derive(reader: Reader, writer: Writer, text: str, into: Term, scope: ScopeState | None, clock: Clock) -> int:
    snapshot = writer.snapshot()
    solve = _construct if _SPARQL.match(text) else _run_rules
    dictionary, circuit, triples, annotations = solve(reader, snapshot, text, into, scope, clock)
    clock.resume()
    budget = Budget(clock, dictionary, circuit)

    def check() -> None:
        budget.held = 4 * multipliers[0].nbytes  # the rows are widened, and sorted twice
        budget.check()

    multipliers = [Multiplier(circuit, Watch(check))]
    try:
        found = multipliers[0].rows_of(annotations, limit("MONOMIALS"))
    finally:
        multipliers.clear()
    if found is None:
        raise exceeded("MONOMIALS", "the number of one fact's derivations")
    source = filled(len(found), dictionary.encode(into))
    rows = np.column_stack([triples[found[:, 0]], source, filled(len(found), 0), found[:, 1:]])
    for column in TERM_COLUMNS:
        new = snapshot.version.lacks(rows[:, column])
        terms = rows[new, column]
        writer.dictionary.translate(dictionary, terms)
        rows[new, column] = terms
    writer.add_derivations(rows)
    return len(triples)


def _construct(
    reader: Reader, snapshot: Snapshot, text: str, _into: Term, scope: ScopeState | None, clock: Clock
) -> tuple[Dictionary, Circuit, Ids, Ids]:
    statement = reader._plain_request(snapshot, text).statement
    if statement.query.form != "CONSTRUCT":
        raise QueryError(f"derive takes a CONSTRUCT query or a Datalog program, not a {statement.query.form}")
    body = statement.query.pattern
    _check_monotone(body.pattern if isinstance(body, a.Slice) else body)
    request = Request(statement, scope, Mode.ANSWERS, True, model=reader._store._model)
    whole, batch = reader._answer(snapshot, request, clock)._whole()
    execution, annotations = whole.run.execution, batch.annotations_or_ones()
    if execution.circuit.subgraphs:
        clock.resume()
        annotations = ids(list(map(WithoutWalks(whole.ledger, clock.check), annotations.tolist())))
    return (
        execution.dictionary,
        execution.circuit,
        np.column_stack(batch.columns_of(whole.run.plan.columns)),
        annotations,
    )


def _check_monotone(pattern: a.Pattern) -> None:
    """An EXISTS is a join where it is a whole condition. Anywhere else its falsehood may count."""
    parts = list(a.walk(pattern))
    joins = {id(each) for part in parts if isinstance(part, a.Filter) for each in conjuncts(part.condition)}
    names = {a.LeftJoin: "OPTIONAL", a.Minus: "MINUS", a.Group: "an aggregate", a.Slice: "a subquery's LIMIT or OFFSET"}
    for part in parts:
        name = "NOT EXISTS" if isinstance(part, a.Exists) and id(part) not in joins else names.get(type(part))
        if name is not None:
            raise QueryError(f"derive cannot record {name}, since its rows also depend on what is not there")


def _run_rules(
    reader: Reader, snapshot: Snapshot, text: str, into: Term, scope: ScopeState | None, clock: Clock
) -> tuple[Dictionary, Circuit, Ids, Ids]:
    evaluation = start_run(reader, snapshot, clock, text, None, scope, None, None, None, check_recordable)
    members: IdSet | None = None if scope is None else scope.sources.members
    circuit, dictionary = Circuit(), evaluation.dictionary
    recording = Recording(evaluation, snapshot.version, members, dictionary.encode(into), circuit, clock)
    return dictionary, circuit, *recording.derived()


def add_derived(writer: Writer, quad: Any, derivation: Any) -> None:
    terms, monomials = to_quad(quad), [_listed(each) for each in _listed(derivation)]
    if not monomials:
        raise ArgumentError("a derivation needs at least one list of premises")
    version, rows = writer.snapshot().version, list[list[int]]()
    for number, premises in enumerate(monomials, 1):
        rows += [[0, number, 0, 0, 0, 0, 0]] * (not premises)
        for factor, premise in enumerate(premises, 1):
            parts = _listed(premise)
            given = to_quad(parts) if len(parts) != 3 else to_quad([*parts, DEFAULT_SOURCE.value])[:3]
            found = version.dictionary().encode_all(given, False)
            sources = statements_of(version, found[None, :3], None)[:, 1].tolist()
            sources = [source for source in sources if len(given) == 3 or source == found[3]]
            if not sources:
                raise QueryError(f"the premise {' '.join(map(spell_term, given))} is not in the store; add it first")
            rows += [[0, number, factor, *found[:3].tolist(), source] for source in sources]
    fact = writer.dictionary.encode_all(terms)
    writer.add_derivations(np.column_stack([np.tile(fact, (len(rows), 1)), ids(rows)]))


def _listed(items: object) -> Sequence[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise ArgumentError(f"a derivation is a list of lists of triples or quads, but holds {items!r} in place of one")
    return list(items)
