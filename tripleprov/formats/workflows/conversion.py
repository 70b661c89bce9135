"""A workflow document as chunks of N-Quads. The document is held whole."""

from __future__ import annotations

from collections.abc import Iterator

from ...errors import LimitError
from ..screening import screen_json
from ..text import NOT_UTF8
from . import opmxml, provjson, provn, provxml, xmltree
from .statements import Statements, error_at


def chunks(format: str, blocks: Iterator[bytes], out: Statements) -> Iterator[bytes]:
    try:
        if format == "provn":
            provn.read(_decoded(blocks, out.name), out)
        elif format == "provjson":
            provjson.read(_decoded(screen_json(blocks, out.name), out.name), out)
        else:
            (provxml if format == "provxml" else opmxml).read(xmltree.parse(blocks, out), out)
    except RecursionError:  # under a raised limit
        raise LimitError(f"{out.name} nests more deeply than Python's stack allows") from None
    yield from out.chunks()


def _decoded(blocks: Iterator[bytes], name: str) -> str:
    data = b"".join(blocks)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        before = data[: error.start].decode()
        raise error_at(NOT_UTF8, before, len(before), name) from None
