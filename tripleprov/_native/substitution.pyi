from enum import IntEnum

class Operation(IntEnum):
    CHARACTER = 0
    RUN = 1
    FORK = 2
    JUMP = 3
    MARK = 4
    START = 5
    END = 6
    FOUND = 7

class Size(IntEnum):
    GROUPS = 16
    CLASS_BYTES = 129

class Substitution:
    def __init__(self, steps: list[tuple[int, int, int]], classes: bytes, template: bytes) -> None: ...
