"""Ids and arrays of them, as Python sees them. ext/base.pxd has the layout."""

from __future__ import annotations

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ids: TypeAlias = NDArray[np.int64]  # a column, or a matrix of rows
Flags: TypeAlias = NDArray[np.bool_]

KIND_SHIFT: Final = 48
DEFAULT_SOURCE_ID: Final = 1 << KIND_SHIFT

# The places of a quad.
S: Final = 0
P: Final = 1
O: Final = 2  # noqa: E741
G: Final = 3

# Annotations that are neither a token nor a node of a circuit.
ZERO: Final = 0
ONE: Final = 1

NO_IDS: Final[Ids] = np.empty(0, np.int64)


def ids(values: object) -> Ids:
    return np.array(values, np.int64)


def filled(size: int, value: int) -> Ids:
    column = np.empty(size, np.int64)
    column.fill(value)
    return column


def no_rows(width: int) -> Ids:
    return np.empty((0, width), np.int64)
