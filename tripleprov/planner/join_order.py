"""Choosing the order in which the parts of a join run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .draft import Condition
from .estimates import FILTER_SHARE, Guess, Size, Statistics

# Costs, in rows scanned.
LOOKUP, HASH, FILTER = 8.0, 6.0, 6.0
# Up to this many parts, each is tried as the first.
FEW_PARTS = 10


class Part(NamedTuple):
    size: Size
    looks_up: bool  # whether it can start from the rows so far, rather than run by itself
    optional: bool = False  # it follows from a filter, and is of use only before its variable is bound


def _step(guess: Guess, part: Part, conditions: Sequence[Condition], statistics: Statistics) -> tuple[float, float]:
    """The rows after this part and the filters that it makes ready, and the cost of getting them."""
    size = part.size
    rows = guess.rows_with(size, statistics)
    cost = HASH * size.read + guess.rows
    if part.looks_up:
        linked = not guess.distinct.keys().isdisjoint(size.distinct)
        cost = min(cost, LOOKUP * guess.rows) if linked else guess.rows * size.read
    cost += rows
    for _, names in conditions:
        missing = names - guess.distinct.keys()
        if missing and missing <= size.distinct.keys() and not part.optional:
            cost += FILTER * rows
            rows *= FILTER_SHARE
    return rows, cost


def _greedy(
    guess: Guess,
    parts: Sequence[Part],
    first: int | None,
    conditions: Sequence[Condition],
    statistics: Statistics,
) -> tuple[float, list[int]]:
    left, order, total = set(range(len(parts))), list[int](), 0.0
    while any(not parts[at].optional for at in left):
        bound = guess.distinct.keys()
        choices = [at for at in left if not bound.isdisjoint(parts[at].size.distinct) or parts[at].size.rows <= 1]
        steps = {
            at: _step(guess, parts[at], conditions, statistics)
            for at in ([first] if first is not None and not order else choices or left)
        }
        best = min(steps, key=lambda at: (LOOKUP * steps[at][0] + steps[at][1], at))
        rows, cost = steps[best]
        guess, total = guess.joined(parts[best].size, rows), total + cost
        order.append(best)
        left = {
            at
            for at in left - {best}
            if not (parts[at].optional and parts[at].size.distinct.keys() <= guess.distinct.keys())
        }
    return total, order


def best_order(
    guess: Guess, parts: Sequence[Part], conditions: Sequence[Condition], statistics: Statistics
) -> list[int]:
    """Each part's position, in the order to run."""
    firsts: Sequence[int | None] = range(len(parts)) if len(parts) <= FEW_PARTS else [None]
    return min([_greedy(guess, parts, first, conditions, statistics) for first in firsts])[1]
