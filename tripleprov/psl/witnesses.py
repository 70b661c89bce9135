"""The walk that shows why a formula holds, or fails, for one point and one substitution."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from ..engine.batch import Batch
from ..ids import filled
from .checking import Checker
from .reaching import closure
from .record import NODE
from .syntax import And, Edge, Formula, Not, Some

Step: TypeAlias = tuple[int, Edge, int]  # from a point, to a point


def witness(checker: Checker, formula: Formula, holds: bool, row: Batch) -> list[Step]:
    """`holds` is the formula's truth at the row. That no walk exists cannot be shown by one, so that gives no steps."""
    match formula:
        case Not(inner):
            return witness(checker, inner, not holds, row)
        case And(parts):
            # The last part comes first, since that is the conclusion of an IMPLIES.
            reasons = (part for part in reversed(parts) if checker.test(part, row).item() == holds)
            return next(filter(None, (witness(checker, part, holds, row) for part in reasons)), [])
        case Some(_, body) if holds:
            steps, end = _walk(checker, formula, row)
            return steps + witness(checker, body, True, row.extended(NODE, filled(1, end)))
    return []


def _walk(checker: Checker, formula: Some, row: Batch) -> tuple[list[Step], int]:
    search = checker.search(formula)
    size, starts, tails, heads, moves, goals, points = search.run(row)
    order, rank = closure(checker.execution, size, [(tails, heads)], starts), filled(size, size)
    rank[order] = np.arange(len(order))
    # Of the edges into a vertex, the one from the vertex that was found first leads back to the start.
    by_rank = np.argsort(rank[tails], kind="stable")
    entered, firsts = np.unique(heads[by_rank], return_index=True)
    entry = filled(size, -1)
    entry[entered] = by_rank[firsts]
    here = goals[rank[goals].argmin()]
    steps, end = list[Step](), int(points[here])
    while rank[here]:
        checker.execution.check()
        edge = entry[here]
        if isinstance(label := search.automaton.moves[moves[edge]].label, Edge):
            steps.append((int(points[tails[edge]]), label, int(points[here])))
        here = tails[edge]
    return steps[::-1], end
