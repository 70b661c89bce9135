"""The RDF data model: a record is a distinct triple in scope, read from the store's indexes when it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

import numpy as np

from .._native.hashing import KeyTable
from .._native.idset import IdSet
from ..conversion import from_term
from ..ids import G, Ids, O, P, S
from ..storage.derivations import EXPRESSION, FACTOR, MONOMIAL, PREMISE, distinct, rows_of, visible
from ..storage.lookup import count_range, index_for, statements_of
from ..storage.segments import LAYOUTS, STREAM_ROWS, sort_rows
from ..storage.version import Snapshot
from ..terms import Term
from .arrays import Meter, run_starts
from .records import Derivations, Repository
from .values import Record

# Up to this many ranges are streamed one by one, which bounds the memory however long each is.
FEW_KEYS = 32
# More keys in one look-up spend less time in Python, and fewer let the clock be read sooner.
KEYS_AT_ONCE = 1 << 13


class Triples(Repository):
    def __init__(self, snapshot: Snapshot, sources: IdSet | None) -> None:
        super().__init__(["subject", "predicate", "object"], snapshot, snapshot.version.dictionary())
        self._version, self._sources = snapshot.version, sources

    def estimate(self, constants: Mapping[int, int]) -> int:
        return count_range(self._version, constants)

    def candidates(self, keys: Mapping[int, Ids], meter: Meter) -> Iterator[Ids]:
        name = index_for(keys) if keys else "slpo"
        layout = LAYOUTS[name]
        prefix = [keys[place] for place in takewhile(keys.__contains__, layout)]
        for rows in (
            self._read(name, distinct(np.column_stack(prefix)), meter) if prefix else self._version.stream(name)
        ):
            meter.check()
            rows = self._in_scope(rows, layout.index(G))
            yield self.number([rows[:, layout.index(place)].copy() for place in (S, P, O)])

    def users(self, premises: Ids, meter: Meter) -> Iterator[Ids]:
        for rows in self._read("uses", sort_rows(np.column_stack(self.data(premises))), meter):
            facts = self._in_scope(self._in_scope(rows, 3), 7)[:, 4:7]  # each quad ends with its source
            yield self.number(list(facts.T.copy()))

    def _in_scope(self, rows: Ids, source: int) -> Ids:
        return rows if self._sources is None else rows[self._sources.test(rows[:, source].copy())]

    def _read(self, name: str, prefixes: Ids, meter: Meter) -> Iterator[Ids]:
        reader = self._version.reader(name)
        if len(prefixes) > FEW_KEYS:
            for some in meter.pieces(prefixes, KEYS_AT_ONCE):
                yield from meter.pieces(reader.collect(some))
            return
        for prefix in prefixes.tolist():
            reader.start(prefix)
            size = 256
            while len(rows := reader.read(size)):
                meter.check()
                yield rows
                size = min(4 * size, STREAM_ROWS)

    def derivations(self, records: Ids, meter: Meter) -> Derivations:
        triples = np.column_stack(data := self.data(records))
        rows = rows_of(self._version, sort_rows(triples))
        meter.check(3 * rows.nbytes)
        columns = visible(rows, self._sources).T.copy()
        meter.check()
        asked = KeyTable(3)
        asked.insert(data, len(records))
        places = asked.find(list(columns[:3]), columns.shape[1])
        # Each source that holds the triple without stating it outright has one mark.
        marks = columns[EXPRESSION] == 0
        counts = np.bincount(places[marks], minlength=len(records))
        stated, marked = counts == 0, np.flatnonzero(counts)
        holders = statements_of(self._version, triples[marked], self._sources)[:, 0]
        stated[marked] = np.bincount(holders, minlength=len(marked)) > counts[marked]
        expressions = run_starts(places, columns[3], columns[EXPRESSION]) & ~marks
        products = (expressions | run_starts(columns[MONOMIAL])) & ~marks
        factors = (products | run_starts(columns[FACTOR])) & (columns[FACTOR] != 0)
        return Derivations(
            stated,
            places[expressions],
            expressions.cumsum()[products] - 1,
            products.cumsum()[factors] - 1,
            self.number([column[factors] for column in columns[PREMISE][:3]]),
        )

    def record(self, terms: list[Term]) -> Record:
        return Record("", tuple(terms), tuple(map(from_term, terms)))

    def value(self, term: Term, places: list[tuple[str, int]]) -> Any:
        return from_term(term)
