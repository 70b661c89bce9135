"""What ProvQL needs of a data model: numbered records, and how each was derived."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, Final, NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from .._native.hashing import KeyTable
from ..ids import Flags, Ids
from ..sparql.algebra import Var
from ..storage.version import Snapshot
from ..terms import Term
from .arrays import Growing, Meter, distinct_values, insert
from .syntax import Match
from .values import Record

BASE: Final = 0  # the number of d0, whose row is all zeros


class Derivations(NamedTuple):
    """Of some records. Expressions and products are numbered from 0, and each array says what its items belong to."""

    stated: Flags  # for each record, whether it has d0
    records: Ids  # for each expression, its record's place
    expressions: Ids  # for each product
    products: Ids  # for each factor
    premises: Ids  # for each factor, the record that it is


class Repository(ABC):
    """A record is a row of term ids, one for each of `fields`. It gets its number when it is first seen."""

    def __init__(self, fields: list[str], snapshot: Snapshot, dictionary: Dictionary) -> None:
        self.fields, self.dictionary = fields, dictionary
        self._snapshot = snapshot  # keeps the dictionary's blocks readable
        self._numbers, self._columns = KeyTable(len(fields)), [Growing() for _ in fields]
        self.number([np.zeros(1, np.int64)] * len(fields))

    @property
    def nbytes(self) -> int:
        return self._numbers.nbytes + sum([column.nbytes for column in self._columns])

    @property
    def numbered(self) -> int:
        return self._numbers.size

    def number(self, columns: list[Ids]) -> Ids:
        numbers, new = insert(self._numbers, columns, len(columns[0]))
        for kept, column in zip(self._columns, columns, strict=True):
            kept.append(column[new])
        return numbers

    def data(self, records: Ids) -> list[Ids]:
        return [column.values[records] for column in self._columns]

    def slots(self, match: Match) -> list[int | str]:
        """For each field, a variable's name or an id. A term that the dictionary lacks is 0, which no field holds."""
        return [node.name if isinstance(node, Var) else self.dictionary.lookup(node) for node in match.nodes]

    def every(self, meter: Meter) -> Ids:
        """All records, which d0 is not among."""
        return distinct_values(self.candidates({}, meter), meter)

    def terms(self, records: Ids) -> list[Ids]:
        """The columns that a variable can stand in."""
        return self.data(records)

    @abstractmethod
    def estimate(self, constants: Mapping[int, int]) -> int:
        """About how many records are read to find those with these ids in these fields."""

    @abstractmethod
    def candidates(self, keys: Mapping[int, Ids], meter: Meter) -> Iterator[Ids]:
        """At least the records whose fields agree with a row of the keys, perhaps repeated."""

    @abstractmethod
    def users(self, premises: Ids, meter: Meter) -> Iterator[Ids]:
        """At least the records with one of these distinct premises, perhaps repeated. d0 may not be asked for."""

    @abstractmethod
    def derivations(self, records: Ids, meter: Meter) -> Derivations:
        """Of distinct records."""

    @abstractmethod
    def record(self, terms: list[Term]) -> Record:
        """The caller's value for a record's decoded row, without its padding."""

    @abstractmethod
    def value(self, term: Term, places: list[tuple[str, int]]) -> Any:
        """The caller's value for a term of a variable that stands in these relations and columns."""
