"""Telling a document's format from its first bytes, where its name is missing or wrong."""

from __future__ import annotations

import io
import re
from collections import deque
from typing import Final

from .names import LINE_FORMATS, oxigraph_format
from .text import after_last_line
from .workflows.recognition import recognize

HEAD_BYTES: Final = 1 << 16

# The shape of a statement, loose enough that most bad lines of a crawl still count as one.
_NODE: Final = rb"(?:<[^<>\n]*+>|_:[^\s<\"]*[^\s<\".,;])"
_LITERAL: Final = rb'"(?:[^"\\\n]++|\\.)*+"(?:@[\w-]++|\^\^<[^>\n]*+>)?'
_STATEMENT: Final = rb"(?m)^[ \t]*+%b[ \t]*+<[^<>\n]*+>[ \t]*+(?:%b|%b)[ \t]*+(%b)?[ \t]*+\.[ \t]*+(?:#|$)" % (
    (_NODE, _NODE, _LITERAL, _NODE)
)
_FILLED_LINE: Final = rb"(?m)^[ \t]*+[^#\s]"
_DIRECTIVE: Final = rb"(?mi)^[ \t]*+@?(?:prefix[ \t]++[^\s:]*+:|base)[ \t]*+<"
_XML: Final = rb"\s*+<(?:\?xml\s|!--\s|!DOCTYPE\s|[\w:.-]++\s++[\w:.-]++\s*+=\s*+[\"'])"
_JSON: Final = rb'\s*+(?:(?:\[\s*+)?\{\s*+"|\[\s*+(?:\{|\]\s*+\Z)|\{\s*+\}\s*+\Z)'


class _EndOfHead(Exception):
    pass


class _Head(io.BytesIO):
    """The start of a longer document: running out of it is not the document's end."""

    def read(self, size: int | None = -1) -> bytes:
        if data := super().read(size):
            return data
        raise _EndOfHead


def _parses_as(format: str, head: bytes, whole: bool) -> bool:
    import pyoxigraph

    try:
        deque(pyoxigraph.parse(head if whole else _Head(head), oxigraph_format(format), lenient=True), 0)
    except SyntaxError:
        return False
    except _EndOfHead:
        pass
    return True


def detect(head: bytes, claimed: str | None, triples: str = "ntriples", strict: bool = False) -> str:
    """The format of a document that starts with `head`, in UTF-8, and whose name claims `claimed`.

    The claim stands unless the content speaks against it. `triples` is the answer for unclaimed lines of
    three terms. With `strict`, Turtle in a file that claims a line format is an error in that format.
    """
    if workflow := recognize(head, claimed):
        return workflow
    whole = len(head) < HEAD_BYTES
    markup = "rdfxml" if re.match(_XML, head) else "jsonld" if re.match(_JSON, head) else None
    if markup and markup == claimed:
        return markup

    lines = (head if whole else head[: after_last_line(head, 0, len(head))]).replace(b"\r", b"\n")
    sources = re.findall(_STATEMENT, lines)
    filled = len(re.findall(_FILLED_LINE, lines))
    if markup and not sources:
        return markup
    by_line = "nquads" if any(sources) else claimed if claimed in LINE_FORMATS else triples
    terse = claimed if claimed in ("turtle", "trig") else None
    if not filled:
        return claimed or "nquads"
    if len(sources) == filled:
        return terse if terse and not any(sources) else by_line

    mostly_statements = 2 * len(sources) >= filled
    declares = re.search(_DIRECTIVE, lines) is not None
    if claimed in LINE_FORMATS and (strict or (mostly_statements and not declares)):
        return by_line  # even if its few bad lines happen to be Turtle
    for format in dict.fromkeys((terse or "turtle", "trig")):
        if _parses_as(format, head, whole):
            return format

    # Whatever it is, it has errors. Choose the parser that will report them best.
    if terse:
        return "nquads" if any(sources) and not declares else terse
    if declares and not any(sources) and not mostly_statements:
        return "turtle"
    return by_line if sources else claimed or "nquads"
