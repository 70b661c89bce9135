"""Rows in columns, as they pass from operator to operator."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Final

import numpy as np

from .._native.hashing import KeyTable
from ..ids import ONE, Flags, Ids, filled

# Larger batches make look-ups denser and spend less time in Python; smaller ones stay in the processor's cache.
BATCH_ROWS: Final = 1 << 16


class Batch:
    """Never changed once it is made. A missing column is unbound in every row, and no annotations are all 1."""

    __slots__ = ("annotations", "columns", "size")

    def __init__(self, size: int, columns: dict[str, Ids], annotations: Ids | None = None) -> None:
        self.size = size
        self.columns = columns
        self.annotations = annotations

    @property
    def nbytes(self) -> int:
        return 8 * self.size * (len(self.columns) + (self.annotations is not None))

    def column(self, name: str) -> Ids:
        column = self.columns.get(name)
        return np.zeros(self.size, np.int64) if column is None else column

    def slot(self, slot: int | str) -> Ids:
        """A variable's column, or one id for every row."""
        return self.column(slot) if isinstance(slot, str) else filled(self.size, slot)

    def columns_of(self, names: Sequence[str]) -> list[Ids]:
        return [self.column(name) for name in names]

    def annotations_or_ones(self) -> Ids:
        return filled(self.size, ONE) if self.annotations is None else self.annotations

    def annotated(self, annotations: Ids | None) -> Batch:
        return Batch(self.size, self.columns, annotations)

    def extended(self, name: str, column: Ids) -> Batch:
        return Batch(self.size, {**self.columns, name: column}, self.annotations)

    def keeping(self, names: Collection[str]) -> Batch:
        columns = {name: column for name, column in self.columns.items() if name in names}
        return Batch(self.size, columns, self.annotations)

    def gather(self, rows: Ids, names: Collection[str]) -> dict[str, Ids]:
        return {name: column.take(rows) for name, column in self.columns.items() if name in names}

    def take(self, rows: Ids, names: Collection[str] | None = None) -> Batch:
        annotations = None if self.annotations is None else self.annotations.take(rows)
        return Batch(len(rows), self.gather(rows, self.columns if names is None else names), annotations)

    def where(self, flags: Flags, names: Collection[str] | None = None) -> Batch:
        rows = flags.nonzero()[0]
        if len(rows) == self.size:
            return self if names is None else self.keeping(names)
        return self.take(rows, names)

    def cut(self, start: int, stop: int) -> Batch:
        start, stop = min(start, self.size), min(stop, self.size)
        columns = {name: column[start:stop] for name, column in self.columns.items()}
        return Batch(stop - start, columns, None if self.annotations is None else self.annotations[start:stop])

    def pieces(self) -> Iterator[Batch]:
        """The rows in batches of the usual size, none of them empty."""
        if self.size <= BATCH_ROWS:
            return iter([self] if self.size else [])
        return (self.cut(start, start + BATCH_ROWS) for start in range(0, self.size, BATCH_ROWS))

    def distinct(self, names: Sequence[str]) -> tuple[Batch, Ids]:
        """The distinct rows of these columns, and each row's place among them."""
        table = KeyTable(len(names))
        numbers = table.insert(self.columns_of(names), self.size)
        return Batch(table.size, dict(zip(names, table.columns(), strict=True))), numbers

    def by_bound(self, names: Sequence[str]) -> list[tuple[tuple[str, ...], Ids | None]]:
        """Groups the rows by which of these variables they bind. None stands for all rows."""
        present = [name for name in names if name in self.columns]
        if all(self.columns[name].all() for name in present):
            return [(tuple(present), None)]
        masks = Batch(self.size, {name: np.minimum(self.columns[name], 1) for name in present})
        kinds, numbers = masks.distinct(present)
        return [
            (tuple([name for name in present if kinds.columns[name][kind]]), (numbers == kind).nonzero()[0])
            for kind in range(kinds.size)
        ]


UNIT: Final = Batch(1, {})


def concatenate(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    names = {name: None for batch in batches for name in batch.columns}
    annotations = None
    if any(batch.annotations is not None for batch in batches):
        annotations = np.concatenate([batch.annotations_or_ones() for batch in batches])
    columns = {name: np.concatenate([batch.column(name) for batch in batches]) for name in names}
    return Batch(sum([batch.size for batch in batches]), columns, annotations)
