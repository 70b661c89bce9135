"""Sets of rows, and the few operations on them that model checking needs. Each runs in the kernels."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from .._native.hashing import JoinTable, KeyTable
from ..engine.batch import BATCH_ROWS, Batch, concatenate
from ..engine.execution import Execution
from ..ids import NO_IDS, Flags, Ids

# So many rows go into a kernel that cannot look at the clock.
STRIDE = 1 << 19


def numbered(execution: Execution, table: KeyTable, columns: Sequence[Ids], add: bool = True) -> Ids:
    """Each row's number in the table. Without `add`, -1 for a row that it lacks."""
    found = [NO_IDS]
    for start in range(0, len(columns[0]), STRIDE):
        execution.check()
        some = [np.ascontiguousarray(column[start : start + STRIDE]) for column in columns]
        found.append((table.insert if add else table.find)(some, len(some[0])))
    return np.concatenate(found)


def distinct(execution: Execution, rows: Batch, names: Collection[str]) -> Batch:
    kept = [name for name in rows.columns if name in names]
    numbered(execution, table := KeyTable(len(kept)), rows.columns_of(kept))
    return Batch(table.size, dict(zip(kept, table.columns(), strict=True)))


def gathered(execution: Execution, batches: Iterable[Batch], names: Iterable[str]) -> Batch:
    """All the rows, within the budget."""
    found = execution.holding().collect(batches)
    return found if found.size else Batch(0, dict.fromkeys(names, NO_IDS))


def joined(execution: Execution, left: Batch, right: Batch) -> Batch:
    shared = [name for name in left.columns if name in right.columns]
    added = right.columns.keys() - shared
    pairs = JoinTable(right.columns_of(shared), right.size).probe(left.columns_of(shared), left.size, BATCH_ROWS)
    batches = (Batch(len(i), left.gather(i, left.columns) | right.gather(j, added)) for i, j in pairs)
    return gathered(execution, batches, left.columns | right.columns)


def united(execution: Execution, batches: Sequence[Batch]) -> Batch:
    """Of sets with the same columns."""
    full = [batch for batch in batches if batch.size] or batches[:1]
    return full[0] if len(full) == 1 else distinct(execution, concatenate(full), full[0].columns)


class Members:
    """Tells which rows agree with a row of a set, on all of the set's columns."""

    def __init__(self, execution: Execution, rows: Batch) -> None:
        self._execution, self._names, self._table = execution, list(rows.columns), KeyTable(len(rows.columns))
        numbered(execution, self._table, rows.columns_of(self._names))
        self._holding = execution.holding()
        self._holding.set(self._table.nbytes)

    def test(self, rows: Batch) -> Flags:
        return numbered(self._execution, self._table, rows.columns_of(self._names), False) >= 0


def marked(size: int, places: Ids) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[places] = True
    return flags
