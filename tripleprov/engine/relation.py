"""Rows held in memory, with hash indexes on them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from .._native.hashing import JoinTable
from ..ids import Ids
from .batch import BATCH_ROWS, Batch
from .execution import Execution, Holding


class Relation:
    """Finds the rows that are compatible with others on `shared` variables, which either side may leave unbound."""

    def __init__(self, rows: Batch, shared: Sequence[str], holding: Holding) -> None:
        self.rows, self.shared, self.holding = rows, shared, holding
        self._parts = rows.by_bound(shared) if rows.size else []
        self._tables: dict[tuple[int, tuple[str, ...]], JoinTable] = {}

    def pairs(self, batch: Batch, overlap: Collection[str] | None = None) -> Iterator[tuple[Ids, Ids]]:
        """Positions in `batch` and in the relation. With `overlap`, both must bind one of those variables."""
        for bound, positions in batch.by_bound(self.shared):
            part = batch if positions is None else batch.take(positions, bound)
            for number, (held, members) in enumerate(self._parts):
                keys = tuple([name for name in bound if name in held])
                if overlap is not None and not any(name in overlap for name in keys):
                    continue
                for left, right in self._table(number, keys).probe(part.columns_of(keys), part.size, BATCH_ROWS):
                    yield (
                        left if positions is None else positions.take(left),
                        right if members is None else members.take(right),
                    )

    def _table(self, number: int, keys: tuple[str, ...]) -> JoinTable:
        table = self._tables.get((number, keys))
        if table is None:
            members = self._parts[number][1]
            part = self.rows if members is None else self.rows.take(members, keys)
            table = self._tables[number, keys] = JoinTable(part.columns_of(keys), part.size)
            self.holding.add(table.nbytes)
        return table

    def join(self, execution: Execution, batch: Batch, keep: Collection[str]) -> Iterator[Batch]:
        rows = self.rows
        complete = {name for name in self.shared if name in keep and batch.column(name).all()}
        added = [name for name in rows.columns if name in keep and name not in complete]
        for left, right in self.pairs(batch):
            execution.check()
            ours, theirs = batch.take(left, keep), rows.take(right, added)
            for name, column in theirs.columns.items():
                other = ours.columns.get(name)
                ours.columns[name] = column if other is None else np.maximum(column, other)
            yield ours.annotated(execution.times(ours.annotations, theirs.annotations))
