"""Turtle, TriG, RDF/XML and JSON-LD to N-Quads, through pyoxigraph.

Its strict mode refuses IRIs that fit the grammar but not RFC 3987, and its lenient mode checks no term at
all. So it runs leniently, and what it writes is checked here, by one regular expression a chunk.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import compress, count, islice
from operator import itemgetter
from typing import IO, Final, cast

import pyoxigraph

from ..errors import ArgumentError, LimitError, ParseError
from ..limits import exceeded, limit
from . import names, text
from .feed import Feed, printable
from .screening import screen_json, screen_xml
from .tokens import Refusal, Tokens

_SCHEME: Final = rb"<[A-Za-z][A-Za-z0-9+.-]*+:"
_IRI: Final = _SCHEME + rb"[!#-;=?-\[\]_a-z~\x7f-\xff]*+>"
_LABEL: Final = rb"_:\w[\w.-]*+(?<!\.)"
_STRING: Final = rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
_LANGUAGE: Final = rb"@[A-Za-z]++(?:-[A-Za-z0-9]++)*+"
_NODE: Final = rb"(?:%b|%b)" % (_IRI, _LABEL)
_TRIPLE: Final = rb"%b %b (?:%b|%b(?:%b|\^\^%b)?+)" % (_NODE, _IRI, _NODE, _STRING, _LANGUAGE, _IRI)
_GOOD_TRIPLES: Final = re.compile(rb"(?:%b \.\n)*+" % _TRIPLE)
_GOOD_QUADS: Final = re.compile(rb"(?:%b(?: %b)?+ \.\n)*+" % (_TRIPLE, _NODE))
# The terms of a line that failed the check. A term runs until what looks like the next one.
_ANY_TERM: Final = re.compile(rb"(%b)?+(.*?)(?: (?=[<\"]|_:)| \.\n|\n)" % _STRING)


def _checked_iri(term: bytes) -> bytes:
    if re.fullmatch(_IRI, term):
        return term
    shown = printable(term[:200].decode(errors="replace"))
    if re.fullmatch(_IRI, b"<a:" + term[1:]):
        raise Refusal(f"the IRI {shown} is relative; pass base= to resolve it")
    raise Refusal(f"the IRI {shown} holds a space or another character that an IRI cannot hold")


def _mended_term(string: bytes, rest: bytes) -> bytes:
    if not string:
        if not rest.startswith(b"_:"):
            return _checked_iri(rest)
        # RDF/XML and JSON-LD allow labels that N-Quads does not.
        return rest if re.fullmatch(_LABEL, rest) else b"_:hex-" + rest[2:].hex().encode()
    if rest in (b"", b"@"):  # xml:lang="" takes the language away
        return string
    if rest.startswith(b"^^"):
        _checked_iri(rest[2:])
    elif rest.endswith((b"--ltr", b"--rtl")):
        raise Refusal("a literal with a base direction (RDF 1.2), which is not supported")
    elif not re.fullmatch(_LANGUAGE, rest):
        raise Refusal(f"the language tag {rest[1:50].decode(errors='replace')!r} is malformed")
    return string + rest


class _Sink:
    """Collects the serializer's output, and empties `room` once there is enough for a chunk."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []
        self.room = [True]  # a list, so that it can be polled for each statement without a Python call
        self._size = 0

    def write(self, data: bytes) -> int:
        self.parts.append(data)
        self._size += len(data)
        if self._size >= text.CHUNK_BYTES:
            self.room.clear()
        return len(data)

    def flush(self) -> None:
        """Nothing is held back."""


