"""What `load` is given, as documents that are read in chunks of N-Quads."""

from __future__ import annotations

import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..errors import ArgumentError, Error, ParseError, StorageError
from . import compression, names, text
from .detect import HEAD_BYTES, detect
from .workflows.recognition import recognize


class _Options(NamedTuple):
    format: str | None
    base: str | None
    encoding: str | None
    strict: bool


@dataclass(frozen=True)
class Document:
    """One file to load. `iri` and `size` are None for what is not a file on disk, such as a pipe."""

    name: str
    iri: str | None
    size: int | None
    _file: IO[bytes] | None  # the caller's, who also closes it; otherwise `name` is the path
    _options: _Options

    @contextmanager
    def open(self) -> Iterator[Reading]:
        with _os_errors(self.name):
            opened = open(self.name, "rb") if self._file is None else nullcontext(self._file)  # noqa: SIM115
        with opened as file:
            yield Reading(self, file, self._options)


class Reading:
    """One pass over a document.

    `position` counts the bytes taken from the underlying file. `prefixes` is complete after the last
    chunk. If `converted`, the chunks' lines are not the document's, and every one of them is well formed.
    """

    def __init__(self, document: Document, file: IO[bytes], options: _Options) -> None:
        self.position = 0
        self.prefixes: dict[str, str] = {}
        self._name, self._file, self._options = document.name, file, options
        self._base = options.base or document.iri
        with _os_errors(self._name):
            self._start = file.tell() if _can_rewind(file) else None

        self._encoding, blocks = self._decoded(self._counted(self._blocks()), options.encoding)
        head, self._text = text.peek(blocks, HEAD_BYTES)
        _refuse_bundle(head, self._name)
        # With no IRI to be its source, a triple fares alike in both line formats, and quads may yet follow.
        triples = "ntriples" if document.iri else "nquads"
        self.format = options.format or detect(head, names.format_of(self._name), triples, options.strict)
        self.holds_triples = names.holds_triples(self.format)
        self.is_own_source = self.holds_triples or self.format in names.WORKFLOW_FORMATS
        self.head = head
        self.converted = self.format not in names.LINE_FORMATS
        if self.format in names.XML_FORMATS and self._encoding is None:
            self._encoding = _declared_encoding(head, self._name)
            self._text = text.to_utf8(self._text, self._encoding, self._name)

    def chunks(self) -> Iterator[bytes | memoryview]:
        """UTF-8 N-Quads, in whole lines. The lines of N-Quads and N-Triples files are not checked."""
        if not self.converted:
            return text.whole_lines(self._text, self._name)
        if self.format in names.WORKFLOW_FORMATS:
            from .workflows.conversion import chunks
            from .workflows.statements import Statements

            return chunks(self.format, self._text, Statements(self._name, self._base, self.prefixes))
        from .convert import Conversion

        again = None if self._start is None else self._text_again
        return Conversion(self.format, self._name, self._base, again).chunks(self._text, self.prefixes)

    def _blocks(self) -> Iterator[bytes]:
        # Each pass keeps its own offset, so that a second one does not disturb the first.
        offset = self._start
        while True:
            with _os_errors(self._name):
                if offset is not None:
                    self._file.seek(offset)
                block = self._file.read(text.CHUNK_BYTES)
            if block is None:
                raise StorageError(f"cannot read {self._name}: it is in non-blocking mode")
            if isinstance(block, str):
                raise _text_mode(self._name)
            if not block:
                return
            if offset is not None:
                offset += len(block)
            yield bytes(block)

    def _counted(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in blocks:
            self.position += len(block)
            yield block

    def _decoded(self, blocks: Iterator[bytes], encoding: str | None) -> tuple[str | None, Iterator[bytes]]:
        head, blocks = text.peek(blocks, compression.MAGIC_BYTES)
        if kind := compression.recognize(head):
            blocks = compression.decompress(kind, blocks, self._name)
        marked, blocks = text.marked_encoding(blocks)
        encoding = marked or encoding
        return encoding, text.to_utf8(blocks, encoding, self._name) if encoding else blocks

    def _text_again(self) -> Iterator[bytes]:
        return self._decoded(self._blocks(), self._encoding)[1]


def documents(
    input: object,
    *,
    format: str | None = None,
    base: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
) -> list[Document]:
    """The documents in a path, a folder, a binary file or a list of those. None of them is read yet."""
    if base is not None and not (isinstance(base, str) and re.fullmatch(_ABSOLUTE_IRI, base)):
        raise ArgumentError(f"base must be an absolute IRI, not {base!r}")
    if encoding is not None:
        text.check_encoding(encoding)
    options = _Options(None if format is None else names.canonical(format), base and str(base), encoding, strict)
    single = isinstance(input, str | bytes | bytearray | os.PathLike) or hasattr(input, "read")
    items = input if isinstance(input, Iterable) and not single else [input]
    found = []
    for item in items:
        if isinstance(item, str | os.PathLike):
            found += _at_path(os.fsdecode(item), options)
        elif hasattr(item, "read"):
            found.append(_of_file(item, options))
        else:
            hint = "; wrap data in io.BytesIO" if isinstance(item, bytes | bytearray) else ""
            raise ArgumentError(
                f"input must be a path, a list of paths or a binary file, not {type(item).__name__}{hint}"
            )
    return found


_ABSOLUTE_IRI = r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\\ud800-\udfff]*'


