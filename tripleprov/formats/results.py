"""Query results in the W3C formats. Each distinct term of a block is rendered once; rows are only joined."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from json.encoder import encode_basestring as _json_string
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ArgumentError, QueryError
from ..terms import BLANK, FALSE, IRI, STRING, TRUE, Term, string
from .turtle import spell_term

FORMATS: Final = ("json", "xml", "csv", "tsv")


class Column(NamedTuple):
    """The distinct terms of one column of a block (None is unbound), and each row's index into them."""

    terms: Sequence[Term | None]
    codes: NDArray[np.intp]


class Block(NamedTuple):
    """Some rows. `size` counts them, since there may be no column to tell."""

    size: int
    columns: Sequence[Column]


_XML_START: Final = '<?xml version="1.0"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_XML_SPECIAL: Final = re.compile('[\x00-\x1f&<>"\ud800-\udfff\ufffe\uffff]')
_XML_ESCAPES: Final = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    space: f"&#{ord(space)};" for space in "\t\n\r"
}
_CSV_SPECIAL: Final = re.compile('[",\r\n]')


def _json_term(term: Term) -> str:
    kind, value, tag = term
    if kind in (IRI, BLANK):
        return f'{{"type":"{"uri" if kind == IRI else "bnode"}","value":{_json_string(value)}}}'
    extra = f',"{"xml:lang" if kind == STRING else "datatype"}":{_json_string(tag)}' if tag else ""
    return f'{{"type":"literal","value":{_json_string(value)}{extra}}}'


def _xml_escape(found: re.Match[str]) -> str:
    if found[0] not in _XML_ESCAPES:
        around = found.string[max(0, found.start() - 30) : found.end() + 30]
        raise QueryError(f"XML cannot carry the character U+{ord(found[0]):04X} in {around!r}; use json or tsv")
    return _XML_ESCAPES[found[0]]


def _xml_text(text: str) -> str:
    return _XML_SPECIAL.sub(_xml_escape, text)


def _xml_term(term: Term) -> str:
    kind, value, tag = term
    if kind in (IRI, BLANK):
        element = "uri" if kind == IRI else "bnode"
        return f"<{element}>{_xml_text(value)}</{element}>"
    extra = f' {"xml:lang" if kind == STRING else "datatype"}="{_xml_text(tag)}"' if tag else ""
    text = _xml_text(value)
    if " " in (text[:1], text[-1:]):  # some clients trim an element's text
        text = re.sub(r"\A | \Z", "&#32;", text)
    return f"<literal{extra}>{text}</literal>"


def _csv_field(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _CSV_SPECIAL.search(text) else text


def _csv_term(term: Term) -> str:
    return _csv_field("_:" + term.value if term.kind == BLANK else term.value)


def _cells(column: Column, render: Callable[[Term], str], before: str, after: str, unbound: str) -> NDArray[np.object_]:
    texts = [unbound if term is None else f"{before}{render(term)}{after}" for term in column.terms]
    return np.array(texts, dtype=object)[column.codes]


def _rows(size: int, pieces: Sequence[str | NDArray[np.object_]]) -> str:
    """Joins, row after row, pieces that are each a constant or one text a row."""
    grid = np.empty((size, len(pieces)), dtype=object)
    for place, piece in enumerate(pieces):
        grid[:, place] = piece
    return "".join(grid.ravel().tolist())


def _json(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[str]:
    keys = [_json_string(name) for name in names]
    yield f'{{"head":{{"vars":[{",".join(keys)}]}},"results":{{"bindings":['
    commas = np.array(["", ","], dtype=object)
    for number, (size, columns) in enumerate(blocks):
        pieces: list[str | NDArray[np.object_]] = [",\n{"]
        started = np.zeros(size, dtype=bool)
        for key, column in zip(keys, columns, strict=True):
            bound = np.array([term is not None for term in column.terms], dtype=bool)[column.codes]
            pieces += commas[(started & bound).view(np.uint8)], _cells(column, _json_term, key + ":", "", "")
            started |= bound
        text = _rows(size, [*pieces, "}"])
        yield text if number else text[1:]
    yield "\n]}}\n"


def _xml(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[str]:
    names = [_xml_text(name) for name in names]
    variables = "".join(f'<variable name="{name}"/>' for name in names)
    yield f"{_XML_START}<head>{variables}</head>\n<results>\n"
    for size, columns in blocks:
        cells = [
            _cells(column, _xml_term, f'<binding name="{name}">', "</binding>", "")
            for name, column in zip(names, columns, strict=True)
        ]
        yield _rows(size, ["<result>", *cells, "</result>\n"])
    yield "</results>\n</sparql>\n"


def _separated(
    blocks: Iterable[Block], render: Callable[[Term], str], separator: str, end: str, unbound: str = ""
) -> Iterator[str]:
    for size, columns in blocks:
        cells = [
            _cells(column, render, before := separator if place else "", "", before + unbound)
            for place, column in enumerate(columns)
        ]
        yield _rows(size, [*cells, end])


def _csv(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[str]:
    yield ",".join(map(_csv_field, names)) + "\r\n"
    if len(names) == 1:  # CSV readers skip an empty line, so a lone empty field is quoted
        yield from _separated(blocks, lambda term: _csv_term(term) or '""', ",", "\r\n", '""')
    else:
        yield from _separated(blocks, _csv_term, ",", "\r\n")


def _tsv(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[str]:
    yield "\t".join("?" + name for name in names) + "\n"
    yield from _separated(blocks, spell_term, "\t", "\n")


def table(format: str, names: Sequence[str], blocks: Iterable[Block]) -> Iterator[str]:
    """The text of a SELECT's result, in pieces. Blocks are taken only as the pieces are."""
    if format not in FORMATS:
        raise ArgumentError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    writer = {"json": _json, "xml": _xml, "csv": _csv, "tsv": _tsv}[format]
    return writer(names, (block for block in blocks if block.size))


def boolean(format: str, value: bool, provenance: str | None = None) -> str:
    """The text of an ASK's result. CSV and TSV define none, so they get a table of one row."""
    answer = TRUE if value else FALSE
    if format == "json":
        extra = "" if provenance is None else f',"provenance":{_json_string(provenance)}'
        return f'{{"head":{{}},"boolean":{answer.value}{extra}}}\n'
    if format == "xml":
        extra = ""
        if provenance is not None:
            extra = f'<provenance xmlns="urn:x-tripleprov:results">{_xml_text(provenance)}</provenance>\n'
        return f"{_XML_START}<head/>\n<boolean>{answer.value}</boolean>\n{extra}</sparql>\n"
    row = {"boolean": answer} | ({} if provenance is None else {"provenance": string(provenance)})
    columns = [Column([term], np.zeros(1, np.intp)) for term in row.values()]
    return "".join(table(format, list(row), [Block(1, columns)]))
