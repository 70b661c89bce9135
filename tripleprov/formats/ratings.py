"""A CSV or TSV file that gives each source a value."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

from ..errors import ParseError
from ..iri import is_absolute, is_valid
from .delimited import Line, read_table

Rating = bool | int | float | date


def read_ratings(path: str, prefixes: Mapping[str, str], data: bytes | None = None) -> dict[str, Rating]:
    """It has two columns and perhaps a header. A source is an IRI, with or without brackets, or a prefixed name."""
    lines, found = _source_first(read_table(path, data)), dict[str, Rating]()
    if lines and len(lines[0].cells) != 2:
        raise ParseError(
            f"expected a source and its value, not {len(lines[0].cells)} cells", lines[0].number, file=path
        )
    if lines and not is_absolute(lines[0].cells[0].strip("<>")) and _value(lines[0].cells[1]) is None:
        lines = lines[1:]
    for number, (name, text) in lines:
        source, value = name.removeprefix("<").removesuffix(">"), _value(text)
        prefix, colon, local = name.partition(":")
        if colon and prefix in prefixes and not local.startswith("//"):
            source = prefixes[prefix] + local
        if not (is_absolute(source) and is_valid(source)):
            raise ParseError(f"{name!r} is no IRI of a source", number, file=path)
        if value is None and text:
            raise ParseError(f"{text!r} is no value; write one like 0.75, 3, true or 2024-12-31", number, file=path)
        if value is not None and found.setdefault(source, value) != value:
            raise ParseError(f"{name} has both {found[source]} and {text}", number, file=path)
    return found


def _source_first(lines: list[Line]) -> list[Line]:
    """A spreadsheet may start in its second column, or have the values first. No value looks like a source."""
    while lines and not any(line.cells[0] for line in lines):
        lines = [Line(number, cells[1:]) for number, cells in lines]
    if lines and is_absolute(lines[-1].cells[-1].strip("<>")) and _value(lines[-1].cells[0]) is not None:
        return [Line(number, cells[::-1]) for number, cells in lines]
    return lines


def _value(text: str) -> Rating | None:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]+", text):
        return int(text)
    # A comma is a decimal one, unless it may part thousands.
    number = text if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text) else text.replace(",", ".")
    if match := re.fullmatch(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?|(?i:inf))\s*(%?)", number):
        return float(Decimal(match[1]) / (100 if match[2] else 1))
    with suppress(ValueError):
        return datetime.fromisoformat(text) if len(text) > 10 else date.fromisoformat(text)
    return None


def read_rating(text: str) -> Rating:
    value = _value(text.strip())
    if value is None:
        raise ParseError(f"{text!r} is no value; write one like 0.75, 3, true or 2024-12-31")
    return value
