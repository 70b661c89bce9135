"""N-Quads to Turtle, TriG, RDF/XML and JSON-LD, through pyoxigraph.

Its writers trust their input, so whatever a format cannot express is caught here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import IO, Final, cast
from xml.parsers import expat

import pyoxigraph

from ..errors import QueryError
from ..terms import RDF
from . import names, text
from .feed import printable

_STRING: Final = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"')
_ESCAPE: Final = re.compile(r"\\(?:u(.{4})|U(.{8})|(.))")
_ESCAPED: Final = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
_LONG_LINE: Final = 8 << 20  # pyoxigraph's parser holds 16 MB at most

_NAME_START: Final = (
    "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME_BACKWARDS: Final = re.compile(f"[{_NAME_START}0-9.\xb7\u0300-\u036f\u203f\u2040-]*[{_NAME_START}]")
_XML_NAMESPACES: Final = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_SYNTAX_NAMES: Final = re.compile(
    re.escape(RDF) + "(?:RDF|Description|ID|about|aboutEach|aboutEachPrefix|bagID|datatype|li|nodeID"
    "|parseType|resource)"
)
_NOT_IN_XML: Final = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_TYPE: Final = f"<{RDF}type>".encode()
# The writer turns a node's class into its element's name, even if it makes no name. Such statements pass
# through the writer under this predicate.
_PLAIN_TYPE: Final = b"type-5f0c1d7e9b3a4c68a2e4"


def _cannot(format: str, what: str) -> QueryError:
    return QueryError(f"{names.TITLES[format]} cannot express {what}; write N-Quads or N-Triples instead")


def _unescaped(term: bytes) -> str:
    """The text between a term's quotes or angle brackets."""
    return _ESCAPE.sub(
        lambda found: _ESCAPED.get(found[3], found[3]) if found[3] else chr(int(found[1] or found[2], 16)),
        term[1:-1].decode(),
    )


@lru_cache(maxsize=4096)
def _makes_element(term: bytes) -> bool:
    iri = _unescaped(term)
    backwards = _NAME_BACKWARDS.match(iri[::-1])
    if not backwards or iri[: -backwards.end()] in _XML_NAMESPACES or _SYNTAX_NAMES.fullmatch(iri):
        return False
    try:  # XML parsers in wide use know fewer letters than the latest edition of the standard
        expat.ParserCreate().Parse(f"<{iri[-backwards.end() :]}/>", True)
    except expat.ExpatError:
        return False
    return True


def _fit_for_xml(chunk: bytes) -> bytes:
    for predicate in set(re.findall(rb"\S++ (<[^>]*+>).*+\n?", chunk)):
        if not _makes_element(predicate):
            shown = printable(predicate[:200].decode(errors="replace"))
            raise _cannot("rdfxml", f"the predicate {shown}, which does not end in a usable XML name")
    typing = re.compile(re.escape(_TYPE) + rb" (<[^>]*+>)(?= \.$)", re.MULTILINE)
    if all(map(_makes_element, set(typing.findall(chunk)))):
        return chunk
    return typing.sub(lambda found: b"<%b%b> %b" % (RDF.encode(), _PLAIN_TYPE, found[1]), chunk)


def _mended_xml(xml: bytes) -> bytes:
    if found := _NOT_IN_XML.search(xml):
        around = xml[max(0, found.start() - 40) : found.end() + 20].decode(errors="ignore")
        raise _cannot("rdfxml", f"the character U+{ord(found[0].decode()):04X} in {around!r}")
    # A reader would take a bare CR for LF. A label may start with a digit, and a node ID may not.
    return xml.replace(b"\r", b"&#13;").replace(b' rdf:nodeID="', b' rdf:nodeID="b').replace(_PLAIN_TYPE, b"type")


def _check_iris(format: str, chunk: bytes) -> None:
    """N-Quads can smuggle any character into an IRI as an escape."""
    if b"\\u" in chunk or b"\\U" in chunk:
        for iri in set(re.findall(rb"<[^>\\]*+\\[^>]*+>", _STRING.sub(b"", chunk))):
            if re.search(r'[\x00-\x20<>"{}|^`\\]', _unescaped(iri)):
                raise _cannot(format, f"the IRI {iri[:200].decode(errors='replace')}")


