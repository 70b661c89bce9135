from collections.abc import Callable, Sequence

from ..ids import Ids
from .tables import Table

class TermPart:
    @property
    def firsts(self) -> list[int]: ...
    @property
    def counts(self) -> list[int]: ...
    @property
    def nbytes(self) -> int: ...
    def __len__(self) -> int: ...
    def hashes(self, kind: int, start: int, stop: int) -> Ids: ...

class MemoryTerms(TermPart):
    def __init__(self, firsts: Sequence[int] = ..., valued: bool = True) -> None: ...
    def add_block(self, kind: int, terms: int, block: bytes) -> None: ...

class StoredTerms(TermPart):
    def __init__(
        self,
        firsts: Sequence[int],
        counts: Sequence[int],
        shift: int,
        fetchers: Sequence[Callable[[int], bytes]],
        hash_bits: int,
        open_hashes: Callable[[], Table],
    ) -> None: ...

def encode_terms(parts: list[TermPart], kind: int, start: int, stop: int) -> bytes: ...
