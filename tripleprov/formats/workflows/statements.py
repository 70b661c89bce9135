"""What the readers produce: terms in N-Quads syntax, and the lines made of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count
from typing import Final
from urllib.parse import quote

from ...errors import ParseError
from ...iri import first_surrogate, is_absolute, is_valid, resolve
from ...limits import exceeded, limit
from ...terms import RDF, STANDARD_PREFIXES, XSD
from ..feed import printable
from ..text import CHUNK_BYTES

PROV: Final = STANDARD_PREFIXES["prov"]
TYPE: Final = f"<{RDF}type>"
LABEL: Final = f"<{STANDARD_PREFIXES['rdfs']}label>"
DATE_TIME: Final = f"<{XSD}dateTime>"
OUTSIDE: Final = ""  # the source of what lies in no bundle or account; the loader chooses it

_ESCAPES: Final = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
_NOT_IN_IRI: Final = r'\x00-\x20<>"{}|^`\\'
_EXCERPT: Final = 60


class Fault(Exception):
    """Something wrong in a document. The reader knows the place, and makes a ParseError of it."""


def error_at(reason: str, text: str, offset: int, file: str) -> ParseError:
    lines = re.split(r"\r\n?|\n", text[:offset])
    excerpt = lines[-1][-_EXCERPT:] + re.split(r"[\r\n]", text[offset : offset + _EXCERPT])[0]
    return ParseError(printable(reason[:300]), len(lines), len(lines[-1]) + 1, printable(excerpt), file)


def prov(name: str) -> str:
    return f"<{PROV}{name}>"


def _whole_characters(text: str) -> str:
    if not text.isascii() and first_surrogate(text) is not None:
        raise Fault("a lone surrogate, which is no character")
    return text


def literal(text: str, datatype: str | None = None, language: str | None = None) -> str:
    quoted = f'"{_whole_characters(text).translate(_ESCAPES)}"'
    if not language:
        return f"{quoted}^^{datatype}" if datatype else quoted
    if not re.fullmatch(r"[A-Za-z]+(?:-[A-Za-z0-9]+)*", language):
        raise Fault(f"the language tag {language!r} is malformed")
    return f"{quoted}@{language}"


def _percent_encoded(text: str, also: str = "") -> str:
    return re.sub(f"[{_NOT_IN_IRI}{also}]", lambda found: quote(found[0]), _whole_characters(text))


def joined(namespace: str, local: str) -> str:
    """Workflow systems make names of file names, so spaces and the like are encoded rather than refused."""
    return f"<{namespace}{_percent_encoded(local)}>"


def blank(label: str) -> str:
    return "_:x" + _whole_characters(label).encode().hex()


class Statements:
    """Those of one document."""

    def __init__(self, name: str, base: str | None, prefixes: dict[str, str]) -> None:
        self.name, self.prefixes = name, prefixes
        self._base = base
        self._lines: list[str] = []
        self._numbers = count()

    def add(self, subject: str, predicate: str, object: str, source: str) -> None:
        if predicate.startswith("_:"):
            raise Fault("a blank id cannot name an attribute")
        self._lines.append(f"{subject} {predicate} {object} {source} .\n")

    def fresh(self) -> str:
        return f"_:n{next(self._numbers)}"

    def absolute(self, reference: str) -> str:
        if not is_valid(reference):
            raise Fault(f"the IRI {reference!r} holds a space or another character that an IRI cannot hold")
        return reference if is_absolute(reference) else resolve(self._base_for(reference), reference)

    def local(self, name: str) -> str:
        """The IRI of an id that means something in this document alone."""
        if not name:
            raise Fault("an id is empty")
        return f"<{self._base_for(name).partition('#')[0]}#{_percent_encoded(name, '%#')}>"

    def _base_for(self, name: str) -> str:
        if self._base is None:
            raise Fault(f"{name!r} is relative, and the input has no IRI of its own; pass base= to resolve it")
        return self._base

    def chunks(self) -> Iterator[bytes]:
        longest, size, taken = limit("LINE_BYTES"), 0, list[bytes]()
        for line in map(str.encode, self._lines):
            if len(line) > longest:
                raise exceeded("LINE_BYTES", f"{self.name}: the length of a statement")
            taken.append(line)
            size += len(line)
            if size >= CHUNK_BYTES:
                yield b"".join(taken)
                size, taken = 0, []
        if taken:
            yield b"".join(taken)
