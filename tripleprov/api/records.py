"""The answer to a ProvQL query, whose cells may be records and multisets as well as terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._native.dictionary import Dictionary
from .._native.rows import Decoder, Page
from .._native.sorting import unique
from ..conversion import from_term, makers
from ..errors import QueryError
from ..extras import optional
from ..formats import results
from ..formats.turtle import spell_term
from ..ids import KIND_SHIFT, Ids
from ..provenance.semirings import Semiring
from ..provenance.values import MISSING
from ..provql import decoding
from ..provql.arrays import Meter
from ..provql.forms import Forms
from ..provql.records import BASE, Repository
from ..provql.solving import solve
from ..provql.syntax import Applied, Match, Query
from ..sparql.algebra import Var
from ..terms import BLANK, TYPED, Term, string
from .frames import typed_array
from .result import Result

if TYPE_CHECKING:
    import pyarrow

# Rows whose values are made together. More spend less time in NumPy's calls, and fewer give the first row sooner.
PAGE_ROWS = 512


class RecordResult(Result):
    """All rows, as numbers. They become objects a page at a time. `lock` guards the repository's dictionary.

    No request or pass stands behind it, so it replaces each member of Result that reads one.
    """

    def __init__(
        self,
        query: Query,
        repository: Repository,
        meter: Meter,
        lock: AbstractContextManager[Any],
        scoped: bool,
        prefixes: Mapping[str, str],
    ) -> None:
        self._form, self._annotated, self._known_prefixes = "SELECT", False, prefixes
        self._query, self._repository, self._lock, self._scoped = query, repository, lock, scoped
        self._forms = Forms(repository, query.model, meter)
        with closing(meter):
            self._numbers = dict(zip(query.columns, solve(query, self._forms), strict=True))

    @property
    def vars(self) -> list[str]:
        return list(self._numbers)

    @property
    def strategy(self) -> str:
        """ProvQL has one way to apply a scope."""
        return "auto" if self._scoped else "unscoped"

    @property
    def counters(self) -> Mapping[str, int]:
        return {}

    def __len__(self) -> int:
        return len(self._numbers[self.vars[0]])

    def __bool__(self) -> bool:
        return len(self) > 0

    def __repr__(self) -> str:
        return f"<Result: {len(self):,} rows of ?{' ?'.join(self.vars)}>"

    def _prefixes(self) -> Mapping[str, str]:
        return self._known_prefixes

    def evaluate(self, semiring: str | Semiring, values: Any = None, *, default: Any = MISSING) -> list[Any]:
        raise QueryError("the rows of a ProvQL query have no polynomials to evaluate; select PROV(?record)")

    def _holds_terms(self, column: Applied) -> bool:
        return column.variable not in self._query.records

    def _objects(self, column: Applied, numbers: Ids) -> list[Any]:
        """Terms, Records or Provenances."""
        with self._lock:
            if self._holds_terms(column):
                return self._repository.dictionary.decode_all(numbers)
            if column.function in ("PROV", "IPROV"):
                return decoding.multisets(self._forms, numbers)
            return decoding.records(self._repository, numbers)

    def _values(self, column: Applied, numbers: Ids) -> list[Any]:
        objects = self._objects(column, numbers)
        if not self._holds_terms(column):
            return [record.data for record in objects] if column.function == "DATA" else objects
        matches = [each for conditions in self._query.alternatives for each in conditions if isinstance(each, Match)]
        own = Var(column.variable)
        places = [(match.relation, at) for match in matches for at, node in enumerate(match.nodes) if node == own]
        return [self._repository.value(term, places) for term in objects]

    def _slices(self) -> Iterator[list[tuple[Applied, Ids]]]:
        for start in range(0, len(self), PAGE_ROWS):
            yield [(each, self._numbers[name][start : start + PAGE_ROWS]) for name, each in self._query.columns.items()]

    def _pages(self) -> Iterator[Page]:
        # A Row holds ids of terms. Those of a dictionary of its own number a page's cells, which can then be anything.
        dictionary, places = Dictionary([]), {name: at for at, name in enumerate(self.vars)}
        count = len(places) * min(len(self), PAGE_ROWS)
        tickets = dictionary.encode_all([Term(TYPED, str(at), "cell:") for at in range(count)])
        for columns in self._slices():
            cells = [
                cell for each, numbers in columns for cell in decoding.each_once(partial(self._values, each), numbers)
            ]
            decoder = Decoder(dictionary, self._lock, (*makers()[:-1], partial(_cell, cells)), None)
            yield Page(decoder, places, np.split(tickets[: len(cells)], len(places)), len(columns[0][1]), None, None)

    def _blocks(self) -> Iterator[results.Block]:
        """Records and multisets are strings here."""
        for columns in self._slices():
            texts = []
            for column, numbers in columns:
                distinct, codes = np.unique(numbers, return_inverse=True)
                objects = self._objects(column, distinct)
                terms = objects if self._holds_terms(column) else [string(str(each)) for each in objects]
                texts.append(results.Column(terms, codes))
            yield results.Block(len(columns[0][1]), texts)

    def _pieces(self, format: str) -> Iterator[str]:
        return results.table(format, self.vars, self._blocks())

    def _texts(self, column: Applied, numbers: Ids) -> list[str]:
        return list(map(spell_term if self._holds_terms(column) else str, self._objects(column, numbers)))

    def _cells(self) -> tuple[list[str], Iterator[tuple[str, ...]]]:
        pages = ([decoding.each_once(partial(self._texts, c), n) for c, n in columns] for columns in self._slices())
        return self.vars, (row for page in pages for row in zip(*page, strict=True))

    def to_arrow(self) -> pyarrow.Table:
        """Terms are typed columns, records are structs of those (null for d0), and provenance is text."""
        pa = optional("pyarrow", "arrow")
        with self._lock:
            arrays = [self._array(pa, each, self._numbers[name]) for name, each in self._query.columns.items()]
        return pa.Table.from_arrays(arrays, names=self.vars)

    def _array(self, pa: Any, column: Applied, numbers: Ids) -> Any:
        repository = self._repository
        if self._holds_terms(column):
            return typed_array(pa, repository.dictionary, numbers)
        if column.function in ("PROV", "IPROV"):
            distinct, codes = np.unique(numbers, return_inverse=True)
            pages = np.split(distinct, range(PAGE_ROWS, len(distinct), PAGE_ROWS))
            texts = [text for page in pages for text in self._texts(column, page)]
            return pa.array(texts, pa.large_string()).take(codes)
        fields = [typed_array(pa, repository.dictionary, terms) for terms in repository.data(numbers)]
        return pa.StructArray.from_arrays(fields, repository.fields, mask=pa.array(numbers == BASE))

    def _first_column(self) -> list[Any]:
        column, terms = self._query.columns[self.vars[0]], self._numbers[self.vars[0]]
        if not self._holds_terms(column):
            raise QueryError("only a SELECT whose first column holds sources can be a scope")
        sources = self._objects(column, unique(terms[terms >> KIND_SHIFT <= BLANK]))
        return list(map(from_term, sources))


def _cell(cells: list[Any], ticket: Term) -> Any:
    return cells[int(ticket.value)]
