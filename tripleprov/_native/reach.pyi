from ..ids import Ids
from .circuit import Circuit
from .subgraph import Visit

class Reach:
    def __init__(
        self,
        visit: Visit,
        starts: Ids,
        ends: Ids | None,
        stays: Ids,
        single: bool,
        circuit: Circuit | None,
        number: int,
    ) -> None: ...
    def step(self, limit: int) -> tuple[Ids, Ids, Ids | None] | None: ...
