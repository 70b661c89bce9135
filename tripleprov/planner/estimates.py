"""Guessing how many rows a pattern gives, from index ranges, predicate counts and characteristic sets."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._native.tables import Reader
from ..engine.scans import Slot
from ..ids import G, Ids, O, P, S, ids
from ..storage.lookup import count_range, index_for
from ..storage.segments import SHAPES_KEPT, WIDTHS, Segment
from ..storage.version import Indexes

# The share of rows that a condition is taken to pass.
FILTER_SHARE = 0.3
MOST_REMEMBERED = 1 << 14


class Counts(NamedTuple):
    quads: int
    subjects: int
    objects: int
    triples: int


class Statistics:
    """Counts from the largest segments. Small writes since then are too few to change a plan."""

    def __init__(self, indexes: Indexes) -> None:
        self.indexes = indexes
        largest = max([segment.size for segment in indexes.segments], default=0)
        self._segments = [segment for segment in indexes.segments if 16 * segment.size >= largest]
        self._counts: dict[int, Counts] = {}
        self._shapes: dict[int, Ids] = {}
        self._subjects: dict[frozenset[int], int] = {}

    @staticmethod
    def _rows(segment: Segment, name: str, predicate: int) -> Ids:
        return Reader([segment.table(name)], WIDTHS[name]).collect(ids([[predicate]]))

    def counts(self, predicate: int) -> Counts:
        if predicate not in self._counts:
            rows = [row for each in self._segments for row in self._rows(each, "predicates", predicate).tolist()]
            self._counts[predicate] = Counts(*[max(1, sum([row[at] for row in rows])) for at in range(1, 5)])
        return self._counts[predicate]

    def _shapes_with(self, predicate: int) -> Ids:
        """For each characteristic set of each segment, its subjects if it has the predicate, and else 0."""
        if predicate not in self._shapes:
            subjects = np.zeros((len(self._segments), SHAPES_KEPT), np.int64)
            for number, segment in enumerate(self._segments):
                rows = self._rows(segment, "shapes", predicate)
                subjects[number, rows[:, 1] % SHAPES_KEPT] = rows[:, 2]
            self._shapes[predicate] = subjects.reshape(-1)
        return self._shapes[predicate]

    def _subjects_with(self, predicates: frozenset[int]) -> int:
        count = self._subjects.get(predicates)
        if count is None:
            if len(self._subjects) >= MOST_REMEMBERED:
                self._subjects = {}
            count = self._subjects[predicates] = int(reduce(np.minimum, map(self._shapes_with, predicates)).sum())
        return count

    def share_with(self, known: Sequence[int], predicate: int) -> float | None:
        """Of the subjects that have all `known` predicates, the share that also has this one."""
        some = frozenset([*known[:5], known[-1]])
        before = self._subjects_with(some)
        return (self._subjects_with(some | {predicate}) + 0.5) / (before + 0.5) if before else None

    def size_of(self, slots: Sequence[Slot]) -> Size:
        indexes = self.indexes
        constants = {place: slot for place, slot in enumerate(slots) if isinstance(slot, int)}
        source = constants.pop(G, None)
        rows = read = float(count_range(indexes, constants))
        molecules = float(sum([table.rows for table in indexes.tables("molecules")]) or 1) if len(slots) == 4 else 1
        spread = [indexes.quads / 3, 100.0, indexes.quads / 3, molecules / 2]
        if P in constants:
            counts = self.counts(constants[P])
            spread[S], spread[O] = counts.subjects, counts.objects
            rows *= 1 if len(slots) == 4 else counts.triples / counts.quads
        elif O in constants and index_for(constants) == "slpo":
            rows = min(rows, 1)
        if source is not None:
            groups = indexes.estimate("molecules", [source])
            # A source holds either few of a predicate's quads or, as one of metadata does, most of them.
            rows, read = (
                min(rows, groups * (1 if P in constants else indexes.quads / molecules)),
                min(read, 8 * groups),
            )
        distinct = {slot: max(1, min(rows, spread[at])) for at, slot in enumerate(slots) if isinstance(slot, str)}
        subject = slots[S]
        arm = (subject, constants[P]) if P in constants and isinstance(subject, str) else None
        return Size(rows, read, distinct, arm)


def statistics_of(indexes: Indexes) -> Statistics:
    # It is kept by the indexes, and must not keep them in turn.
    statistics: Statistics | None = indexes.memo.get(Statistics)
    if statistics is None:
        statistics = indexes.memo[Statistics] = Statistics(Indexes(indexes.segments, indexes.quads))
    return statistics


class Size(NamedTuple):
    """A pattern on its own: its rows, the quads read for them, and each variable's distinct values."""

    rows: float
    read: float
    distinct: dict[str, float]
    arm: tuple[str, int] | None = None  # a subject variable and its constant predicate


class Guess(NamedTuple):
    """The rows so far: how many, each variable's distinct values, and the predicates that subjects have."""

    rows: float
    distinct: dict[str, float]
    arms: dict[str, tuple[int, ...]]

    def rows_with(self, size: Size, statistics: Statistics) -> float:
        rows = self.rows * size.rows
        for name, distinct in size.distinct.items():
            if name not in self.distinct:
                continue
            share = None
            if size.arm is not None and size.arm[0] == name and name in self.arms:
                share = statistics.share_with(self.arms[name], size.arm[1])
            if share is not None and size.arm is not None:
                rows *= share / statistics.counts(size.arm[1]).subjects
            else:
                rows /= max(distinct, min(self.distinct[name], self.rows))
        return min(rows, 1e30)

    def joined(self, size: Size, rows: float) -> Guess:
        distinct = {**size.distinct, **self.distinct}
        for name, count in size.distinct.items():
            distinct[name] = max(1, min(count, distinct[name], rows))
        if size.arm is None:
            return Guess(rows, distinct, self.arms)
        name, predicate = size.arm
        return Guess(rows, distinct, {**self.arms, name: (*self.arms.get(name, ()), predicate)})

    def scaled(self, rows: float) -> Guess:
        return self._replace(rows=rows)
