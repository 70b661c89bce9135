"""The rows that a write has been given and not yet sorted, and the segment that many of them become."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._native.narrow import NarrowRows
from .._native.tables import Table, encode_rows
from ..ids import Ids, no_rows
from .segments import BLOCK_SHIFT, COLUMNS, KEYS, STREAM_ROWS, WIDTHS, Segment, estimates

# What a write holds in memory before it spills: rows of 32 bytes, and narrow ones of 16. Writing them takes three
# times as much. Every row that is spilled is written twice, and merged in between.
RUN_ROWS, NARROW_ROWS = 6 << 20, 42 << 20
# Fewer rows than this are not worth making narrow.
FEW_ROWS = 1 << 16


class RowBuffer:
    """Rows are kept narrow once they are many, as far as their ids allow."""

    def __init__(self) -> None:
        self.narrow = NarrowRows()
        self._pieces: list[Ids] = []
        self._wide_rows = 0
        self._fits = True

    def __len__(self) -> int:
        return len(self.narrow) + self._wide_rows

    @property
    def full(self) -> bool:
        return self._wide_rows >= RUN_ROWS or len(self.narrow) >= NARROW_ROWS

    def add(self, rows: Ids) -> None:
        self._pieces.append(rows)
        self._wide_rows += len(rows)
        while self._fits and self._pieces and len(self) >= FEW_ROWS:
            self._fits = self.narrow.append(np.ascontiguousarray(self._pieces[-1]))
            if self._fits:
                self._wide_rows -= len(self._pieces.pop())

    def take_narrow(self) -> NarrowRows:
        narrow, self.narrow = self.narrow, NarrowRows()
        return narrow

    def take_wide(self) -> Ids:
        """Concatenates the pieces, and frees each as it goes."""
        pieces, size, self._wide_rows = self._pieces, self._wide_rows, 0
        if len(pieces) == 1:
            return pieces.pop()
        rows = np.empty((size, 4), np.int64)
        while pieces:
            piece = pieces.pop()
            rows[size - len(piece) : size] = piece
            size -= len(piece)
        return rows


def slices(rows: NarrowRows, size: int = STREAM_ROWS, width: int = 4) -> Iterator[Ids]:
    return (rows.wide(start, start + size, width) for start in range(0, len(rows), size))


class NarrowSegment(Segment):
    """`molecules` has a fourth column of zeros."""

    def __init__(self, quads: NarrowRows, molecules: NarrowRows) -> None:
        super().__init__(len(quads), len(molecules), 0, None)
        self._sorted = {"slpo": quads, "molecules": molecules}

    def _rows(self, name: str) -> NarrowRows:
        return self._sorted[name] if name in self._sorted else self._sorted["slpo"].sorted(COLUMNS[name], KEYS[name])

    def batches(self, name: str) -> Iterator[Ids]:
        return slices(self._rows(name), STREAM_ROWS // 4, WIDTHS[name])

    def open(self, name: str) -> Table:
        """Its blocks go through the cache, as stored ones do."""
        width, step = WIDTHS[name], 1 << BLOCK_SHIFT
        if name in ("derivations", "uses"):
            return Table.in_memory(no_rows(width))
        if name in ("predicates", "shapes"):
            return estimates(self, name)
        rows = self._rows(name)

        def block(number: int) -> bytes:
            return encode_rows(rows.wide(number * step, (number + 1) * step, width), step)[0]

        return Table.stored(len(rows), BLOCK_SHIFT, rows.wide(0, len(rows), width, step), block)
