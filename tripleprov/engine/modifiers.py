"""Projection, ORDER BY, OFFSET and LIMIT."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._native.circuit import live
from .._native.hashing import KeyTable, bucket
from .._native.sorting import order_columns
from ..ids import NO_IDS, Ids
from .batch import Batch, concatenate
from .execution import Execution
from .operators import Names, Operator, RowWise, spell_names
from .ranking import Ranker

# A top-k sort cuts its buffer back to k rows once it holds this many more.
SPARE_ROWS = 256


class Project(RowWise):
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def prune(self, needed: Names) -> Names:
        self.keep = needed.intersection(self.names)
        return self.keep

    def apply(self, execution: Execution, batch: Batch) -> Batch:
        return batch.keeping(self.keep)

    def describe(self) -> str:
        return f"project {spell_names(self.names)}".rstrip()


class Order(Operator):
    """`keys` has each variable, and whether it descends. With `first`, only so many rows are needed."""

    def __init__(self, keys: Sequence[tuple[str, bool]], first: int | None) -> None:
        self.keys, self.first = keys, first

    def reads(self) -> Names:
        return frozenset([name for name, _ in self.keys])

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        ordering, holding = Ranker(execution), execution.holding()
        if self.first:
            batches = self._contenders(execution, ordering, batches, self.first)
        rows = holding.collect(batches)
        holding.add(96 * rows.size)
        order = self._order(execution, ordering, rows)[: self.first]
        for piece in Batch(len(order), {"": order}).pieces():
            execution.check()
            yield rows.take(piece.columns[""], self.keep)

    def _order(self, execution: Execution, ordering: Ranker, rows: Batch) -> Ids:
        columns = []
        for name, descending in self.keys:
            values, numbers = rows.distinct([name])
            execution.check()
            ranks = ordering.ranks(values.columns[name])
            last = ranks.max(initial=0)
            columns.append((last - ranks if descending else ranks).take(numbers))
            if last + 1 == rows.size:  # no ties are left
                break
        return order_columns(columns, rows.size)

    def _contenders(
        self, execution: Execution, ordering: Ranker, batches: Iterable[Batch], first: int
    ) -> Iterator[Batch]:
        """Drops the rows that come after `first` others by the first key alone."""
        name, descending = self.keys[0]
        kept: list[Batch] = []
        size, step, bound, holding = 0, 2 * first + SPARE_ROWS, None, execution.holding()
        for batch in batches:
            while batch.size:
                part, batch = batch.cut(0, step), batch.cut(step, batch.size)
                if bound is not None:
                    part, step = part.where(ordering.within(part.column(name), bound, descending)), 4 * step
                kept.append(part)
                size += part.size
                holding.set(size * (part.nbytes // max(part.size, 1)))
                if size >= 2 * first + SPARE_ROWS:
                    rows = concatenate(kept)
                    kept, size = [rows.take(self._order(execution, ordering, rows)[:first])], first
                    bound = kept[0].column(name).item(-1)
                step = min(step, 1 << 40)
        return iter(kept)

    def describe(self) -> str:
        keys = " ".join([f"DESC(?{name})" if descending else f"?{name}" for name, descending in self.keys])
        return f"order by {keys}" + ("" if self.first is None else f", the first {self.first:,}")


class Slice(Operator):
    """Counts the rows of each `context` by themselves. A candidate is not counted, and goes with the next answer."""

    def __init__(self, offset: int, limit: int | None, context: Sequence[str]) -> None:
        self.offset, self.limit, self.context = offset, limit, context
        self.start = min(offset, 1 << 61)
        self.stop = self.start + min(1 << 61, 1 << 61 if limit is None else limit)

    def reads(self) -> Names:
        return frozenset(self.context)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        if self.limit == 0:
            return iter(())
        return self._each_context(batches) if self.context else self._whole(batches)

    def _whole(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        seen = 0
        for batch in batches:
            if batch.annotations is None or (answers := live(batch.annotations)).all():
                yield from batch.cut(max(self.start - seen, 0), self.stop - seen).pieces()
                seen += batch.size
            else:
                places = seen + answers.cumsum() - answers
                yield from batch.where((places >= self.start) & (places < self.stop)).pieces()
                seen += int(answers.sum())
            if seen >= self.stop:
                return

    def _each_context(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        table, seen = KeyTable(len(self.context)), NO_IDS
        for batch in batches:
            numbers = table.insert(batch.columns_of(self.context), batch.size)
            seen = np.append(seen, np.zeros(table.size - len(seen), np.int64))
            starts, rows = bucket(numbers, table.size)
            places = np.empty(batch.size, np.int64)
            places[rows] = np.arange(batch.size)
            places += (seen - starts[:-1]).take(numbers)
            seen += np.diff(starts)
            yield from batch.where((places >= self.start) & (places < self.stop)).pieces()

    def describe(self) -> str:
        parts = [f"offset {self.offset:,}"] * bool(self.offset) + [f"limit {self.limit}"] * (self.limit is not None)
        return ", ".join(parts) or "offset 0"
