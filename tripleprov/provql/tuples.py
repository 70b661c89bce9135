"""The relational data model: a record is a tuple of a Datalog run, and its products are the rules' instances."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._native.hashing import KeyTable, bucket
from ..conversion import from_term
from ..datalog.evaluation import Evaluation
from ..datalog.facts import as_value
from ..datalog.rules import shown
from ..datalog.solving import Instances, list_instances
from ..ids import NO_IDS, Ids, filled
from ..storage.version import Snapshot
from ..terms import Term, string
from .arrays import Meter
from .records import Derivations, Repository
from .syntax import Match
from .values import Record


def arities_of(evaluation: Evaluation) -> dict[str, int]:
    """The run's relations, with those of the store that its rules read."""
    program = evaluation.program
    return {name: program.arities[name] for name in map(shown, [*program.rules, *evaluation.base])}


class _Groups:
    """The items that have each number."""

    def __init__(self, numbers: Ids, count: int) -> None:
        self._starts, self._items = bucket(numbers, count)

    def of(self, numbers: Ids, meter: Meter) -> tuple[Ids, Ids]:
        """Each item, after its number's place."""
        starts = self._starts[numbers]
        sizes = self._starts[numbers + 1] - starts
        meter.check(32 * int(sizes.sum()))
        places, at = map(np.concatenate, zip((NO_IDS, NO_IDS), *meter.ranges(starts, sizes), strict=True))
        return places, self._items[at]


class Tuples(Repository):
    """A row is the relation's name and then the tuple, padded with zeros. It is complete once it is made."""

    def __init__(self, evaluation: Evaluation, snapshot: Snapshot, meter: Meter) -> None:
        self._arities, program = arities_of(evaluation), evaluation.program
        width = max(self._arities.values(), default=0)
        super().__init__(["relation", *[f"c{at}" for at in range(width)]], snapshot, evaluation.dictionary)
        self._rdf_columns = {(shown(name), at) for name, at in evaluation.rdf_columns}
        numbers = {name: self._add(name, table.rows, meter) for name, table in evaluation.base.items()}
        self._given = self.numbered  # the records below this number have d0
        heads, products, premises, count, holding = [NO_IDS], [NO_IDS], [NO_IDS], 0, meter.hold()
        for stratum, tables in evaluation.solve(program.rules, list(program.rules), meter.budget.clock):
            numbers |= {name: self._add(name, table.rows, meter) for name, table in tables.items()}
            # A rule with no text only passes given facts on.
            for instances in [each for each in list_instances(stratum, tables) if each.rule.text]:
                own, factors = self._numbered(instances, numbers, meter)
                holding.add(40 * len(own) * (1 + len(factors)))
                heads.append(own)
                products += [np.arange(count, count + len(own))] * len(factors)
                premises += factors
                count += len(own)
        self._heads, self._products, self._premises = map(np.concatenate, (heads, products, premises))
        self._by_head = _Groups(self._heads, self.numbered)
        meter.check()
        self._by_product = _Groups(self._products, count)
        meter.check()
        self._by_premise = _Groups(self._premises, self.numbered)

    @property
    def nbytes(self) -> int:
        return super().nbytes + 3 * self._heads.nbytes + 4 * self._premises.nbytes

    def _padded(self, relation: str, rows: Ids) -> list[Ids]:
        name, arity = self.dictionary.encode(string(shown(relation))), self._arities[shown(relation)]
        padding = [filled(len(rows), 0)] * (len(self.fields) - 1 - arity)
        return [filled(len(rows), name), *rows[:, :arity].T.copy(), *padding]

    def _add(self, relation: str, rows: Ids, meter: Meter) -> Ids:
        meter.check(super().nbytes + 32 * len(rows) * len(self.fields))
        return np.concatenate([NO_IDS, *[self.number(self._padded(relation, some)) for some in meter.pieces(rows)]])

    def _numbered(self, instances: Instances, numbers: Mapping[str, Ids], meter: Meter) -> tuple[Ids, list[Ids]]:
        """The records of the heads, and of each atom. A head that had the value 0 in the semiring is no tuple."""
        rule, rows, premises = instances
        found = [self._numbers.find(self._padded(rule.head.relation, some), len(some)) for some in meter.pieces(rows)]
        heads = np.concatenate([NO_IDS, *found])
        kept = heads >= 0
        return heads[kept], [numbers[name][each[kept]] for name, each in premises]

    def slots(self, match: Match) -> list[int | str]:
        padding = [0] * (len(self.fields) - 1 - len(match.nodes))
        return [self.dictionary.lookup(string(match.relation)), *super().slots(match), *padding]

    def terms(self, records: Ids) -> list[Ids]:
        return self.data(records)[1:]

    def estimate(self, constants: Mapping[int, int]) -> int:
        fits = np.ones(self.numbered, np.bool_)
        for field, term in constants.items():
            fits &= self._columns[field].values == term
        return int(fits.sum())

    def candidates(self, keys: Mapping[int, Ids], meter: Meter) -> Iterator[Ids]:
        wanted = KeyTable(len(keys))
        wanted.insert(list(keys.values()), max(map(len, keys.values()), default=1))
        for records in meter.pieces(np.arange(1, self.numbered)):
            yield records[wanted.find([self._columns[field].values[records] for field in keys], len(records)) >= 0]

    def users(self, premises: Ids, meter: Meter) -> Iterator[Ids]:
        for some in meter.pieces(premises):
            yield self._heads[self._products[self._by_premise.of(some, meter)[1]]]

    def derivations(self, records: Ids, meter: Meter) -> Derivations:
        """A run derives each tuple once, so all its instances make one expression."""
        owners, instances = self._by_head.of(records, meter)
        products, factors = self._by_product.of(instances, meter)
        derived, expressions = np.unique(owners, return_inverse=True)
        return Derivations(records < self._given, derived, expressions, products, self._premises[factors])

    def record(self, terms: list[Term]) -> Record:
        name, values = terms[0].value, terms[1:]
        return Record(name, tuple(values), (name, *[self.value(term, [(name, at)]) for at, term in enumerate(values)]))

    def value(self, term: Term, places: list[tuple[str, int]]) -> Any:
        return as_value(term) if self._rdf_columns.isdisjoint(places) else from_term(term)
