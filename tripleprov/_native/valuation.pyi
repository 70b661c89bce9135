from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..ids import Ids
from .circuit import Circuit
from .hashing import KeyTable
from .watch import Watch

class Valuation:
    def __init__(
        self,
        circuit: Circuit,
        watch: Watch,
        algebra: Mapping[str, float],
        tokens: KeyTable,
        weights: NDArray[np.float64],
        otherwise: float,
        ceiling: float,
    ) -> None: ...
    def values(self, annotations: Ids) -> NDArray[np.float64]: ...

def as_list(values: NDArray[np.float64]) -> list[float]: ...