@contextmanager
def _os_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ValueError) as error:  # the last two: a caller's gzip file; a closed file
        raise StorageError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from error


def _at_path(path: str, options: _Options) -> list[Document]:
    if re.match(r"(?i)(https?|ftp)://", path):
        raise StorageError(f"cannot read {path}: nothing is fetched from the network; download it first")
    with _os_errors(path):
        status = os.stat(path)
    if stat.S_ISREG(status.st_mode):
        return [Document(path, Path(path).resolve().as_uri(), status.st_size, None, options)]
    if not stat.S_ISDIR(status.st_mode):
        return [Document(path, None, None, None, options)]
    found = [document for file in _walk(path, options) for document in _at_path(file, options)]
    if not found:
        raise StorageError(
            f"the folder {path} holds no RDF files (.nq, .nt, .ttl, .trig, .rdf, .owl or .jsonld, "
            "plain or compressed) and no PROV or OPM files; name other files one by one"
        )
    return found


def _walk(folder: str, options: _Options) -> Iterator[str]:
    with _os_errors(folder), os.scandir(folder) as listing:
        entries = sorted((entry for entry in listing if entry.name[0] != "."), key=lambda entry: entry.name)
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):  # a link could lead in a circle
            yield from _walk(entry.path, options)
        elif (names.is_rdf_name(entry.name, options.format) and not entry.is_dir()) or _is_workflow(entry, options):
            yield entry.path


def _is_workflow(entry: os.DirEntry[str], options: _Options) -> bool:
    if not (names.is_general_name(entry.name) and entry.is_file()):
        return False
    try:
        with Document(entry.path, None, None, None, options).open() as reading:
            found = recognize(reading.head, plainly=True)
    except Error:  # then it is not plainly anything
        return False
    return found is not None and options.format in (None, found)


def _of_file(file: Any, options: _Options) -> Document:
    given = getattr(file, "name", None)
    name = os.fsdecode(given) if given and isinstance(given, str | bytes | os.PathLike) else "<stream>"
    if isinstance(file, io.TextIOBase):
        raise _text_mode(name)
    size = None
    with _os_errors(name):
        if _can_rewind(file):
            start = file.tell()
            size = file.seek(0, os.SEEK_END) - start
            file.seek(start)
    return Document(name, Path(name).resolve().as_uri() if _lies_at(file, name) else None, size, file, options)


def _lies_at(file: IO[bytes], path: str) -> bool:
    try:
        status = os.fstat(file.fileno())
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(path))
    except (AttributeError, OSError, ValueError):
        return False


def _can_rewind(file: IO[bytes]) -> bool:
    # Wrappers such as GzipFile claim to be seekable whatever lies under them, so only plain files count.
    raw = getattr(file, "raw", file)
    if isinstance(raw, io.FileIO):
        return stat.S_ISREG(os.fstat(raw.fileno()).st_mode)
    return isinstance(raw, io.BytesIO) and raw.seekable()


def _text_mode(name: str) -> ArgumentError:
    return ArgumentError(f"{name} is open in text mode; open it with 'rb', or pass its .buffer or io.BytesIO")


def _refuse_bundle(head: bytes, name: str) -> None:
    kind = "zip" if head.startswith(b"PK\3\4") else "tar" if head[257:263] in (b"ustar\0", b"ustar ") else None
    if kind and b"\0" in head[:257]:
        raise ParseError(f"this is a {kind} archive; unpack it and load the folder", file=name)


def _declared_encoding(head: bytes, name: str) -> str:
    declared = re.match(rb"""<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""", head)
    encoding = declared[1].decode() if declared else "utf-8"
    try:
        text.check_encoding(encoding)
    except ArgumentError:
        raise ParseError(f"the encoding {encoding!r} is unknown; pass encoding=", 1, file=name) from None
    # The declaration was just read as ASCII, so a wider encoding is left over from an earlier conversion.
    return encoding if "<".encode(encoding) == b"<" else "utf-8"
