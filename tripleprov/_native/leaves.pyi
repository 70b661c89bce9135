from enum import IntEnum

from ..ids import Flags, Ids
from .circuit import Circuit
from .watch import Watch

class Side(IntEnum):
    SUPPORTING = 1
    BLOCKING = 2
    EITHER = 3

class Leaves:
    def __init__(self, circuit: Circuit, watch: Watch, as_sources: bool, wanted: int) -> None: ...
    def by_row(self, values: Ids, most: int) -> tuple[Ids, Ids] | None: ...
    def in_all(self, values: Ids) -> Ids: ...

def needing(circuit: Circuit, values: Ids, sources: Ids) -> Flags: ...
