"""Small tables in CSV or TSV files, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import os
import re
from typing import NamedTuple

from ..errors import ParseError, StorageError
from . import compression, text

_TABBED = (".tsv", ".tab", ".facts")


class Line(NamedTuple):
    number: int
    cells: list[str]


def read_table(path: str | os.PathLike[str], data: bytes | None = None) -> list[Line]:
    """The lines that are not empty, all equally wide, without the spaces around their cells.

    Cells are parted by tabs, commas or semicolons: whichever the name says, or else the first line has. `data` is
    the file's content, if that has been read.
    """
    name = os.fspath(path)
    content = _decoded(name, _content(name) if data is None else data).lstrip("\ufeff")
    first, skipped, delimiter = content.lstrip().split("\n", 1)[0].split("\r", 1)[0], 0, None
    if first.lower().startswith("sep=") and len(first) == 5:
        delimiter, skipped = first[4], 1
    elif "\t" in first or name.lower().endswith(_TABBED):
        delimiter = "\t"
    for candidate in [delimiter] if delimiter else [";", ","]:
        try:
            lines = _lines(content, candidate, name)[skipped:]
        except ParseError:
            if candidate == "\t":  # there a quotation mark is usually just a character
                lines = _lines(content, candidate, name, quoted=False)[skipped:]
            elif candidate == ";" and not delimiter and (";" not in first or "," in first):
                continue
            else:
                raise
        if all(len(line.cells) > 1 for line in lines):
            break
    while lines and not any(line.cells[-1] for line in lines):  # a spreadsheet's empty last column
        lines = [Line(number, cells[:-1]) for number, cells in lines]
    for number, cells in lines:
        if len(cells) != len(lines[0].cells):
            raise ParseError(
                f"{len(cells)} cells, where line {lines[0].number} has {len(lines[0].cells)}", number, file=name
            )
    return lines


def _lines(content: str, delimiter: str, name: str, *, quoted: bool = True) -> list[Line]:
    if quoted and '" ' in content:  # the strict reader takes no spaces after a quoted cell
        part = re.escape(delimiter)
        content = re.sub(rf'(?<![^{part}\r\n])( *+"(?:[^"]|"")*+") *+', r"\1", content)
    reader = csv.reader(
        io.StringIO(content, newline=""),
        delimiter=delimiter,
        skipinitialspace=delimiter != "\t",
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        strict=True,
    )
    lines, done = [], 0
    try:
        for cells in reader:
            done = reader.line_num
            if "".join(cells).strip():
                lines.append(Line(done, [cell.strip() for cell in cells]))
    except csv.Error as error:
        hint = '; a cell that starts with " must end with one, and have "" for each inside' * quoted
        raise ParseError(f"{error}{hint}", done + 1, file=name) from None
    return lines


def _content(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError as error:
        raise StorageError(f"cannot read {name}: {error.strerror}") from None


def _decoded(name: str, data: bytes) -> str:
    blocks = iter([data])
    if kind := compression.recognize(data):
        blocks = compression.decompress(kind, blocks, name)
    encoding, blocks = text.marked_encoding(blocks)
    data = b"".join(text.to_utf8(blocks, encoding, name) if encoding else blocks)
    if b"\0" in data[:200]:
        raise ParseError("this is not text, or is UTF-16 with no byte-order mark; save it as UTF-8", file=name)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ParseError("bytes that are not UTF-8; save the file as UTF-8", line, file=name) from None
