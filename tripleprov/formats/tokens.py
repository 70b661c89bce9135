"""A pass over the strings, IRIs and comments of Turtle, TriG and JSON, ahead of pyoxigraph.

Its parsers hold no token of more than 16 MB, so a long string is set aside and a short stand-in is parsed.
In Turtle the pass also stops what the lenient parser would accept or, nested deeply, crash on.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final

from ..limits import exceeded, limit

_WINDOW: Final = 4 << 20  # a string that is longer is set aside
_BAD_IRI: Final = "an IRI is not closed, or holds a space or another character that an IRI cannot hold"


class Refusal(Exception):
    """A fault whose place the catcher must find. The argument is the reason."""


def _turtle_tokens(end: bytes) -> bytes:
    """One token. `end` is an alternative to its closing, for a token that the text at hand cuts off."""
    patterns = [rb'<[^\x00-\x20<>"{}|^`]*+(?:>END)', rb"#[^\r\n]*+(?:[\r\n]END)", rb"\\(?:.END)"]
    for quote in (b'"', b"'"):
        short = rb"Q(?!QQ)(?!Q\Z)[^Q\\\r\n]*+(?:\\.[^Q\\\r\n]*+)*+(?:QEND)"
        long = rb"QQQ[^Q\\]*+(?:(?:\\.|Q(?!QQ))[^Q\\]*+)*+(?:QQQEND)"
        patterns += short.replace(b"Q", quote), long.replace(b"Q", quote)
    return b"|".join(patterns).replace(b"END", end)


_CUT_OFF: Final = rb"|\\?\Z"
_JSON_STRING: Final = rb'"[^"\\]*+(?:\\.[^"\\]*+)*+'
# For each syntax: a run of whole tokens and the text between them; and one token, whole or cut off.
_TURTLE: Final = (
    rb"(?s)(?:[^<#\\\"']++|%b)*+" % _turtle_tokens(b""),
    rb"(?s)(?:\"\"|'')\Z|" + _turtle_tokens(_CUT_OFF),
)
_JSON: Final = (rb'(?s)(?:[^"]++|%b")*+' % _JSON_STRING, rb'(?s)%b(?:"%b)' % (_JSON_STRING, _CUT_OFF))


def _turtle_value(token: bytes) -> str:
    quotes = 3 if token[:3] in (b'"""', b"'''") else 1

    def as_json(found: re.Match[str]) -> str:
        if found[1]:
            return json.dumps(chr(int(found[1], 16)))[1:-1]
        return {'"': r"\"", r"\'": "'", r"\/": r"\?"}.get(found[0], found[0])  # Turtle has no \/

    body = re.sub(r'\\U([0-9A-Fa-f]{8})|\\.|"', as_json, token[quotes:-quotes].decode())
    return str(json.loads(f'"{body}"', strict=False))


def _quoted(value: str) -> str:
    """JSON's escapes are also those of N-Quads."""
    return json.dumps(value, ensure_ascii=False)


class Tokens:
    """`screen` yields all the text before a fault, so that the parser's place is the fault's."""

    def __init__(self, is_json: bool, name: str) -> None:
        self._is_json, self._name = is_json, name
        self._run, self._token = map(re.compile, _JSON if is_json else _TURTLE)
        self._mark = b"long-" + os.urandom(12).hex().encode()
        self._aside: list[bytes | None] = []

    def screen(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        pending: list[bytes] = []
        size = wanted = 0
        longest = limit("LINE_BYTES")
        for block in chain(blocks, [None]):
            if block is not None:
                pending.append(block)
                size += len(block)
                if size < wanted:
                    continue
            text, at = b"".join(pending), 0
            while at < len(text):
                run = self._run.match(text, at, at + _WINDOW)
                if run and run.end() > at:
                    yield run[0]
                    at = run.end()
                    continue
                token = self._token.match(text, at)
                if token is None:
                    raise self._refusal(text[at : at + 2])
                if token.end() - at > longest:
                    raise exceeded("LINE_BYTES", f"{self._name}: the length of a term")
                if token.end() < len(text):
                    yield self._shortened(token[0])
                elif block is None:
                    yield token[0]  # no document ends with a string: the parser will say so
                else:
                    break
                at = token.end()
            # Waiting for twice the text keeps the repeated scans of one long token linear in all.
            pending, size = [text[at:]], len(text) - at
            wanted = 2 * size

    def _refusal(self, start: bytes) -> Refusal:
        if start == b"<<":
            return Refusal("a triple term (RDF 1.2), which is not supported")
        return Refusal(_BAD_IRI if start.startswith(b"<") else "a literal has no closing quote on its line")

    def _shortened(self, token: bytes) -> bytes:
        if token.startswith(b"#"):
            return token[-1:]
        if token.startswith(b"<"):
            return token
        try:
            value = json.loads(token.decode()) if self._is_json else _turtle_value(token)
            self._aside.append(_quoted(value).encode())
        except ValueError:
            raise Refusal("a string holds a bad escape sequence, or bytes that are not UTF-8") from None
        lines = token.count(b"\n") + token.count(b"\r") - token.count(b"\r\n")
        return b'"%b-%d"%b' % (self._mark, len(self._aside) - 1, b"\n" * lines)

    def restore(self, lines: bytes) -> bytes:
        """N-Quads with the long strings back in the place of their stand-ins."""
        if not self._aside or self._mark not in lines:
            return lines

        def original(found: re.Match[bytes]) -> bytes:
            string, self._aside[int(found[2])] = self._aside[int(found[2])], None
            if string is None:
                return found[0]
            # Escaped quotes mean a string within a JSON literal.
            return _quoted(string.decode())[1:-1].encode() if found[1] else string

        lines = re.sub(rb'(\\?)"%b-(\d+)\1"' % self._mark, original, lines)
        if self._mark in lines:
            raise Refusal(f"a string of more than {_WINDOW >> 20} MB is used as something other than a literal")
        return lines
