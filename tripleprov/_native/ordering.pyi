from enum import IntEnum

from ..ids import Flags, Ids
from .dictionary import Dictionary
from .watch import Watch

class Family(IntEnum):
    NOTHING = 0
    BLANKS = 1
    IRIS = 2
    NOT_A_NUMBER = 3
    NUMBERS = 4
    BOOLEANS = 5
    DATETIMES = 6
    DATES = 7
    STRINGS = 8
    OTHERS = 9

class Ordering:
    def __init__(self, dictionary: Dictionary, watch: Watch, host: object) -> None: ...
    def ranks(self, terms: Ids) -> Ids: ...
    def within(self, terms: Ids, bound: int, descending: bool) -> Flags: ...

def rough_number(real: float) -> int: ...
