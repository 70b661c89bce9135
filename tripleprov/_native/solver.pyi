from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ids import Ids
from .tuples import Tuples
from .watch import Watch

class Kind(IntEnum):
    JOIN = 0
    GUARD = 1
    ABSENT = 2
    TEST = 3
    ASSIGN = 4

class Rule:
    def __init__(self, steps: list[tuple[Any, ...]], registers: list[int], relation: int, head: list[int]) -> None: ...

class Solver:
    def __init__(
        self, relations: list[Tuples], triggers: list[list[Rule]], algebra: Mapping[str, float] | None, watch: Watch
    ) -> None: ...
    @property
    def nbytes(self) -> int: ...
    def fire(self, rule: Rule) -> None: ...
    def list_instances(self, rule: Rule) -> Ids: ...
    def solve(self, seeds: list[tuple[Ids, NDArray[np.float64] | None]], order: Ids, groups: Ids) -> None: ...
    def take(self, relation: int) -> tuple[Ids, NDArray[np.float64] | None]: ...
