"""Triple patterns and sizes, answered from the indexes and from the writes that still wait."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from .._native.rows import Decoder
from .._native.sorting import squeeze_rows
from ..api.reader import Reader
from ..conversion import makers
from ..ids import NO_IDS, G, Ids, O, P, S, ids
from ..planner.strategies import ScopeState
from ..storage.pending import SCANNED_ROWS, OpenTransaction, Row
from ..storage.segments import sort_rows
from ..storage.version import Snapshot
from ..terms import Term

Pattern = Sequence[Term | None]  # subject, source, predicate, object

# A range of fewer rows is filtered in Python, which is cheaper than setting numpy to work.
_FEW = 48
_FROM_PSOL, _FROM_OPSL = itemgetter(1, 3, 0, 2), itemgetter(2, 3, 1, 0)
_SUBJECT = itemgetter(0)


class State(NamedTuple):
    """The store at one moment: the quads of `snapshot` in `scope`, less `removed`, and with `added`."""

    snapshot: Snapshot
    scope: ScopeState | None
    decoder: Decoder
    added: Sequence[Row] = ()
    removed: frozenset[Row] = frozenset()


class Lookups:
    """`transaction` is None for a view, whose scope must be worked out on all that was written."""

    def __init__(self, reader: Reader, transaction: OpenTransaction | None) -> None:
        self.reader, self.transaction = reader, transaction
        self._lock = threading.RLock() if transaction is None else transaction.guard
        self._decoding: tuple[object, Decoder] | None = None

    def state(self) -> State:
        transaction = self.transaction
        if transaction is not None and transaction.writer is not None:
            with transaction.guard:
                if (writer := transaction.writer) is not None:
                    if len(transaction.added) + len(transaction.removed) > SCANNED_ROWS:
                        transaction.flush()
                    snapshot, dictionary = writer.quads_so_far(), writer.dictionary
                    decoder = self._decoder(dictionary, dictionary)
                    return State(snapshot, None, decoder, tuple(transaction.added), frozenset(transaction.removed))
        snapshot = self.reader._snapshot()
        scope = None if transaction is not None else self.reader._state(snapshot, None)
        return State(snapshot, scope, self._decoder(snapshot.version, None))

    def _decoder(self, key: Any, dictionary: Dictionary | None) -> Decoder:
        """It is kept for the objects that it has made. It has no pin, so that an idle graph holds no old commit."""
        known = self._decoding
        if known is None or known[0] is not key:
            terms = key.dictionary() if dictionary is None else dictionary
            known = self._decoding = key, Decoder(terms, self._lock, makers(), None)
        return known[1]

    def rows(self, state: State, pattern: Pattern) -> Iterable[Row]:
        """The matching rows, each once."""
        stored, added = self._found(state, pattern)
        if not added:
            return stored
        known = set(added)
        return chain(added, (row for row in stored if row not in known))

    def triples(self, state: State, pattern: Pattern) -> Iterator[tuple[tuple[int, int, int], Iterable[int]]]:
        """The matching triples, each once, with their sources."""
        stored, added = self._found(state, pattern)
        waiting: dict[tuple[int, int, int], set[int]] = {}
        for s, g, p, o in added:
            waiting.setdefault((s, p, o), set()).add(g)
        # In every index, the quads of one triple lie within one run of a subject.
        for _, run in groupby(stored, _SUBJECT):
            found: dict[tuple[int, int, int], list[int]] = {}
            for s, g, p, o in run:
                found.setdefault((s, p, o), []).append(g)
            if waiting:
                for triple, sources in found.items():
                    yield triple, waiting.pop(triple).union(sources) if triple in waiting else sources
            else:
                yield from found.items()
        yield from waiting.items()

    def _found(self, state: State, pattern: Pattern) -> tuple[Iterable[Row], Sequence[Row]]:
        """The stored rows and the waiting ones. A row may be among both."""
        lookup, key = state.decoder.dictionary.lookup, []
        for term in pattern:
            number = 0 if term is None else lookup(term)
            if term is not None and not number:
                return (), ()
            key.append(number)
        stored, removed = self._stored(state, *key), state.removed
        if removed:
            stored = (row for row in stored if row not in removed)
        return stored, state.added and _among(state.added, *key)

    def _stored(self, state: State, s: int, g: int, p: int, o: int) -> Iterable[Row]:
        if s or p or o:
            order: Any = tuple
            if s and (g or not p):
                name, prefix = "slpo", (s,) if not g else (s, g) if not p else (s, g, p, o) if o else (s, g, p)
            elif s or not o:
                name, prefix, order = "psol", (p,) if not s else (p, s, o) if o else (p, s), _FROM_PSOL
            else:
                name, prefix, order = "opsl", (o, p) if p else (o,), _FROM_OPSL
            reader = state.snapshot.version.reader(name)
            reader.start(prefix)
            rows = reader.read(_FEW)
            if len(rows) < _FEW:
                if state.scope is not None:
                    rows = rows[state.scope.sources.members.test(rows[:, 1 if name == "slpo" else 3].copy())]
                return _among(map(order, rows.tolist()), s, g, p, o)
        return self._streamed(state, {place: term for place, term in ((S, s), (G, g), (P, p), (O, o)) if term})

    def _streamed(self, state: State, constants: dict[int, int]) -> Iterator[Row]:
        for rows in self.reader._matching(state.snapshot, state.scope, constants):
            for start in range(0, len(rows), 256):
                yield from zip(*rows[start : start + 256].T.tolist(), strict=True)

    def has_source(self, source: Term) -> bool:
        state, transaction = self.state(), self.transaction
        number = state.decoder.dictionary.lookup(source)
        if transaction is not None and number in transaction.created:
            return True
        known = state.snapshot.version.has_sources(ids([number]))
        known = known if state.scope is None else state.scope.sources.among(known)
        return len(known) > 0 or any(row[1] == number for row in state.added)

    def size(self, source: Term | None) -> int:
        """The number of distinct triples in a source, or in all."""
        transaction = self.transaction
        if transaction is not None and transaction.writer is not None:
            with transaction.guard:
                if transaction.writer is not None:
                    if source is None:
                        transaction.flush()
                    state = self.state()
                    stored = self._size(state, source, {} if transaction.lent else transaction.sizes)
                    number = 0 if source is None else state.decoder.dictionary.lookup(source)
                    return stored + transaction.growth(state.snapshot.version, number)
        state = self.state()
        memo = state.snapshot.version.memo.setdefault((Lookups, self.reader._ceiling), {})
        return self._size(state, source, memo) if not (state.added or state.removed) else self.size(source)

    def _size(self, state: State, source: Term | None, known: dict[int, int]) -> int:
        number = 0 if source is None else state.decoder.dictionary.lookup(source)
        if source is not None and not number:
            return 0
        if number not in known:
            if number:
                sources = ids([number]) if state.scope is None else state.scope.sources.among(ids([number]))
                known[number] = int(state.snapshot.version.molecules(sources)[:, 2].sum())
            else:
                known[number] = _distinct_triples(self.reader._matching(state.snapshot, state.scope, {}))
        return known[number]


def _among(rows: Iterable[Row], s: int, g: int, p: int, o: int) -> list[Row]:
    return [
        row
        for row in rows
        if (not s or row[0] == s) and (not p or row[2] == p) and (not o or row[3] == o) and (not g or row[1] == g)
    ]


def _distinct_triples(chunks: Iterable[Ids]) -> int:
    """Takes rows in the order of their subjects. The last subject of a chunk may go on in the next."""
    count, rest = 0, NO_IDS.reshape(0, 3)
    for rows in chunks:
        if len(rows):
            triples = squeeze_rows(sort_rows(np.concatenate([rest, rows.take((0, 2, 3), axis=1)])), False)
            rest = triples[triples[:, 0] == triples[-1, 0]]
            count += len(triples) - len(rest)
    return count + len(rest)
