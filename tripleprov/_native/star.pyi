from collections.abc import Sequence

from ..ids import Ids
from .access import Access, Probe, Tally
from .tables import Reader

class Star(Probe):
    def __init__(
        self,
        reader: Reader,
        predicate_readers: list[Reader] | None,
        access: Access,
        tally: Tally,
        size: int,
        annotations: Ids | None,
        subjects: Ids | int,
        sources: Ids | int | None,
        arms: Sequence[tuple[int, int, bool]],
    ) -> None: ...
