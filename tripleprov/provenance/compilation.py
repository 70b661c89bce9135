"""Knowledge compilation: breaking a formula into independent parts and, where none are left, into cases.

The outcome is a d-tree (Olteanu, Huang and Koch), on which a probability and its gradient take one pass each.
It is built here rather than by a BDD library, so that a path stays a graph and the work stays within a budget.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formulas import AND, CONSTANT, FALSE, NOT, OR, ORIGIN, REACH, TRUE, VARIABLE, Formulas

CASES = REACH + 1


class Gate(NamedTuple):
    """The parts of an AND or OR share no variable. CASES has a variable, then the formula with and without it."""

    kind: int
    parts: Sequence[int]  # earlier gates; for a CONSTANT or a VARIABLE, its value or number


def compile_formula(formulas: Formulas, root: int) -> list[Gate]:
    """The gates in the order of evaluation. The last is the root's."""
    gates, numbers, pending = list[Gate](), dict[int, int](), [root]
    opened: dict[int, Gate] = {}
    while pending:
        formula = pending[-1]
        kind, content = formulas.nodes[formula]
        if formula in numbers:
            pending.pop()
        elif kind <= VARIABLE or formula in opened:
            gate = opened.get(formula)
            numbers[formula] = len(gates)
            gates.append(
                Gate(kind, [content]) if gate is None else Gate(gate.kind, [numbers[each] for each in gate.parts])
            )
        else:
            opened[formula] = _split(formulas, formula)
            pending += opened[formula].parts
    return gates


def _split(formulas: Formulas, formula: int) -> Gate:
    kind, content = formulas.nodes[formula]
    if kind == NOT:
        return Gate(NOT, content)
    if kind == REACH:  # deciding the edges nearest the origin leaves the fewest different graphs
        variable = min(formulas.variables[next(each for start, _, each in content if start == ORIGIN)])
    else:
        counts = Counter([variable for part in content for variable in formulas.variables[part]])
        formulas.spend(counts.total())
        groups = _independent(formulas, content) if counts.total() > len(counts) else [[part] for part in content]
        if len(groups) > 1:
            return Gate(kind, [formulas.joined(kind, group) for group in groups])
        variable = max(sorted(counts), key=counts.__getitem__)
    return Gate(
        CASES, [formulas.variable(variable), *[formulas.decided(formula, variable, truth) for truth in (TRUE, FALSE)]]
    )


def _independent(formulas: Formulas, parts: Sequence[int]) -> list[list[int]]:
    users: dict[int, list[int]] = {}
    for part in parts:
        for variable in formulas.variables[part]:
            users.setdefault(variable, []).append(part)
    groups, placed = [], set()
    for first in parts:
        if first not in placed:
            placed.add(first)
            groups.append(group := [first])
            for part in group:
                linked = {other for variable in formulas.variables[part] for other in users.pop(variable, ())} - placed
                placed |= linked
                group += linked
    return groups


def chances(gates: Sequence[Gate], weights: Sequence[Any]) -> list[Any]:
    """Each gate's probability. The variables' may be arrays."""
    values: list[Any] = []
    for kind, parts in gates:
        if kind <= VARIABLE:
            value = float(parts[0]) if kind == CONSTANT else weights[parts[0]]
        elif kind == CASES:
            value = values[parts[0]] * values[parts[1]] + (1 - values[parts[0]]) * values[parts[2]]
        else:
            value = values[parts[0]]
            for part in parts[1:]:  # this form of the sum keeps small chances precise
                value = value * values[part] if kind == AND else value + (1 - value) * values[part]
        values.append(1 - value if kind == NOT else value)
    return values


def gradient(gates: Sequence[Gate], count: int, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The root's slope in each variable, where all variables have the chance of each point in turn."""
    values, slopes = chances(gates, [points] * count), np.zeros((len(gates), len(points)))
    slopes[-1], result = 1, np.zeros((count, len(points)))
    for (kind, parts), slope in zip(reversed(gates), slopes[::-1], strict=True):
        if kind == VARIABLE:
            result[parts[0]] = slope
        elif kind == NOT:
            slopes[parts[0]] -= slope
        elif kind == CASES:
            slopes[parts[0]] += slope * (values[parts[1]] - values[parts[2]])
            slopes[parts[1]] += slope * points
            slopes[parts[2]] += slope * (1 - points)
        elif kind in (AND, OR):
            ones = np.ones(len(points))
            factors = np.array([ones, *[ones * (values[p] if kind == AND else 1 - values[p]) for p in parts], ones])
            slopes[list(parts)] += slope * factors[:-2].cumprod(0) * factors[:1:-1].cumprod(0)[::-1]
    return result
