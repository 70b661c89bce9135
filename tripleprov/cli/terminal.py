"""Writing for people: messages on standard error, and tables."""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

# Columns are as wide as their first rows need, so that a table can stream.
MEASURED_ROWS = 1000
WIDEST = 80


def printable(text: str) -> str:
    """Text from data must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def note(message: str) -> None:
    print(f"tripleprov: {printable(message)}", file=sys.stderr)


def write(pieces: Iterable[str]) -> None:
    """UTF-8, with line ends as they are, whatever the locale."""
    for piece in pieces:
        sys.stdout.buffer.write(piece.encode(errors="backslashreplace"))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        [0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text]
    )


def table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Nothing is cut off: a long cell pushes its neighbours aside."""
    rest = iter(rows)
    first = list(islice(rest, MEASURED_ROWS))
    widths = [min(WIDEST, max([_width(row[at]) for row in [names, *first]])) for at in range(len(names))]
    for row in chain([names, ["-" * width for width in widths]], first, rest):
        yield (
            "  ".join([cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]).rstrip()
            + "\n"
        )
