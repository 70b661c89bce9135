"""A file's columns get their types one by one, so equal cells can differ. A rule that would miss those is refused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from ..errors import QueryError
from ..sparql.algebra import Node, Var
from ..terms import STRING, XSD, Term
from .constants import as_in_sparql
from .facts import Column, Origin
from .program import Program
from .rules import Rule

_KINDS = {XSD + "integer": "number", XSD + "decimal": "float", XSD + "double": "float"}
_WORDS = {"number": "an integer", "unsigned": "an integer", "float": "a float"}

Origins = dict[tuple[str, int], set[Origin]]


def check_guesses(program: Program, facts: Mapping[str, Sequence[Column] | None]) -> None:
    origins: Origins = {
        (program.base_name(name), at): {column.origin}
        for name, columns in facts.items()
        for at, column in enumerate(columns or ())
        if column.origin is not None
    }
    if not any(origin.guessed for each in origins.values() for origin in each):
        return
    rules = [rule for each in program.rules.values() for rule in each]
    size = -1
    while size < (size := sum(map(len, origins.values()))):
        for rule in rules:
            for at, arg in enumerate(rule.head.args):
                origins.setdefault((rule.head.relation, at), set()).update(*_met(rule, arg, origins, False))
    for rule in rules:
        for arg in dict.fromkeys([arg for atom in rule.body for arg in atom.args]):
            places = list(_met(rule, arg, origins, True))
            pairs = (
                [(place, {_of_constant(arg)}) for place in places] if isinstance(arg, Term) else combinations(places, 2)
            )
            for first, second in ((a, b) for left, right in pairs for a in left for b in right):
                _check(first, second, rule)


def _met(rule: Rule, arg: Node, origins: Origins, tested: bool) -> Iterator[set[Origin]]:
    """The files' columns behind each place of an argument: those that give it values or, if `tested`, all."""
    for atom in rule.body if tested else rule.positive * isinstance(arg, Var):
        yield from (origins.get((atom.relation, at), set()) for at, each in enumerate(atom.args) if each == arg)


def _of_constant(term: Term) -> Origin:
    [written] = as_in_sparql([term])
    kind = "symbol" if term.kind == STRING and not term.tag else _KINDS.get(term.tag)
    return Origin("the rule", kind or "", False, [written.value] if kind else [])


def _check(first: Origin, second: Origin, rule: Rule) -> None:
    words = [_WORDS.get(each.kind, "text") for each in (first, second)]
    if words[0] != words[1] and (first.guessed or second.guessed) and (both := set(first.cells) & set(second.cells)):
        raise QueryError(
            f"{min(both)} is {words[0]} in {first.place} but {words[1]} in {second.place}, so they would not match; "
            f"give the columns their types with .decl: {rule.text}"
        )