def _parse(lines: bytes) -> Iterator[pyoxigraph.Quad]:
    return pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS, lenient=True)


def _long_statement(line: bytes) -> Iterator[pyoxigraph.Quad]:
    quoted = _STRING.search(line)
    if quoted is None:
        return _parse(line)
    subject, predicate, empty, source = next(_parse(line[: quoted.start()] + b'""' + line[quoted.end() :]))
    value = _unescaped(quoted[0])
    if empty.language:
        literal = pyoxigraph.Literal(value, language=empty.language)
    else:
        literal = pyoxigraph.Literal(value, datatype=empty.datatype)
    return iter([pyoxigraph.Quad(subject, predicate, literal, source)])


def _statements(format: str, chunks: Iterable[bytes]) -> Iterator[Iterator[pyoxigraph.Quad]]:
    for chunk in chunks:
        _check_iris(format, chunk)
        if format == "rdfxml":
            chunk = _fit_for_xml(chunk)
        at = 0
        while at < len(chunk):
            if end := text.after_last_line(chunk, at, at + _LONG_LINE):
                yield _parse(chunk[at:end])
            else:
                end = chunk.find(b"\n", at) + 1 or len(chunk)
                yield _long_statement(chunk[at:end])
            at = end


def _usable_prefixes(format: str, prefixes: Mapping[str, str]) -> dict[str, str]:
    """Prefixes only shorten the text, so one that the format cannot declare is left out."""
    usable = {}
    for name, iri in prefixes.items():
        if not re.fullmatch(r"(?:[A-Za-z][\w.-]*(?<!\.))?", name, re.ASCII):
            continue
        if format == "rdfxml" and (re.fullmatch("|rdf|its|(?i:xml).*", name) or iri in _XML_NAMESPACES):
            continue
        try:
            usable[name] = pyoxigraph.NamedNode(str(iri)).value
        except ValueError:
            continue
    return usable


class _Sink:
    """Passes the writer's output on in large pieces. XML is cut only between tags, and mended."""

    def __init__(self, emit: Callable[[bytes], None], xml: bool) -> None:
        self.failure: BaseException | None = None  # pyoxigraph may wrap what `write` raises
        self._emit, self._xml = emit, xml
        self._pending = bytearray()

    def write(self, data: bytes) -> int:
        self._pending += data
        if len(self._pending) >= text.CHUNK_BYTES and self.failure is None:
            if not self._xml:
                self.pass_on(len(self._pending))
            elif b">" in data:
                self.pass_on(self._pending.rfind(b">") + 1)
        return len(data)

    def flush(self) -> None:
        """The rest is passed on only once the writer has succeeded."""

    def pass_on(self, size: int | None = None) -> None:
        piece = bytes(self._pending[:size])
        del self._pending[:size]
        try:
            self._emit(_mended_xml(piece) if self._xml else piece)
        except BaseException as error:
            self.failure = error
            raise


def serialize(format: str, chunks: Iterable[bytes], prefixes: Mapping[str, str], emit: Callable[[bytes], None]) -> None:
    sink = _Sink(emit, xml=format == "rdfxml")
    quads = chain.from_iterable(_statements(format, chunks))
    usable = _usable_prefixes(format, prefixes)
    try:
        pyoxigraph.serialize(quads, cast(IO[bytes], sink), names.oxigraph_format(format), prefixes=usable)
    except Exception as error:
        if sink.failure is not None:
            raise sink.failure from sink.failure.__cause__
        if isinstance(error, MemoryError) and "buffer maximal size" in str(error):
            raise _cannot(format, "an IRI or a label of more than 16 MB") from None
        if isinstance(error, SyntaxError):
            raise _cannot(format, f"one of the terms ({printable(error.msg[:200])})") from None
        raise
    if format in ("rdfxml", "jsonld"):
        sink.write(b"\n")
    sink.pass_on()
