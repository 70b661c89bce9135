"""Results as responses, which stream."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import Final

from starlette.concurrency import run_in_threadpool
from starlette.responses import Response, StreamingResponse
from starlette.types import Send

from ..api.result import Result
from ..api.text import triples
from ..errors import Error, QueryTimeout
from .asking import Asking

TABLES: Final = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
}
GRAPHS: Final = {
    "text/turtle": "turtle",
    "application/n-triples": "ntriples",
    "application/rdf+xml": "rdfxml",
    "application/ld+json": "jsonld",
}
# An answer of up to this size is finished before its status is sent, so that a failure gets a status of its own.
PIECE_BYTES = 1 << 20


def respond(asking: Asking, result: Result) -> Response:
    """An RDF format has no place for provenance, so a graph that has any is sent as rows."""
    is_graph = result._is_graph and not result._annotated
    media_type, format = asking.choose(GRAPHS if is_graph else TABLES)
    pieces: Iterable[bytes]
    if not is_graph:
        pieces = map(str.encode, result._pieces(format))
    elif format in ("turtle", "ntriples"):
        pieces = triples(result._current())
    else:
        pieces = [result.serialize(format).encode()]
    chunks, media_type = _in_time(pieces, asking.timeout), f"{media_type}; charset=utf-8"
    first = next(chunks)
    return Response(first, media_type=media_type) if len(first) < PIECE_BYTES else _Stream(first, chunks, media_type)


def _in_time(pieces: Iterable[bytes], timeout: float) -> Iterator[bytes]:
    """Only the last chunk is short. The timeout also covers writing the text, but not waiting for the client."""
    chunk, deadline = bytearray(), monotonic() + timeout
    for piece in pieces:
        chunk += piece
        if (left := deadline - monotonic()) < 0:
            raise QueryTimeout(f"the answer took more than its timeout of {timeout:g} s")
        if len(chunk) >= PIECE_BYTES:
            yield bytes(chunk)
            chunk, deadline = bytearray(), monotonic() + left
    yield bytes(chunk)


class _Stream(StreamingResponse):
    def __init__(self, first: bytes, rest: Iterator[bytes], media_type: str) -> None:
        super().__init__((), media_type=media_type)
        self._first, self._rest = first, rest

    async def stream_response(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        chunk: bytes | None = self._first
        while chunk is not None:
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
            try:
                chunk = await run_in_threadpool(next, self._rest, None)
            except Error as error:  # breaking the connection is the one way left to say that the answer is not whole
                logging.getLogger("tripleprov").warning("an answer was cut off: %s", ascii(str(error)))
                return
        await send({"type": "http.response.body", "body": b""})
