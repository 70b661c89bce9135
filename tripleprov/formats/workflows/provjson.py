"""PROV-JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, Final

from ...terms import XSD
from .namespaces import Namespaces
from .records import ELEMENTS, KINDS, TIMES, Records
from .statements import DATE_TIME, PROV, Fault, Statements, error_at, literal

_BETWEEN: Final = re.compile(r"[\s:,]*")


class _Number(str):
    """A number as it was written."""


def read(text: str, out: Statements) -> None:
    # An object is a tuple of pairs, so that a key that is repeated loses nothing.
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_int=_Number, parse_float=_Number, parse_constant=_Number)
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as error:
        raise error_at(f"bad JSON: {error.msg.removesuffix(' at')}", text, error.pos, out.name) from None
    reader = _Reader(out)
    try:
        reader.container(document, reader.namespaces(document, None), Records(out))
    except Fault as fault:
        raise error_at(str(fault), text, _offset(text, reader.path, decoder), out.name) from None


def _offset(text: str, path: list[int], decoder: json.JSONDecoder) -> int:
    """Where the member lies that `path` counts its way to. The decoder keeps no places, so it goes there again."""

    def skip(at: int) -> int:
        between = _BETWEEN.match(text, at)
        assert between is not None
        return between.end()

    at = member = skip(0)
    for index in path:
        keyed, at = text[at] == "{", skip(at + 1)
        for _ in range(2 * index if keyed else index):
            at = skip(decoder.raw_decode(text, at)[1])
        member = at
        if keyed:
            at = skip(decoder.raw_decode(text, at)[1])
    return member


def _number(text: str) -> str:
    if text.endswith(("NaN", "Infinity")):
        return literal(text.replace("Infinity", "INF"), f"<{XSD}double>")
    return literal(text, f"<{XSD}{'double' if 'e' in text.lower() else 'decimal' if '.' in text else 'integer'}>")


class _Reader:
    def __init__(self, out: Statements) -> None:
        self._out = out
        self.path: list[int] = []  # to the member being read

    def _each(self, items: Any) -> Iterator[Any]:
        for index, item in enumerate(items):
            self.path.append(index)
            yield item
            self.path.pop()

    def _members(self, value: Any, what: str) -> Iterator[tuple[str, Any]]:
        if not isinstance(value, tuple):
            raise Fault(f"{what} must be a JSON object")
        return self._each(value)

    def _one_or_more(self, value: Any) -> Iterator[Any]:
        return self._each(value) if isinstance(value, list) else iter([value])

    def namespaces(self, container: Any, outer: Namespaces | None) -> Namespaces:
        names = Namespaces(self._out, outer)
        for key, declared in self._members(container, "a PROV-JSON document or bundle"):
            for prefix, namespace in self._members(declared, "prefix") if key == "prefix" else ():
                if type(namespace) is not str:
                    raise Fault(f"the namespace of {prefix!r} must be a string")
                names.declare("" if prefix == "default" else prefix, namespace)
        return names

    def container(self, container: Any, names: Namespaces, records: Records) -> None:
        # JSON needs a key for each relation, so writers make up blank ones, and start again in each bundle.
        # Such a key is an id only if another record cites it.
        cited = set(_cited(container))
        for kind, content in self._each(container):
            if kind == "bundle":
                for id, bundle in self._members(content, kind):
                    inner = self.namespaces(bundle, names)
                    self.container(bundle, inner, records.bundle(inner.term(id)))
            elif kind in KINDS:
                for id, described in self._members(content, kind):
                    made_up = id.startswith("_:") and kind not in ELEMENTS and id not in cited
                    term = None if made_up else names.term(id)
                    for record in self._one_or_more(described if described != [] else ()):
                        self._record(kind, term, record, names, records)
            elif kind != "prefix":
                hint = "; if this is JSON-LD, pass format='jsonld'" if kind.startswith("@") else ""
                raise Fault(f"{kind!r} is no kind of record in PROV-JSON (extensions are not supported){hint}")

    def _record(self, kind: str, id: str | None, record: Any, names: Namespaces, records: Records) -> None:
        arguments, attributes = [], []
        for key, values in self._members(record, f"a record of {kind}"):
            name = names.term(key)
            argument = name.removeprefix("<" + PROV)[:-1]
            for value in self._one_or_more(values):
                if value is None:
                    continue
                if argument not in KINDS[kind].arguments:
                    attributes.append((name, self._value(value, names)))
                    continue
                text = dict(value).get("$") if isinstance(value, tuple) else value
                if type(text) is not str:
                    raise Fault(f"{key} must be a string")
                arguments.append((argument, literal(text, DATE_TIME) if argument in TIMES else names.term(text)))
        records.add_named(kind, id, arguments, attributes)

    def _value(self, value: Any, names: Namespaces) -> str:
        if isinstance(value, bool):
            return literal(str(value).lower(), f"<{XSD}boolean>")
        if isinstance(value, str):
            return _number(value) if isinstance(value, _Number) else literal(value)
        parts = dict(value) if isinstance(value, tuple) else {}
        text, datatype, language = parts.get("$"), parts.get("type"), parts.get("lang")
        if (
            not isinstance(text, str | bool)
            or len(parts.keys() & {"$", "type", "lang"}) < len(value)
            or not (isinstance(datatype, str | None) and isinstance(language, str | None))
        ):
            raise Fault('a value must be a string, a number, a boolean, or an object of "$" and "type" or "lang"')
        if datatype is None and language is None:
            return self._value(text, names)
        lexical = str(text).lower() if isinstance(text, bool) else text
        return names.value(lexical, None if datatype is None else names.term(datatype), language)


def _cited(value: Any) -> Iterator[str]:
    """The blank ids that stand as values."""
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, tuple):
            waiting += [member for _, member in value]
        elif isinstance(value, list):
            waiting += value
        elif isinstance(value, str) and value.startswith("_:"):
            yield value
