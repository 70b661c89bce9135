from typing import Any

from ..ids import Flags, Ids
from .dictionary import Dictionary
from .watch import Watch

class Program:
    reads_text: bool
    def __init__(self, tree: tuple[str, Any, list[Any]]) -> None: ...

class Evaluator:
    rows: int
    calls: int
    def __init__(self, program: Program, dictionary: Dictionary, watch: Watch, host: object) -> None: ...
    def terms(self, columns: list[Ids], size: int) -> Ids: ...
    def test(self, columns: list[Ids], size: int) -> Flags: ...
