"""Sets of nodes, as ascending ids, and sets of rows. Work on rows goes in pieces, so that a timeout can stop it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._native.hashing import JoinTable, KeyTable
from .._native.idset import IdSet
from .._native.sorting import unique
from ..engine.batch import BATCH_ROWS
from ..engine.execution import Budget, Holding
from ..ids import NO_IDS, Flags, Ids, no_rows

# A bitmap is as long as the largest id, which does not pay for fewer ids than this.
_BITMAP_IDS = 2048


def union(*parts: Ids) -> Ids:
    """The parts may have any order, and repeats."""
    joined = np.concatenate([NO_IDS, *parts])
    return unique(joined) if len(joined) < _BITMAP_IDS else IdSet(joined).listed()


def among(nodes: Ids, members: Ids) -> Flags:
    return IdSet(np.ascontiguousarray(members)).test(np.ascontiguousarray(nodes))


def pieces(rows: Ids, budget: Budget) -> Iterator[Ids]:
    for start in range(0, len(rows), BATCH_ROWS):
        budget.check()
        yield rows[start : start + BATCH_ROWS]


def stacked(parts: Iterable[Ids], width: int, budget: Budget) -> Ids:
    holding, kept = Holding(budget), [no_rows(width)]
    for part in parts:
        holding.add(2 * part.nbytes)
        kept.append(part)
    return np.concatenate(kept)


def _table(parts: Iterable[Ids], width: int, holding: Holding, budget: Budget) -> KeyTable:
    table = KeyTable(width)
    for part in parts:
        for piece in pieces(part, budget):
            table.insert(list(piece.T.copy()), len(piece))
            holding.set(2 * table.nbytes)
    return table


def distinct_rows(parts: Iterable[Ids], width: int, budget: Budget) -> Ids:
    return np.column_stack(_table(parts, width, Holding(budget), budget).columns())


def rows_among(rows: Ids, members: Ids, budget: Budget) -> Flags:
    table = _table([members], rows.shape[1], Holding(budget), budget)
    return np.concatenate([NO_IDS, *[table.find(list(each.T.copy()), len(each)) for each in pieces(rows, budget)]]) >= 0


def composed(first: Ids, second: Ids, budget: Budget) -> Iterator[Ids]:
    """A row (x, z) for each (x, y) of the first and (y, z) of the second."""
    if not (len(first) and len(second)):
        return
    table, holding = JoinTable([second[:, 0].copy()], len(second)), Holding(budget)
    holding.set(table.nbytes + first.nbytes + second.nbytes)
    for left, right in table.probe([first[:, 1].copy()], len(first), BATCH_ROWS):
        budget.check()
        yield np.column_stack([first[left, 0], second[right, 1]])
