import numpy as np
from numpy.typing import NDArray

from ..ids import Ids

def in_order(heads: Ids, starts: Ids, premises: Ids, count: int, complete: bool) -> Ids: ...
def count_derivations(
    order: Ids, heads: Ids, starts: Ids, premises: Ids, weights: NDArray[np.float64], count: int
) -> NDArray[np.float64]: ...
