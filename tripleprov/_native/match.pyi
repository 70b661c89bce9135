from collections.abc import Collection, Sequence

from ..ids import Ids
from .access import Access, Probe, Tally
from .tables import Reader

class Match(Probe):
    def __init__(
        self,
        reader: Reader,
        layout: Sequence[int],
        access: Access,
        tally: Tally,
        size: int,
        annotations: Ids | None,
        bound: list[Ids | int | None],
        twins: Sequence[tuple[int, int]],
        wanted: Collection[int],
        once: bool = False,
    ) -> None: ...
