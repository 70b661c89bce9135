"""Steps on columns of numbers, cut into pieces so that the clock and the memory budget are looked at often."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np

from .._native.hashing import JoinTable, KeyTable
from ..engine.batch import BATCH_ROWS, Batch
from ..engine.execution import Budget, Holding
from ..ids import NO_IDS, Flags, Ids


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


class Meter:
    """A query's budget, charged with the `kept` structures at whatever size they have grown to."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.kept: list[Sized] = []
        self._holding: Holding | None = Holding(budget)

    def close(self) -> None:
        """The answer is complete. Reading it is under no limit, and what refers to the meter can be freed at once."""
        self.kept, self._holding = [], None

    def check(self, planned: int = 0) -> None:
        """`planned` counts bytes that are about to be needed."""
        if self._holding is not None:
            self._holding.set(planned + sum([each.nbytes for each in self.kept]))

    def hold(self, nbytes: int = 0) -> Holding:
        holding = Holding(self.budget)
        holding.set(nbytes)
        return holding

    def pieces(self, values: Ids, size: int = BATCH_ROWS) -> Iterator[Ids]:
        for start in range(0, len(values), size):
            self.check()
            yield values[start : start + size]

    def ranges(self, starts: Ids, sizes: Ids) -> Iterator[tuple[Ids, Ids]]:
        """All numbers of some ranges, each beside its range's place."""
        ends = sizes.cumsum()
        for low in range(0, ends.item(-1) if len(ends) else 0, BATCH_ROWS):
            self.check()
            high = min(low + BATCH_ROWS, ends.item(-1))
            first, last = ends.searchsorted([low, high - 1], "right").tolist()
            counts = np.diff(np.minimum(ends[first : last + 1], high), prepend=low)
            places = np.arange(first, last + 1).repeat(counts)
            yield places, np.arange(low, high) + starts[places] + sizes[places] - ends[places]


class Growing:
    """A column that is appended to in amortized constant time."""

    def __init__(self) -> None:
        self._room = self.values = NO_IDS

    @property
    def nbytes(self) -> int:
        return self._room.nbytes

    def append(self, values: Ids) -> None:
        size, end = len(self.values), len(self.values) + len(values)
        if end > len(self._room):
            self._room = np.empty(2 * end, np.int64)
            self._room[:size] = self.values
        self._room[size:end] = values
        self.values = self._room[:end]


def run_starts(*columns: Ids) -> Flags:
    """Which rows differ from the one before."""
    starts = np.zeros(len(columns[0]), np.bool_)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def places_in_runs(starts: Flags) -> Ids:
    places = np.arange(len(starts))
    return places - np.maximum.accumulate(places * starts)


def insert(table: KeyTable, columns: list[Ids], size: int) -> tuple[Ids, Flags]:
    """Each row's number in the table, and which rows brought a new one."""
    highest = table.size - 1
    numbers = table.insert(columns, size)
    return numbers, numbers > np.maximum.accumulate(np.concatenate([[highest], numbers]))[:-1]


def distinct_values(pieces: Iterable[Ids], meter: Meter) -> Ids:
    table, holding = KeyTable(1), meter.hold()
    for values in pieces:
        for some in meter.pieces(values):
            table.insert([some], len(some))
            holding.set(table.nbytes)
    return table.columns()[0]


class Index:
    """Rows to be joined with others on some columns. 0 is a value like any other here, since it is d0's number."""

    def __init__(self, rows: Batch, keys: Collection[str], meter: Meter) -> None:
        self._rows, self._keys, self._meter = rows, list(keys), meter
        self._table = JoinTable(rows.columns_of(self._keys), rows.size)
        self._holding = meter.hold(rows.nbytes + self._table.nbytes)

    def join(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in (piece for each in batches for piece in each.pieces()):
            self._meter.check()
            added = self._rows.columns.keys() - batch.columns.keys()
            for left, right in self._table.probe(batch.columns_of(self._keys), batch.size, BATCH_ROWS):
                self._meter.check()
                yield Batch(len(left), batch.gather(left, batch.columns) | self._rows.gather(right, added))


def table_of(names: Sequence[str], *columns: Ids) -> Batch:
    return Batch(len(columns[0]), dict(zip(names, columns, strict=True)))
