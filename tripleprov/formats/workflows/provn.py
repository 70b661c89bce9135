"""PROV-N, the notation of PROV."""

from __future__ import annotations

import re
from typing import Final

from ...terms import XSD
from .namespaces import Namespaces
from .records import ELEMENTS, KINDS, TIMES, Records
from .statements import DATE_TIME, Fault, Statements, error_at, literal

_WORD: Final = r"""(?!/\*)(?:[^\s=,;()\[\]{}<>"'\\%]++|%[0-9A-Fa-f]{2}|\\[=,;()\[\]':.-])++"""
_SPACE: Final = re.compile(r"(?:\s++|//[^\r\n]*+|/\*.*?\*/)*+", re.S)
_TOKEN: Final = re.compile(
    rf"(?P<word>{_WORD})|(?P<mark>%%|[=,;()\[\]{{}}])|(?P<iri><[^<>\r\n]*+>)|(?P<name>'{_WORD}')|(?P<end>\Z)"
    r'|(?P<string>"""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?!"")(?:[^"\\\r\n]++|\\.)*+")'
)
_TIME: Final = r"-?\d{4,}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?"
_ESCAPED: Final = dict(zip("tbnrf\\\"'", "\t\b\n\r\f\\\"'", strict=True))
_UNCLOSED: Final = {'"': "string", "/": "comment", "<": "IRI", "'": "quoted name"}


def read(text: str, out: Statements) -> None:
    parser = _Parser(text, out)
    try:
        parser.document()
    except Fault as fault:
        raise error_at(str(fault), text, parser.place, out.name) from None


def _unescaped(found: re.Match[str]) -> str:
    code = found[1]
    if code in _ESCAPED:
        return _ESCAPED[code]
    if len(code) == 1 or int(code[1:], 16) > 0x10FFFF:
        raise Fault(f"the escape \\{code} is unknown; a backslash is written \\\\")
    return chr(int(code[1:], 16))


class _Parser:
    """`place` is where a fault is reported: the token just taken, unless the next one is to blame."""

    def __init__(self, text: str, out: Statements) -> None:
        self._text, self._out = text, out
        self._kind = self._token = ""
        self.place = self._start = self._end = 0

    def _take(self) -> str:
        taken, self.place = self._token, self._start
        space = _SPACE.match(self._text, self._end)
        assert space is not None
        self._start = space.end()
        found = _TOKEN.match(self._text, self._start)
        if found is None:
            self.place, first = self._start, self._text[self._start]
            raise Fault(f"this {_UNCLOSED[first]} is not closed" if first in _UNCLOSED else f"unexpected {first!r}")
        self._kind, self._token, self._end = str(found.lastgroup), found[0], found.end()
        return taken

    def _unexpected(self, wanted: str) -> Fault:
        self.place = self._start
        found = "the end of the file" if self._kind == "end" else repr(self._token[:40])
        return Fault(f"expected {wanted}, not {found}")

    def _accept(self, token: str) -> bool:
        return self._token == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(repr(token))

    def _next(self, kind: str, wanted: str) -> str:
        if self._kind != kind:
            raise self._unexpected(wanted)
        return self._take()

    def document(self) -> None:
        self._take()
        self._expect("document")
        self._body(self._declarations(Namespaces(self._out)), Records(self._out), "endDocument")
        if self._kind != "end":
            raise self._unexpected("nothing after endDocument")

    def _declarations(self, names: Namespaces) -> Namespaces:
        while self._token in ("prefix", "default"):
            prefix = self._next("word", "a prefix") if self._take() == "prefix" else ""
            if ":" in prefix:
                raise Fault("a prefix is declared without its colon")
            names.declare(prefix, self._next("iri", "an IRI in angle brackets")[1:-1])
        return names

    def _body(self, names: Namespaces, records: Records, end: str) -> None:
        while not self._accept(end):
            if self._accept("bundle"):
                id, place = self._next("word", "the bundle's id"), self.place
                inner = self._declarations(Namespaces(self._out, names))
                self.place = place
                self._body(inner, records.bundle(self._name(id, inner)), "endBundle")
            elif self._token.removeprefix("prov:") in KINDS:
                self._record(names, records)
            else:
                raise self._unexpected(f"a record of PROV (extensions are not supported) or {end}")

    def _record(self, names: Namespaces, records: Records) -> None:
        start, name = self._start, self._take().removeprefix("prov:")
        self._expect("(")
        id, arguments, attributes = None, {}, []
        word: str | None = self._next("word", "an id")
        if name in ELEMENTS or self._token == ";":
            id = None if word in ("-", None) else self._name(str(word), names)
            word = self._next("word", "an id") if name not in ELEMENTS and self._accept(";") else None
        remaining = iter(KINDS[name].arguments)
        while True:
            if word is not None:
                argument = next(remaining, None)
                if argument is None:
                    raise Fault(f"{name} has too many arguments")
                if word != "-":
                    arguments[argument] = self._argument(argument, word, names)
            if not self._accept(","):
                break
            if self._accept("["):
                attributes = self._attributes(names)
                break
            word = self._next("word", "an id, a time, '-' or '['")
        self._expect(")")
        self.place = start
        records.add(name, id, arguments, attributes)

    def _argument(self, argument: str, word: str, names: Namespaces) -> str:
        is_time = re.fullmatch(_TIME, word) is not None
        if is_time != (argument in TIMES):
            wanted = f"the id of the {argument}" if is_time else "a time like 2024-12-31T23:59:00"
            raise Fault(f"expected {wanted} or '-', not {word!r}")
        return literal(word, DATE_TIME) if is_time else self._name(word, names)

    def _name(self, word: str, names: Namespaces) -> str:
        prefix, colon, local = word.partition(":")
        if not colon or "\\" in prefix:
            prefix, local = "", word
        return names.expand(prefix, local.replace("\\", ""))

    def _attributes(self, names: Namespaces) -> list[tuple[str, str]]:
        found: list[tuple[str, str]] = []
        while not self._accept("]"):
            if found and not self._accept(","):
                raise self._unexpected("',' or ']'")
            name = self._name(self._next("word", "an attribute's name"), names)
            self._expect("=")
            found.append((name, self._value(names)))
        return found

    def _value(self, names: Namespaces) -> str:
        if self._kind == "name":
            return self._name(self._take()[1:-1], names)
        if re.fullmatch(r"-?[0-9]+", self._token):
            digits = self._take()
            fits = len(digits) < 12 and -(1 << 31) <= int(digits) < 1 << 31
            return literal(digits, f"<{XSD}{'int' if fits else 'integer'}>")
        quoted = self._next("string", """a value like "text", 12, "1.5" %% xsd:double or 'ex:name'""")
        inner = quoted[3:-3] if quoted.startswith('"""') else quoted[1:-1]
        text = re.sub(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", _unescaped, inner)
        if self._accept("%%"):
            return names.value(text, self._name(self._next("word", "a datatype"), names))
        if self._token.startswith("@") and len(self._token) > 1:
            return literal(text, None, self._take()[1:])
        return literal(text)
