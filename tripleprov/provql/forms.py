"""Records' provenance in canonical form: a multiset is a bag of expressions, that of products, and that of records.

The models differ only in which bags forget repeats, and in that lineage has a product for each record.
"""

from __future__ import annotations

from typing import Final

import numpy as np

from .._native.sorting import unique
from ..ids import Flags, Ids, filled, ids
from .arrays import Growing, Meter
from .bags import Bags
from .records import BASE, Repository

UNDEFINED: Final = -1  # every function's value at d0
_UNREAD: Final = -2
# More records in one read spend less time in Python, and fewer let the clock be read sooner.
RECORDS_AT_ONCE = 1 << 13


class Forms:
    def __init__(self, repository: Repository, model: str, meter: Meter) -> None:
        self.repository, self.model, self.meter = repository, model, meter
        self.products = Bags(model != "HOW", meter)
        self.expressions = Bags(model in ("WHY", "LIN"), meter)
        self.multisets = Bags(False, meter)
        self._known = {"PROV": Growing(), "IPROV": Growing()}  # by record
        for known in self._known.values():
            known.append(ids([UNDEFINED]))
        self._base = self.expressions.singletons(self.products.singletons(ids([BASE]))).item()
        meter.kept += [repository, self.products, self.expressions, self.multisets, *self._known.values()]

    def of(self, function: str, records: Ids) -> Ids:
        """For each record, a number that is the same exactly where the function's value is."""
        if function not in self._known:
            return np.where(records == BASE, UNDEFINED, records) if function else records
        known, read = self._known[function], self._read if function == "PROV" else self._split
        known.append(filled(self.repository.numbered - len(known.values), _UNREAD))
        for some in self.meter.pieces(records, RECORDS_AT_ONCE):
            if len(missing := unique(some[known.values[some] == _UNREAD])):
                known.values[missing] = read(missing)
        return known.values[records]

    def _read(self, records: Ids) -> Ids:
        stated, owners, expressions, products, premises = self.repository.derivations(records, self.meter)
        if self.model == "LIN":
            terms, expressions = self.products.singletons(premises), expressions[products]
        else:
            terms = self.products.number(products, premises, len(expressions))
        sums, outright = self.expressions.number(expressions, terms, len(owners)), np.flatnonzero(stated)
        members = np.concatenate([sums, filled(len(outright), self._base)])
        return self.multisets.number(np.concatenate([owners, outright]), members, len(records))

    def _split(self, records: Ids) -> Ids:
        """IPROV, in which each product is an expression of its own."""
        owners, expressions = self.multisets.members(self.of("PROV", records))
        places, products = self.expressions.members(expressions)
        return self.multisets.number(owners[places], self.expressions.singletons(products), len(records))

    def factors(self, multisets: Ids) -> tuple[Ids, Ids, Ids, Ids]:
        """A row for each factor: its multiset's place, its expression, its product and its record."""
        owners, expressions = self.multisets.members(multisets)
        sums, products = self.expressions.members(expressions)
        places, premises = self.products.members(products)
        return owners[sums[places]], expressions[sums[places]], products[places], premises

    def contains(self, large: Ids, small: Ids) -> Flags:
        """Whether each expression of a small multiset is part of some expression of the large one beside it."""
        found = np.ones(len(large), np.bool_)
        for places, parts in self.multisets.stream(small):
            unmet = ~self.multisets.has(large[places], parts)
            places, parts = places[unmet], parts[unmet]
            met = np.zeros(len(places), np.bool_)
            for at, wholes in self.multisets.stream(large[places]):
                met[at[self._has_part(wholes, parts[at])]] = True
            found[places[~met]] = False
        return found

    def _has_part(self, wholes: Ids, parts: Ids) -> Flags:
        """A sum is part of one that has all its products. A lone product is also part of one with more factors."""
        found = self.expressions.includes(wholes, parts)
        lone = np.flatnonzero(~found & (self.expressions.sizes(parts) == 1))
        wanted = self.expressions.firsts(parts[lone])
        for at, products in self.expressions.stream(wholes[lone]):
            found[lone[at[self.products.includes(products, wanted[at])]]] = True
        return found