class Conversion:
    """`again` gives the document's text once more from its start. A pipe has no such thing."""

    def __init__(self, format: str, name: str, base: str | None, again: Callable[[], Iterator[bytes]] | None) -> None:
        self._format, self._name, self._base, self._again = format, name, base, again
        self._syntax = names.oxigraph_format(format)
        self._good = _GOOD_TRIPLES if names.holds_triples(format) else _GOOD_QUADS
        self._lenient = True
        self._statements = 0  # that have passed the check
        self._expected = 0  # that the parser has given
        self._ignored_node = False  # a JSON-LD key with no IRI held an object

    def chunks(self, blocks: Iterator[bytes], prefixes: dict[str, str]) -> Iterator[bytes]:
        if self._format != "jsonld":
            yield from self._run(blocks, prefixes)
            return
        head, blocks = text.peek(blocks, text.CHUNK_BYTES)
        large = len(head) == text.CHUNK_BYTES
        if not large:
            self._again = lambda: iter([head])
        if self._again is not None:
            self._rehearse(self._again, large)
        yield from self._run(blocks, prefixes)

    def _rehearse(self, again: Callable[[], Iterator[bytes]], large: bool) -> None:
        """Chooses how to parse JSON-LD. Only a trial can tell."""
        # The general parser holds each outermost object in memory. The streaming one needs keys in order.
        if large:
            general, self._syntax = self._syntax, pyoxigraph.RdfFormat.STREAMING_JSON_LD
            try:
                deque(self._run(again(), {}), 0)
            except ParseError:
                self._syntax, large = general, False
        if not large:
            deque(self._run(again(), {}), 0)
        # What lies under a key with no IRI is to be ignored, and only the strict parser does so. But it
        # also drops each statement that breaks RFC 3987, without a word, which is the greater harm.
        if self._ignored_node:
            with suppress(SyntaxError, MemoryError):
                for chunk in self._run(again(), {}):
                    deque(pyoxigraph.parse(chunk, pyoxigraph.RdfFormat.N_QUADS), 0)
                self._lenient = False

    def _run(self, blocks: Iterator[bytes], prefixes: dict[str, str]) -> Iterator[bytes]:
        self._statements = 0
        tokens = Tokens(self._format == "jsonld", self._name)
        feed, parser = self._start(blocks, tokens)
        try:
            while chunk := self._next_chunk(parser):
                if chunk := self._checked(tokens.restore(chunk)):
                    yield chunk
        except (Refusal, SyntaxError, MemoryError, OSError) as error:
            raise self._translated(error, feed) from None
        prefixes.update((name, iri) for name, iri in parser.prefixes.items() if re.fullmatch(_IRI, f"<{iri}>".encode()))

    def _start(
        self, blocks: Iterable[bytes], tokens: Tokens, slow_from: int | None = None
    ) -> tuple[Feed, pyoxigraph.QuadParser]:
        if self._format == "jsonld":
            blocks = screen_json(blocks, self._name)
        feed = Feed(screen_xml(blocks, self._name) if self._format == "rdfxml" else tokens.screen(blocks), slow_from)
        file = cast(IO[bytes], feed)
        try:
            return feed, pyoxigraph.parse(file, self._syntax, base_iri=self._base, lenient=self._lenient)
        except ValueError as error:
            raise ArgumentError(f"base must be a valid IRI, not {self._base!r}: {error}") from None

    def _next_chunk(self, parser: pyoxigraph.QuadParser) -> bytes:
        sink, taken = _Sink(), count(1)
        while_room = map(itemgetter(1), zip(iter(sink.room.__len__, 0), compress(parser, taken), strict=False))
        pyoxigraph.serialize(while_room, cast(IO[bytes], sink), pyoxigraph.RdfFormat.N_QUADS)
        self._expected = self._statements + next(taken) - 1
        return b"".join(sink.parts)

    def _checked(self, chunk: bytes) -> bytes:
        parts, at, longest = [], 0, limit("LINE_BYTES")
        if len(chunk) > longest and max(map(len, chunk.split(b"\n"))) > longest:
            raise exceeded("LINE_BYTES", f"{self._name}: the length of a statement")
        while at < len(chunk):
            good = self._good.match(chunk, at)
            assert good is not None
            parts.append(chunk[at : good.end()])
            self._statements += parts[-1].count(b"\n")
            at = chunk.find(b"\n", good.end()) + 1 or len(chunk)
            if good.end() < at:
                parts.append(self._mended(chunk[good.end() : at]))
                self._statements += 1
        if self._statements != self._expected:
            self._statements = self._expected - 1
            raise Refusal("an IRI or a blank node label at or before this place holds a line break")
        return b"".join(parts)

    def _mended(self, line: bytes) -> bytes:
        terms = _ANY_TERM.findall(line)
        if any(rest.startswith(b"<<(") for _, rest in terms):
            raise Refusal("a triple term (RDF 1.2), which is not supported")
        if self._format == "jsonld" and len(terms) > 2 and not re.match(_SCHEME, terms[1][1]):
            self._ignored_node |= not terms[2][0]
            return b""  # JSON-LD ignores a key that its context does not map to an IRI
        mended = b" ".join(_mended_term(*term) for term in terms) + b" .\n"
        if not self._good.fullmatch(mended):
            raise Refusal("an IRI holds a character that an IRI cannot hold")
        return mended

    def _translated(self, error: Exception, feed: Feed) -> BaseException:
        if isinstance(feed.failure, Refusal):
            line, column = feed.place(of_next=True)
            return ParseError(str(feed.failure), line, column, feed.excerpt(line, column), self._name)
        if feed.failure is not None:
            return feed.failure
        if isinstance(error, Refusal):
            return self._located(str(error), feed, self._statements + 1)
        if not isinstance(error, SyntaxError):
            if "buffer maximal size" not in str(error):
                return self._located(str(error) or "there is not enough memory", feed)
            return LimitError(
                f"{self._name}, line {feed.place()[0]}: an IRI or a name is longer than the 16 MB that the "
                f"{names.TITLES[self._format]} parser can hold; N-Quads and N-Triples have room for it"
            )
        reason = printable(re.sub(r"^Parser error (?:at|between) line [^:]*: ", "", error.msg)[:300])
        if "invalid utf-8" in reason.lower():
            reason = text.NOT_UTF8
        if "LoadDocumentCallback" in reason:
            reason = "the @context points to another document, and nothing is fetched; put the context inline"
        if error.lineno is None or error.offset is None:
            return self._located(reason, feed)
        return ParseError(reason, error.lineno, error.offset, feed.excerpt(error.lineno, error.offset), self._name)

    def _located(self, reason: str, feed: Feed, statements: int | None = None) -> ParseError:
        """Finds a place that the parser did not give: where it fails, or completes so many statements."""
        if self._again is None:
            return ParseError(f"{reason} (at or before this place)", *feed.place(), file=self._name)
        if statements is not None:
            feed = self._replay(self._again(), statements, None)
        feed = self._replay(self._again(), statements, feed.last_read)
        line, column = feed.place()
        return ParseError(reason, line, column, feed.excerpt(line, column), self._name)

    def _replay(self, blocks: Iterator[bytes], statements: int | None, slow_from: int | None) -> Feed:
        feed, parser = self._start(blocks, Tokens(self._format == "jsonld", self._name), slow_from)
        with suppress(Refusal, SyntaxError, MemoryError, OSError):
            deque(islice(parser, statements), 0)
        return feed
