from ..ids import Ids
from .circuit import Circuit
from .watch import Watch

class Multiplier:
    nbytes: int
    def __init__(self, circuit: Circuit, watch: Watch) -> None: ...
    def rows_of(self, values: Ids, most: int) -> Ids | None: ...
