from ..ids import Ids
from .circuit import Circuit
from .idset import IdSet

class Tally:
    inputs: int
    quads: int
    molecules: int
    passed: int
    def take(self, other: Tally) -> None: ...

class Access:
    def __init__(
        self,
        sources: IdSet | None,
        subjects: IdSet | None,
        merged: bool,
        circuit: Circuit | None,
        quad_tokens: bool,
        deriving: IdSet | None = None,
    ) -> None: ...

class Probe:
    @property
    def finished(self) -> bool: ...
    def step(self, limit: int) -> tuple[Ids, list[Ids], Ids | None] | None: ...
