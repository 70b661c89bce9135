"""Plain Datalog on tables of ids, for rules that the package itself brings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from ..engine.execution import Execution
from ..terms import STANDARD_PREFIXES
from .parser import parse_program
from .rules import Rule, by_head, strata
from .solving import Stratum, Table, solve


@cache
def rules_of(text: str) -> Sequence[Rule]:
    return parse_program(text, STANDARD_PREFIXES).rules


def derive(execution: Execution, rules: Iterable[Rule], given: Mapping[str, Table]) -> dict[str, Table]:
    """The given relations and the derived ones. Any other is empty."""
    heads, known, holding = by_head(rules), dict(given), execution.holding()
    for names in strata(heads, heads):
        stratum = Stratum.over({name: heads[name] for name in names}, known, execution.dictionary, execution.budget)
        known.update(solve(stratum, None, {}))
        holding.add(sum([known[name].nbytes for name in names]))
    return known
