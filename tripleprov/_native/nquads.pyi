from collections.abc import Callable

from ..ids import Ids
from ..terms import Term
from .termparts import MemoryTerms

REASONS: dict[int, str]

class Parser:
    terms: MemoryTerms
    lines: int
    def __init__(
        self,
        quads: bool,
        source: Term,
        label_prefix: bytes,
        per_source: bool,
        strict: bool,
        resolve: Callable[[str], str] | None,
    ) -> None: ...
    def parse(self, chunk: bytes | memoryview) -> tuple[Ids, Ids]: ...
