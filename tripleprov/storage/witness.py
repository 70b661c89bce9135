"""The latest commit that a writer saw through, noted outside LMDB.

LMDB picks between its two meta pages by a number that has no checksum, so one flipped bit can bring back the
commit before. The note is written after each commit and never flushed: it may lag, but it is never ahead.
"""

from __future__ import annotations

import os
import struct
from contextlib import suppress
from pathlib import Path

import xxhash

_NUMBERS = struct.Struct("<QQ")


def encode_witness(generation: int, version: int) -> bytes:
    numbers = _NUMBERS.pack(generation, version)
    return numbers + xxhash.xxh3_64_digest(numbers)


def write_witness(descriptor: int, generation: int, version: int) -> None:
    with suppress(OSError):  # the commit stands, even if the disk has no room for the note
        os.pwrite(descriptor, encode_witness(generation, version), 0)


def read_witness(path: Path) -> tuple[int, int]:
    """The generation and the version, or (0, 0) if the note is missing, torn or damaged."""
    with suppress(OSError, struct.error), open(path, "rb", buffering=0) as file:
        note = file.read(_NUMBERS.size + 8)
        generation, version = _NUMBERS.unpack_from(note)
        if note == encode_witness(generation, version):
            return generation, version
    return 0, 0
