"""The caller's facts as columns of ids, and ids as the caller's values again."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from .._native.hashing import KeyTable
from ..conversion import from_term, to_term
from ..engine.scalar import double_text
from ..errors import ArgumentError, ParseError
from ..extras import optional
from ..formats.delimited import Line, read_table
from ..ids import Ids
from ..iri import first_surrogate, is_absolute, is_valid
from ..terms import FALSE, STRING, TRUE, TYPED, XSD, Term, iri
from .parser import Declaration

_INTEGER = r"0|-?[1-9][0-9]*"
_NUMBER = r"[+-]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|inf"
# What stands where a number should: one written with commas, or a mark that it is missing.
_WITH_COMMAS = r"[+-]?[0-9][0-9.]*(?:,[0-9]+)+(?:\.[0-9]+)?"
_SPOILED = re.compile(rf"{_WITH_COMMAS}|(?i:nan|n/?a|null|none)|[-?]|#[A-Z/0]+[!?]|#N/A")
_READERS = {"number": int, "unsigned": int, "float": float}


@dataclass(frozen=True, eq=False)
class Origin:
    """A column of a file, with its distinct cells. Its `kind` is as in `.decl`."""

    place: str
    kind: str
    guessed: bool
    cells: Sequence[str]


class Column(NamedTuple):
    """Each row's place among some values, which are mostly distinct. Integers of 64 bits are held as an array."""

    values: Sequence[Any] | Ids
    codes: Ids
    origin: Origin | None = None

    def ids(self, dictionary: Dictionary, relation: str) -> Ids:
        if isinstance(self.values, np.ndarray):
            return dictionary.encode_integers(self.values).take(self.codes)
        return dictionary.encode_all([as_term(value, relation) for value in self.values]).take(self.codes)

    def cells(self) -> Sequence[Any]:
        values = self.values if isinstance(self.values, np.ndarray) else np.fromiter(self.values, object)
        return values.take(self.codes).tolist()  # type: ignore[no-any-return]

    @property
    def holds_rdf(self) -> bool:
        return not isinstance(self.values, np.ndarray) and any(hasattr(value, "datatype") for value in self.values)


def as_term(value: Any, relation: str) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, (bool, np.bool_)):
        return TRUE if value else FALSE
    if isinstance(value, str):
        return to_term(value) if hasattr(value, "n3") else _string(value, relation)
    if isinstance(value, Integral):
        return Term(TYPED, format(Decimal(int(value)), "f"), XSD + "integer")
    if isinstance(value, Decimal) and value.is_finite():
        text = format(value, "f")
        return Term(TYPED, re.sub(r"(\.\d+?)0*$", r"\1", text if "." in text else text + ".0"), XSD + "decimal")
    if isinstance(value, Real):
        return Term(TYPED, double_text(float(value)), XSD + "double")
    if isinstance(value, date):
        return Term(TYPED, value.isoformat(), XSD + ("dateTime" if isinstance(value, datetime) else "date"))
    raise ArgumentError(f"{relation} holds {value!r}; a fact holds strings, numbers, booleans, dates and rdflib terms")


def _string(value: str, relation: str) -> Term:
    if first_surrogate(value) is not None:
        raise ArgumentError(f"{relation} holds a lone surrogate, which is no character: {value!r}")
    return Term(STRING, str(value))


def as_value(term: Term) -> Any:
    """What `as_term` made the term of. Any other term is rdflib's."""
    if term.kind == STRING and not term.tag:
        return term.value
    if term.tag == XSD + "integer" and re.fullmatch(_INTEGER, term.value):
        return int(Decimal(term.value))
    converted: Any = from_term(term)
    with suppress(ArgumentError):
        if term.kind == TYPED and as_term(converted.value, "") == term:
            return converted.value
    return converted


def read_facts(relation: str, facts: Any, declaration: Declaration | None) -> list[Column] | None:
    """None if there are no tuples."""
    if isinstance(facts, (str, os.PathLike)):
        return _from_file(facts, declaration)
    if hasattr(facts, "__arrow_c_stream__") or hasattr(facts, "column_names"):
        table = optional("pyarrow", "arrow").table(facts)
        return [_from_arrow(relation, column) for column in table.columns] if table.num_rows else None
    if not isinstance(facts, Iterable):
        raise ArgumentError(
            f"the facts of {relation} must be tuples, an Arrow table or the path of a file, not {facts!r}"
        )
    rows = facts.tolist() if isinstance(facts, np.ndarray) else list(facts)
    kinds = set(map(type, rows))
    if not any(issubclass(kind, Iterable) and not issubclass(kind, str) for kind in kinds):
        rows = list(zip(rows))  # one column needs no tuples
    elif any(issubclass(kind, str) or not hasattr(kind, "__len__") for kind in kinds) or len(set(map(len, rows))) > 1:
        raise ArgumentError(f"the facts of {relation} must be tuples of one length")
    if not kinds <= {tuple, list}:
        rows = list(map(tuple, rows))
    return [_from_cells(list(map(itemgetter(at), rows))) for at in range(len(rows[0]))] if rows else None


