from collections.abc import Callable
from enum import IntEnum
from typing import Any

from ..ids import Ids
from .dictionary import Dictionary

class Layout(IntEnum):
    TEXT = 0
    LARGE_TEXT = 1
    INT64 = 2
    DECIMAL128 = 3
    FLOAT64 = 4
    BITS = 5
    DAYS = 6
    LOCAL_MICROSECONDS = 7
    UTC_MICROSECONDS = 8
    UNDECIDED = 9

def string_column(dictionary: Dictionary, terms: Ids, allocate: Callable[[int], Any]) -> tuple[int, int, list[Any]]: ...
def typed_column(dictionary: Dictionary, terms: Ids, allocate: Callable[[int], Any]) -> tuple[int, int, list[Any]]: ...
def value_column(dictionary: Dictionary, terms: Ids) -> tuple[Ids, Ids, Ids] | None: ...
