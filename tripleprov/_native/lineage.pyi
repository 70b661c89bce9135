from collections.abc import Iterable
from typing import Any

from ..ids import Flags, Ids
from .dictionary import Dictionary
from .idset import IdSet
from .tables import Reader

class Walk:
    def __init__(
        self, moves: Iterable[tuple[int, int, Reader, int, bool]], starts: Ids, sources: IdSet | None, repeats: bool
    ) -> None: ...
    @property
    def nbytes(self) -> int: ...
    def step(self) -> Ids | None: ...

def spelled_like(dictionary: Dictionary, terms: Ids, pieces: tuple[bytes, ...]) -> Flags: ...
def node_set(dictionary: Dictionary, nodes: Ids, iri_class: type[str], blank_class: type[str]) -> frozenset[Any]: ...
