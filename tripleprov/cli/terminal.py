"""Standard output and standard error."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable


def printable(text: str) -> str:
    """Text from data must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def note(message: str) -> None:
    print(f"tripleprov: {printable(message)}", file=sys.stderr)


def write(pieces: Iterable[str]) -> None:
    """UTF-8, with line ends as they are, whatever the locale."""
    for piece in pieces:
        sys.stdout.buffer.write(piece.encode(errors="backslashreplace"))


def reader_left() -> int:
    """`| head` is no error. Python must not try to flush the rest at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return 0
