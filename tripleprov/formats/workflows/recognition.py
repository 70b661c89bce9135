"""Telling the workflow formats from RDF, and from other XML and JSON, by a document's first bytes."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Final
from xml.parsers import expat

from .namespaces import spelled
from .records import KINDS
from .statements import PROV

_NOTATION: Final = rb"(?s)(?:\s++|//[^\r\n]*+|/\*.*?\*/)*+document(?:\s|/[/*])"
_JSON_PART: Final = rb'"((?:[^"\\]++|\\.)*+)(?:"(\s*+:)?|\\?\Z)|[\[\]{}]'
_JSON_KEYS: Final = {name.encode() for name in (*KINDS, "prefix", "bundle")}


def recognize(head: bytes, claimed: str | None = None, *, plainly: bool = False) -> str | None:
    """The workflow format, if any. `plainly` asks for more proof, for a file that nobody has named."""
    if re.match(_NOTATION, head):
        return "provn"
    if re.match(rb"\s*+\{", head):
        keys = _outer_keys(head)
        if any(key.startswith(b"@") for key in keys):
            return None
        if plainly:
            proven = b'"prov:' in head or (b"prefix" in keys and len(keys) > 1 and b"://" in head)
            return "provjson" if keys and keys <= _JSON_KEYS and proven else None
        # JSON-LD with no context at its top has IRIs for keys.
        is_prov = keys & _JSON_KEYS and (keys <= _JSON_KEYS or not re.search(rb'"@\w+"\s*:', head))
        return "provjson" if is_prov or claimed == "provjson" else None
    namespace, root = _root(head)
    if root == "opmGraph":
        return "opmxml"
    if root == "document" and spelled(namespace) == PROV:
        return "provxml"
    return claimed if claimed in ("provxml", "opmxml") and root not in ("", "RDF") else None


def _outer_keys(head: bytes) -> set[bytes]:
    keys, depth = set(), 0
    for part in re.finditer(_JSON_PART, head):
        if part[1] is None:
            depth += 1 if part[0] in b"[{" else -1
        elif part[2] and depth == 1:
            keys.add(part[1])
    return keys


class _Found(Exception):
    pass


def _root(head: bytes) -> tuple[str, str]:
    """The namespace and the local name of the first XML element. Both are empty if there is none."""
    if re.match(rb"\s*+<[^\s<>?!]*+>", head):  # with no namespace declared, it may well be an IRI in Turtle
        return "", ""

    def found(tag: str, attributes: dict[str, str]) -> None:
        prefix, _, name = tag.rpartition(":")
        raise _Found(attributes.get(f"xmlns:{prefix}".rstrip(":"), ""), name)

    parser = expat.ParserCreate("iso-8859-1")  # in which all bytes are text
    parser.StartElementHandler = found
    try:
        with suppress(expat.ExpatError):
            parser.Parse(head.lstrip(), False)
    except _Found as root:
        return root.args[0], root.args[1]
    return "", ""
