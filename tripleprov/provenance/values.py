"""The values that a caller gives to tokens."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from .._native.hashing import KeyTable
from ..conversion import makers
from ..errors import ArgumentError, QueryError
from .ledger import Ledger


class _Missing:
    def __repr__(self) -> str:
        return "<no default>"


MISSING: Final[Any] = _Missing()


def is_number(value: Any) -> bool:
    """Whether it is one that a float can stand for."""
    try:
        return hasattr(value, "__float__") and not isinstance(value, str) and float(value) == float(value)
    except (OverflowError, TypeError, ValueError):
        return False


def as_reals(values: list[Any]) -> NDArray[np.float64]:
    """NaN stands for what is no number."""
    if set(map(type, values)) <= {int, float, Decimal}:
        with suppress(OverflowError, ValueError):
            return np.array(values, float)
    return np.array([each if is_number(each) else np.nan for each in values], float)


def values_of(ledger: Ledger, table: KeyTable, values: object, default: Any) -> list[Any]:
    """A value for each token of a `token_table`.

    `values` is a mapping, a function, or a SELECT of source and value. A quad falls back on its source.
    """
    found: list[Any]
    if isinstance(values, str):
        sources, selected = _selected(ledger, values)
        found = selected.take(sources.find(table.columns()[-1:], table.size)).tolist()
    elif isinstance(values, Mapping):
        found = _by_name(ledger, table, values) or list(map(_looking_in(values), ledger.tokens_of(table)))
    elif callable(values):
        found = list(map(values, ledger.tokens_of(table)))
    elif values is None and default is not MISSING:
        return [default] * table.size
    else:
        raise ArgumentError(f"values must be a mapping, a function or a SELECT query, not {values!r}")
    if set(map(type, found)) <= {int, float, bool}:
        return found
    from rdflib.term import Literal

    if default is MISSING:
        for at in (at for at, value in enumerate(found) if value is None):
            raise QueryError(f"values has nothing for {ledger.spell(table, at)}; add it, or pass default=")
    found = [default if value is None else value for value in found]
    return [value.toPython() if isinstance(value, Literal) else value for value in found]


def _by_name(ledger: Ledger, table: KeyTable, values: Mapping[Any, Any]) -> list[Any] | None:
    """Makes no rdflib term. None unless the tokens are IRIs, and the mapping a plain one that is keyed by such."""
    if table.width != 1 or type(values) is not dict or len(values) > 8 * table.size:
        return None
    kind = str if type(next(iter(values), "")) is str else makers().iri_class
    with ledger.lock:
        return ledger.dictionary.look_in(values, kind, table.columns()[0])


def _looking_in(values: Mapping[Any, Any]) -> Callable[[Any], Any]:
    def look(token: Any) -> Any:
        source = token[3] if isinstance(token, tuple) else token
        # An rdflib term does not equal the plain str that names it.
        for key in dict.fromkeys((token, source, str(source))):
            if key in values:
                return values[key]
        try:
            return values[token]  # a defaultdict has an answer for it
        except KeyError:
            return None

    return look


def _selected(ledger: Ledger, text: str) -> tuple[KeyTable, NDArray[np.object_]]:
    """Numbers the sources, and gives their values. After those comes None, for the number -1."""
    if text not in ledger.selected:
        columns, decoder = ledger.select(text)
        if len(columns) < 2:
            raise QueryError("a query for values must SELECT two columns: the source and its value")
        bound = (columns[0] != 0) & (columns[1] != 0)
        sources, terms, size = KeyTable(1), KeyTable(1), int(bound.sum())
        numbers, codes = sources.insert([columns[0][bound]], size), terms.insert([columns[1][bound]], size)
        distinct = [term.toPython() for term in decoder.decode_all(terms.columns()[0])]
        chosen = np.full(sources.size + 1, len(distinct))
        chosen[numbers] = codes
        for at in np.flatnonzero(chosen[numbers] != codes).tolist():
            first, second = distinct[codes[at]], distinct[chosen[numbers[at]]]
            if first != second:
                raise QueryError(
                    f"the query for values gives <{decoder.decode(columns[0][bound].item(at))}> both {first} and "
                    f"{second}; group by the source, with MAX or another aggregate"
                )
        ledger.selected[text] = sources, np.fromiter([*distinct, None], object, len(distinct) + 1).take(chosen)
    return ledger.selected[text]
