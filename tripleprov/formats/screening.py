"""Checks that XML and JSON pass, block by block, before pyoxigraph sees them.

Its XML parser takes a cut-off document for a whole one, gives no places, and expands entities without
bound. Its JSON-LD parser overflows the stack on deep nesting.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Final
from xml.parsers import expat

from ..errors import LimitError, ParseError
from ..limits import exceeded, limit
from .text import NOT_UTF8, keep_crlf_whole

# All declared entities together, expanded. Real ones abbreviate a few dozen namespaces. Expat itself
# limits how much their uses may multiply the document.
_ENTITY_CHARACTERS: Final = 1 << 20
_REFERENCE: Final = r"&([^#;&\s]+);"
_QUOTED: Final = str.maketrans({'"': "&quot;", ">": "&gt;", "\n": "&#10;", "\r": "&#13;"})


class _XmlScreen:
    def __init__(self, name: str) -> None:
        self.name = name
        self.entities: dict[str, str] = {}
        self.room = _ENTITY_CHARACTERS
        self.offset = 0  # of the block being checked
        self.root: int | None = None  # the offset of the first element
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartDoctypeDeclHandler = self.on_doctype
        self.parser.EntityDeclHandler = self.on_entity
        self.parser.StartElementHandler = self.on_root
        if hasattr(self.parser, "SetReparseDeferralEnabled"):
            self.parser.SetReparseDeferralEnabled(False)  # a block is checked before it is passed on

    def refusal(self, reason: str) -> ParseError:
        parser = self.parser
        return ParseError(reason, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1, file=self.name)

    def bomb(self) -> LimitError:
        return LimitError(
            f"{self.name}, line {self.parser.CurrentLineNumber}: the XML entities expand to far more text "
            "than the document holds; if you trust it, expand them first with `xmllint --noent --huge`"
        )

    def on_doctype(self, name: str, system: str | None, *_: object) -> None:
        if system is not None:
            raise self.refusal(f"the DOCTYPE points to {system!r}, and nothing is fetched; remove it")

    def on_entity(
        self, name: str, parameter: bool, value: str | None, base: object, system: str | None, *_: object
    ) -> None:
        if value is None:
            raise self.refusal(f"the entity {name!r} points to {system!r}, and nothing is fetched")
        if parameter:
            return
        if "<" in value:
            raise self.refusal(f"the entity {name!r} holds markup, which is not supported")
        self.room -= len(value) + sum(len(self.entities.get(used, "")) for used in re.findall(_REFERENCE, value))
        if self.room < 0:
            raise self.bomb()
        self.entities[name] = re.sub(_REFERENCE, lambda used: self.entities.get(used[1], used[0]), value)

    def on_root(self, *_: object) -> None:
        self.root = self.parser.CurrentByteIndex
        self.parser.StartElementHandler = None

    def check(self, block: bytes, last: bool = False) -> None:
        try:
            self.parser.Parse(block, last)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            if "amplification" in reason:
                raise self.bomb() from None
            at = self.parser.ErrorByteIndex - self.offset
            if at >= 0 and "\udc80" <= block[at : at + 4].decode(errors="surrogateescape")[:1] <= "\udcff":
                reason = NOT_UTF8
            if last and self.root is not None:
                reason = "the document is cut short"
            raise ParseError(f"bad XML: {reason}", error.lineno, error.offset + 1, file=self.name) from None
        self.offset += len(block)

    def restate(self, prolog: bytes) -> bytes:
        """A prolog of as many lines, which declares the entities that were checked and nothing else."""
        # An entity that uses a later one stays undeclared, so that its own use is reported.
        known = {"amp", "lt", "gt", "quot", "apos"}
        declarations = "".join(
            f'<!ENTITY {name} "{value.translate(_QUOTED)}">'
            for name, value in self.entities.items()
            if known.issuperset(re.findall(_REFERENCE, value))
        )
        doctype = f"<!DOCTYPE RDF [{declarations}]>".encode() if declarations else b""
        lines = prolog.count(b"\n")
        indent = len(prolog.rpartition(b"\n")[2].decode())
        return doctype + b"\n" * lines + b" " * (indent if lines else indent - len(doctype))


def screen_xml(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Well-formed XML that refers to nothing outside, with its line ends normalized as XML requires."""
    screen = _XmlScreen(name)
    prolog: list[bytes] = []
    for block in keep_crlf_whole(blocks):
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        in_prolog = screen.root is None
        screen.check(block)
        if not in_prolog:
            yield block
            continue
        prolog.append(block)
        if screen.root is not None:
            start = b"".join(prolog)
            yield screen.restate(start[: screen.root]) + start[screen.root :]
    screen.check(b"", last=True)


def screen_json(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """JSON whose brackets nest no deeper than the limit."""
    import numpy as np

    deepest = limit("NESTING")
    others = bytes(set(range(256)) - set(b'"[]{}'))
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    depth, in_string, escape = 0, False, b""
    for block in blocks:
        plain = (escape + block).replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" if plain.endswith(b"\\") else b""
        marks = np.frombuffer(plain.translate(None, others), np.uint8)
        if len(marks):
            quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
            depths = depth + np.cumsum(steps[marks] * ~quoted)
            if depths.max() > deepest:
                raise exceeded("NESTING", f"{name}: the nesting of JSON objects and arrays")
            depth, in_string = int(depths[-1]), bool(quoted[-1])
        yield block
