"""Distributive lattices, by decomposition into chains (Algorithm 2 of Ramusat, Maniu and Senellart).

Every value is the join of the join-irreducible values below it. Those fall into chains, and on each chain a value
is just a rank, ⊕ is max and ⊗ is min. So the native best-first solver runs once for each chain.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .._native.hashing import KeyTable
from ..provenance.semirings import Numeric, Semiring
from .general import Objects, objects
from .solving import Stratum, Table, solve

# Finding the chains takes the square of the number of meets. Past this many, the ground rules are solved instead.
MOST_MEETS = 512


def chains_of(semiring: Semiring, values: Sequence[Any]) -> list[list[Any]] | None:
    """Ascending chains that hold the join-irreducible values of the lattice that these values generate."""

    def below(a: Any, b: Any) -> bool:
        return bool(semiring.plus(a, b) == b)

    meets = {semiring.one: None}
    for value in values:
        meets.update({semiring.times(value, other): None for other in meets})
        if len(meets) > MOST_MEETS:
            return None
    smaller = {top: [each for each in meets if each != top and below(each, top)] for top in meets}
    chains: list[list[Any]] = []
    for value in sorted(meets, key=lambda each: len(smaller[each])):
        if reduce(semiring.plus, smaller[value], semiring.zero) != value:
            chain = next((chain for chain in chains if below(chain[-1], value)), None)
            if chain is None:
                chains.append([value])
            else:
                chain.append(value)
    return chains


class Lattice(Objects):
    def solve(self, stratum: Stratum) -> dict[str, Table]:
        semiring, numbers = self.semiring, dict[Any, int]()
        try:
            codes = {
                name: np.array([numbers.setdefault(value, len(numbers)) for value in table.values.tolist()], np.int64)
                for name, table in stratum.tables.items()
                if table.values is not None
            }
            chains = chains_of(semiring, list(numbers))
        except TypeError:  # its values have no hash
            chains = None
        if not chains:
            return super().solve(stratum)
        runs = []
        for chain in chains:
            ranks = np.array([sum([semiring.plus(each, value) == value for each in chain]) for value in numbers], float)
            algebra = Numeric(Semiring(0, len(chain), max, min), 0, len(chain)).algebra()
            runs.append(solve(stratum, algebra, {name: ranks[each] for name, each in codes.items()}))
        return {name: self._recomposed(chains, [run[name] for run in runs]) for name in stratum.rules}

    def _recomposed(self, chains: Sequence[Sequence[Any]], parts: Sequence[Table]) -> Table:
        tuples = KeyTable(parts[0].rows.shape[1])
        places = [tuples.insert(list(part.rows.T.copy()), len(part.rows)) for part in parts]
        ranks = np.zeros((len(chains), tuples.size), np.int64)
        for row, place, part in zip(ranks, places, parts, strict=True):
            row[place] = np.asarray(part.values)
        kinds = KeyTable(len(chains))
        numbers = kinds.insert(list(ranks), tuples.size)
        values = [
            reduce(self.semiring.plus, [chain[rank - 1] for chain, rank in zip(chains, kind, strict=True) if rank])
            for kind in zip(*[column.tolist() for column in kinds.columns()], strict=True)
        ]
        return Table(np.column_stack(tuples.columns()), objects(values)[numbers])
