"""The values that a caller gives to tokens."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Final

from ..errors import ArgumentError, QueryError
from .ledger import Ledger

if TYPE_CHECKING:
    from .ledger import Token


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


def values_of(ledger: Ledger, tokens: Sequence[Token], values: object, default: Any) -> list[Any]:
    """`values` is a mapping, a function, or a SELECT of source and value. A quad falls back on its source."""
    from rdflib.term import Literal

    if isinstance(values, str):
        values = _selected(ledger, values)
    if isinstance(values, Mapping):
        look: Callable[[Any], Any] = _looking_in(values)
    elif callable(values):
        look = values
    elif values is None and default is not MISSING:
        return [default] * len(tokens)
    else:
        raise ArgumentError(f"values must be a mapping, a function or a SELECT query, not {values!r}")
    found = []
    for token in tokens:
        value = look(token)
        if value is None or value is MISSING:
            if default is MISSING:
                name = " ".join([each.n3() for each in token]) if isinstance(token, tuple) else f"<{token}>"
                raise QueryError(f"values has nothing for {name}; add it, or pass default=")
            value = default
        found.append(value.toPython() if isinstance(value, Literal) else value)
    return found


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
            return MISSING

    return look


def _selected(ledger: Ledger, text: str) -> Mapping[Any, Any]:
    if text not in ledger.selected:
        values: dict[Any, Any] = {}
        for row in ledger.select(text):
            if len(row) < 2:
                raise QueryError("a query for values must SELECT two columns: the source and its value")
            source, value = row[0], row[1]
            if (
                source is not None
                and value is not None
                and values.setdefault(source, value).toPython() != value.toPython()
            ):
                raise QueryError(
                    f"the query for values gives <{source}> both {values[source]} and {value}; "
                    "group by the source, with MAX or another aggregate"
                )
        ledger.selected[text] = values
    return ledger.selected[text]
