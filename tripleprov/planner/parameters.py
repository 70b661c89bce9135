"""Queries that differ only in the IRIs of some subjects and objects share one statement, and so one plan."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

from ..ids import O, P, S
from ..sparql import algebra as a
from ..storage.lookup import count_range
from ..storage.version import Version
from ..terms import IRI, Term
from .plans import Statement

LONGEST_TEXT = 4000
# A constant that more quads have than this gets a plan of its own.
MOST_QUADS = 2000

_IRI = re.compile(r"<([A-Za-z][A-Za-z0-9+.-]*:[!$-&(-;=?-\[\]_a-z~#]*)>")
_MARK = "urn:x-parameter:"


class Parameter(NamedTuple):
    position: int  # among the text's IRIs
    name: str
    place: int
    predicate: Term | None


class Template(NamedTuple):
    """`fixed` has the IRIs that the statement has in common with its texts, and None for each parameter."""

    fixed: Sequence[str | None]
    statement: Statement
    parameters: Sequence[Parameter]

    def bind(self, iris: Sequence[str], version: Version) -> dict[str, Term] | None:
        """The parameters' terms, if the template fits these IRIs and a plan for any constants will do."""
        dictionary, bindings, rest = version.dictionary(), {}, list[str | None](iris)
        for position, name, place, predicate in self.parameters:
            term = bindings[name] = Term(IRI, iris[position])
            rest[position] = None
            if place == O:
                constants = {O: dictionary.lookup(term)} | ({P: dictionary.lookup(predicate)} if predicate else {})
                if count_range(version, constants) > MOST_QUADS:
                    return None
        return bindings if rest == self.fixed else None


def split(text: str) -> tuple[tuple[str, ...], list[str]]:
    """The text between its absolute IRIs, and those IRIs."""
    pieces = _IRI.split(text)
    return tuple(pieces[::2]), pieces[1::2]


def make_template(
    skeleton: Sequence[str], first: Sequence[str | None], second: Sequence[str], parse: Callable[[str], a.Query]
) -> Template | None:
    """From the IRIs of two texts. Those that differ must each be the subject or object of one triple pattern.

    What looks like an IRI in a string, a comment or a prefix declaration is thereby never a parameter.
    """
    fixed = [each if each == other else None for each, other in zip(first, second, strict=True)]
    marked = [f"<{_MARK}{at}>" if each is None else f"<{each}>" for at, each in enumerate(fixed)]
    text = "".join([piece + iri for piece, iri in zip(skeleton, [*marked, ""], strict=True)])
    if text.count(_MARK) != fixed.count(None) or re.search(rf"(?i)(:|base)\s*<{_MARK}", text):
        return None
    query, found = parse(text), list[Parameter]()
    query = replace(query, pattern=_with_variables(query.pattern, found))
    if _MARK in repr(query) or {each.position for each in found} != {at for at, each in enumerate(fixed) if not each}:
        return None
    return Template(fixed, Statement(query), found)


def _with_variables(item: Any, found: list[Parameter]) -> Any:
    def node(term: a.Node, place: int) -> a.Node:
        if not (isinstance(term, Term) and term.kind == IRI and re.fullmatch(rf"{_MARK}\d+", term.value)):
            return term
        predicate = item.predicate if isinstance(item.predicate, Term) else None
        found.append(Parameter(int(term.value.removeprefix(_MARK)), f".p{len(found)}", place, predicate))
        return a.Var(found[-1].name)

    if isinstance(item, a.Triple):
        return a.Triple(node(item.subject, S), item.predicate, node(item.object, O))
    if type(item) is tuple:
        return tuple([_with_variables(each, found) for each in item])
    if is_dataclass(item) and not isinstance(item, type):
        return replace(item, **{each.name: _with_variables(getattr(item, each.name), found) for each in fields(item)})
    return item
