"""A transaction that stays open between calls, and gathers single writes into batches.

Rows are (subject, source, predicate, object). `added` and `removed` are disjoint, and say what the writer has not
been told yet: a row in them may or may not be among the writer's quads.
"""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import chain

import numpy as np

from .._native.sorting import squeeze_rows
from ..errors import StorageError
from ..ids import DEFAULT_SOURCE_ID, Ids, O, P, S, ids
from .folder import Folder
from .segments import sort_rows
from .version import Indexes, Snapshot
from .writer import Writer

Row = tuple[int, int, int, int]

# Rows that may wait. More make fewer segments to merge, and take about 250 bytes each.
BATCH_ROWS = 1 << 16
# A read goes through the waiting rows one by one up to this many, and past that has them sorted into a segment.
SCANNED_ROWS = 96


class _Undone(Exception):
    """Raised inside `Folder.writing`, to leave it without a commit."""


def _matrix(rows: Collection[Row]) -> Ids:
    return np.fromiter(chain.from_iterable(rows), np.int64, 4 * len(rows)).reshape(-1, 4)


def _present(indexes: Indexes, name: str, rows: Ids) -> int:
    return int(np.count_nonzero(indexes.reader(name).contains(rows)))


class OpenTransaction:
    """It has the store's writer lock from `begin` to its end, and belongs to no thread: any may use or end it.

    `writer` is None between transactions. Whoever uses it, or the sets of rows, holds `guard`.
    """

    def __init__(self, folder: Folder) -> None:
        self.guard = threading.RLock()
        self.writer: Writer | None = None
        self.added: set[Row] = set()
        self.removed: set[Row] = set()
        self.created: set[int] = set()  # sources that are to exist, even with no quads
        # The writer's triples in a source, or under 0 in any. rdflib asks on many look-ups, so `flush` updates them.
        self.sizes: dict[int, int] = {}
        self._folder: Folder | None = folder
        self._turn: AbstractContextManager[Writer] | None = None
        self._process = 0
        self._joined = 0

    def begin(self) -> Writer:
        """Waits for the turn to write, unless it has it."""
        if self._joined:
            raise StorageError("a graph cannot be written inside Store.transaction(); use its commit() and rollback()")
        if self.writer is None:
            turn = self._open().writing()
            self.writer, self._turn, self._process = turn.__enter__(), turn, os.getpid()
        elif self._process != os.getpid():
            raise StorageError("this transaction began before a fork, so only the parent can go on with it")
        return self.writer

    def add(self, row: Row) -> None:
        if self.removed:
            self.removed.discard(row)
        self.added.add(row)
        if len(self.added) >= BATCH_ROWS:
            self.flush()

    def remove(self, row: Row) -> None:
        if row in self.added:
            self.added.remove(row)
            self.created.add(row[1])  # the writer may never hear of this source otherwise
        self.removed.add(row)
        if len(self.removed) >= BATCH_ROWS:
            self.flush()

    def growth(self, indexes: Indexes, source: int) -> int:
        """By how many quads the waiting rows change a source."""
        added = [row for row in self.added if row[1] == source]
        rows = added + [row for row in self.removed if row[1] == source]
        return len(added) - _present(indexes, "slpo", _matrix(rows)) if rows else 0

    def flush(self) -> None:
        """Hands the waiting rows to the writer. If that fails they still wait, and doing it twice is harmless."""
        writer = self.writer
        if writer is None or not (self.added or self.removed or self.created):
            return
        sizes, self.sizes = self.sizes, {}
        before = writer.quads_so_far().version
        added, removed = _matrix(self.added), _matrix(self.removed)
        touched = np.concatenate([added, removed]) if sizes else added[:0]
        if len(removed):
            with self.keeping_emptied(writer):
                writer.remove(removed)
        if len(added):
            writer.add(added)
        after = writer.quads_so_far().version
        if named := self.created - {DEFAULT_SOURCE_ID}:
            sources = ids(sorted(named))
            writer.record_sources(np.setdiff1d(sources, after.has_sources(sources)), True)
        if len(touched):
            _resize(sizes, touched, before, after)
        self.added, self.removed, self.created, self.sizes = set(), set(), set(), sizes

    @staticmethod
    @contextmanager
    def keeping_emptied(writer: Writer) -> Iterator[None]:
        """To rdflib, a graph is there until it is dropped."""
        writer.keeps_emptied = True
        try:
            yield
        finally:
            writer.keeps_emptied = False

    def snapshot(self) -> Snapshot:
        """The store with every write so far."""
        if self.writer is not None:
            with self.guard:
                if self.writer is not None:
                    self.flush()
                    return self.writer.snapshot()
        return self._open().snapshot()

    @contextmanager
    def joined(self) -> Iterator[Writer]:
        """Lends the writer for a change of any kind, which is made whole or not at all."""
        writer = self.writer if self._joined and self.writer else self.begin()
        self.flush()
        self._joined += 1
        self.sizes = {}
        try:
            with writer.atomic():
                yield writer
            self._open()
        finally:
            self._joined -= 1

    @property
    def lent(self) -> bool:
        return self._joined > 0

    def end(self, commit: bool) -> None:
        with self.guard:
            if self._joined:
                raise StorageError("a graph's transaction cannot end inside Store.transaction()")
            if commit:
                self.flush()
            self._leave(commit)

    def close(self, commit: bool) -> None:
        with self.guard:
            try:
                if commit and self._process == os.getpid():
                    self.end(True)
            finally:
                self._leave(False)
                self._folder = None

    def abandon(self, warn: bool) -> None:
        """For a store that was never closed. The program may have failed halfway, so nothing is committed."""
        folder, unfinished = self._folder, self.writer is not None and self._process == os.getpid()
        self._leave(False)
        if warn and unfinished and folder is not None:
            warnings.warn(
                f"writes to the store at {folder.path} were rolled back; call commit() or close() to keep them",
                RuntimeWarning,
                stacklevel=1,
            )

    def _leave(self, commit: bool) -> None:
        turn, self._turn = self._turn, None
        try:
            if turn is not None and commit:
                turn.__exit__(None, None, None)
            elif turn is not None:
                turn.__exit__(_Undone, _Undone(), None)
        finally:
            # Only now, so that no reader sees the commit before this one in between.
            self.writer, self.added, self.removed, self.created, self.sizes = None, set(), set(), set(), {}

    def _open(self) -> Folder:
        if self._folder is None:
            raise StorageError("the store is closed")
        return self._folder


def _resize(sizes: dict[int, int], touched: Ids, before: Indexes, after: Indexes) -> None:
    rows = sort_rows(touched)
    change = after.reader("slpo").contains(rows).astype(np.int64) - before.reader("slpo").contains(rows)
    for source, step in zip(rows[:, 1].tolist(), change.tolist(), strict=True):
        if source in sizes:
            sizes[source] += step
    if 0 in sizes:
        triples = squeeze_rows(sort_rows(rows.take((0, 2, 3), axis=1), (P, S, O)), False)
        sizes[0] += _present(after, "psol", triples) - _present(before, "psol", triples)
