"""What a run's annotations are, and how a stratum is solved in them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ArgumentError
from ..ids import Flags
from ..provenance.semirings import Numeric
from ..provenance.values import is_number
from .solving import Stratum, Table, solve


class Domain:
    """Plain Datalog. A subclass adds annotations, and keeps them in each table's `values` as it likes."""

    annotated = False
    idempotent = True
    selective = False  # whether a tuple has a best derivation
    one: Any = None

    def read(self, annotations: Sequence[Any], relation: str) -> NDArray[Any]:
        """From the caller's annotations to an array of them."""
        raise NotImplementedError

    def merge(self, values: NDArray[Any], groups: NDArray[np.int64], count: int) -> NDArray[Any]:
        """The sum of each group's values."""
        raise NotImplementedError

    def present(self, values: NDArray[Any]) -> Flags:
        raise NotImplementedError

    def solve(self, stratum: Stratum) -> dict[str, Table]:
        return solve(stratum, None, {})

    def product(self, factors: Sequence[NDArray[Any]], size: int) -> NDArray[Any]:
        raise NotImplementedError

    def same(self, first: NDArray[Any], second: NDArray[Any]) -> Flags:
        raise NotImplementedError

    def shown(self, values: NDArray[Any]) -> NDArray[Any]:
        """As the caller gets them."""
        return values


_UFUNCS: Mapping[float, np.ufunc] = {0: np.add, 1: np.multiply, 2: np.minimum, 3: np.maximum}


class Numbers(Domain):
    """A built-in semiring that is totally ordered and 0-closed, solved best-first."""

    annotated = selective = True

    def __init__(self, numeric: Numeric) -> None:
        self._numeric, self._algebra, self.one = numeric, numeric.algebra(), numeric.semiring.one

    def read(self, annotations: Sequence[Any], relation: str) -> NDArray[Any]:
        semiring, least, most = self._numeric
        values = np.asarray(annotations)
        if values.dtype.kind not in "biuf" or values.ndim != 1:
            # One dirty cell turns a file's whole column into text, header included, so look for that cell first.
            texts = [each for each in annotations if not is_number(each)]
            for wrong in [each for each in texts if not re.fullmatch(r"[-+.0-9eE]+", str(each))][-1:] + texts:
                raise ArgumentError(f"{relation} has the annotation {wrong!r}, but {semiring.name} takes numbers")
        values = (values.astype(np.bool_) if semiring.name == "boolean" else values).astype(np.float64)
        for wrong in values[~((values >= least) & (values <= most))][:1].tolist():
            raise ArgumentError(
                f"{relation} has the annotation {wrong}, but {semiring.name} takes numbers from {least} to {most}"
            )
        return values

    def merge(self, values: NDArray[Any], groups: NDArray[np.int64], count: int) -> NDArray[Any]:
        sums = np.full(count, self._algebra["zero"], np.float64)
        _UFUNCS[self._algebra["plus"]].at(sums, groups, values)
        return sums

    def present(self, values: NDArray[Any]) -> Flags:
        return np.asarray(values != self._algebra["zero"], np.bool_)

    def solve(self, stratum: Stratum) -> dict[str, Table]:
        return solve(stratum, self._algebra, {name: table.values for name, table in stratum.tables.items()})

    def product(self, factors: Sequence[NDArray[Any]], size: int) -> NDArray[Any]:
        product = np.full(size, self.one, np.float64)
        for factor in factors:
            _UFUNCS[self._algebra["times"]](product, factor, out=product)
        return product

    def same(self, first: NDArray[Any], second: NDArray[Any]) -> Flags:
        return np.asarray(np.isclose(first, second, 1e-13, 0))  # the solver may have multiplied in another order

    def shown(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.astype(np.bool_) if self._numeric.semiring.name == "boolean" else values