def _from_cells(cells: Sequence[Any]) -> Column:
    # 1, 1.0 and True are equal in Python, so mixed columns are not merged.
    kinds = set(map(type, cells))
    if kinds == {int}:
        with suppress(OverflowError):
            return _from_integers(np.array(cells, np.int64))
    return Column(*_distinct(cells)) if kinds == {str} else Column(cells, np.arange(len(cells)))


def _from_integers(numbers: Ids) -> Column:
    table = KeyTable(1)
    codes = table.insert([numbers], len(numbers))
    return Column(table.columns()[0], codes)


def _distinct(cells: Sequence[str]) -> tuple[list[str], Ids]:
    places = dict(zip(values := list(dict.fromkeys(cells)), range(len(cells)), strict=False))
    return values, np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def _from_arrow(relation: str, column: Any) -> Column:
    pyarrow = optional("pyarrow", "arrow")
    if column.null_count:
        raise ArgumentError(f"{relation} holds a null; a fact has a value in every column")
    if pyarrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pyarrow.types.is_nested(column.type):
        return _from_cells(column.to_pylist())
    if pyarrow.types.is_integer(column.type) and column.type != pyarrow.uint64():
        return _from_integers(column.to_numpy().astype(np.int64))
    encoded = column.combine_chunks().dictionary_encode()
    return Column(encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64))


def _from_file(path: str | os.PathLike[str], declaration: Declaration | None) -> list[Column] | None:
    """A column is of numbers if it is declared so, or if all its cells are plainly numbers."""
    lines = read_table(path)
    if lines and _is_header(lines, declaration):
        lines = lines[1:]
    types, columns = () if declaration is None else declaration.types, []
    for at, cells in enumerate(zip(*[line.cells for line in lines], strict=True)):
        texts, codes = _distinct(cells)
        declared = types[at] if at < len(types) else ""
        kind = declared or _kind_of(texts)
        if kind == "symbol" and not declared:
            _refuse_doubtful(texts, lines, at, os.fspath(path))
        values = []
        for number, text in enumerate(texts):
            try:
                values.append(_READERS[kind](text) if kind in _READERS else _symbol(text))
            except ValueError:
                line = lines[int((codes == number).argmax())].number
                raise ParseError(f"{text!r} in column {at + 1} is no {kind}", line, file=os.fspath(path)) from None
        distinct, origin = _from_cells(values), Origin(f"column {at + 1} of {path}", kind, not declared, texts)
        columns.append(Column(distinct.values, distinct.codes.take(codes), origin))
    return columns or None


def _refuse_doubtful(texts: Sequence[str], lines: Sequence[Line], at: int, file: str) -> None:
    """One such cell would quietly turn a column of numbers into text, or a title or a total into a fact."""
    # The first line may be a header that was not recognized, for want of a clean column of numbers under it.
    below = {line.cells[at] for line in lines[1:]} - {""}
    numeric = all(re.fullmatch(_NUMBER, text) or _SPOILED.fullmatch(text) for text in below) and any(
        re.fullmatch(f"{_NUMBER}|{_WITH_COMMAS}", text) for text in texts
    )
    doubtful = {text for text in texts if not text or (numeric and _SPOILED.fullmatch(text))}
    for number, cells in lines if doubtful else ():
        if cells[at] in doubtful:
            fault = (
                f"{cells[at]!r} in column {at + 1} is no number; write one like 1200.5"
                if cells[at]
                else f"column {at + 1} is empty; fill it or remove the line"
            )
            raise ParseError(f"{fault}, or declare the column a symbol with .decl", number, file=file)


def _symbol(text: str) -> str | Term:
    inner = text[1:-1]
    return iri(inner) if text[:1] + text[-1:] == "<>" and is_absolute(inner) and is_valid(inner) else text


def _kind_of(texts: Iterable[str]) -> str:
    kinds = {
        "number" if re.fullmatch(_INTEGER, t) else "float" if re.fullmatch(_NUMBER, t) else "symbol" for t in texts
    }
    return "symbol" if "symbol" in kinds else "float" if "float" in kinds else "number"


def _is_header(lines: Sequence[Line], declaration: Declaration | None) -> bool:
    """It has the declared names, or it is all text above a column of numbers."""
    first, rest = lines[0].cells, [line.cells for line in lines[1:]]
    if declaration is not None and declaration.names and tuple(first[: len(declaration.names)]) == declaration.names:
        return True
    if any(map(_SPOILED.fullmatch, first)):
        return False
    symbols = () if declaration is None else [at for at, kind in enumerate(declaration.types) if kind not in _READERS]
    numeric = [at for at, cells in enumerate(zip(*rest, strict=True)) if _kind_of(set(cells)) != "symbol"]
    return bool(set(numeric) - set(symbols)) and all(_kind_of([cell]) == "symbol" for cell in first)
