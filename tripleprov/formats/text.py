"""Streams of byte blocks: looking ahead, turning them into UTF-8, and cutting them at line ends."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final

from ..errors import ArgumentError, ParseError
from ..limits import exceeded, limit

CHUNK_BYTES: Final = 2 << 20  # larger chunks share more terms; smaller ones spread better over threads
NOT_UTF8: Final = "bytes that are not UTF-8; pass encoding= to name the file's encoding"

_MARKS: Final = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)

# What cannot be decoded becomes a lone surrogate. That is not UTF-8 either, so the parser reports its line.
_KEEP_INVALID: Final = "tripleprov.keep-invalid"
codecs.register_error(_KEEP_INVALID, lambda error: ("\udcff", getattr(error, "end", 0)))


def peek(blocks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes (fewer only if that is all), and the whole stream again."""
    taken, total = [], 0
    for block in blocks:
        taken.append(block)
        total += len(block)
        if total >= size:
            break
    first = b"".join(taken)
    return first[:size], chain([first], blocks)


def check_encoding(encoding: str) -> None:
    try:
        codecs.getincrementaldecoder(encoding)
        "a".encode(encoding, _KEEP_INVALID)
    except (LookupError, TypeError, ValueError):
        raise ArgumentError(f"encoding must name a text encoding, like 'latin-1', not {encoding!r}") from None


def marked_encoding(blocks: Iterator[bytes]) -> tuple[str | None, Iterator[bytes]]:
    """The encoding that a byte-order mark names, and the stream without the mark."""
    head, blocks = peek(blocks, 4)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, chain([next(blocks)[len(mark) :]], blocks)
    return None, blocks


def to_utf8(blocks: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    if codecs.lookup(encoding).name in ("utf-8", "utf-8-sig"):
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)(_KEEP_INVALID)
    try:
        for block in blocks:
            yield decoder.decode(block).encode("utf-8", "surrogatepass")
        yield decoder.decode(b"", True).encode("utf-8", "surrogatepass")
    except UnicodeError as error:
        raise ParseError(f"the text is not {encoding}: {error}", file=name) from None


def keep_crlf_whole(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, with no boundary between a CR and its LF."""
    held = b""
    for block in blocks:
        block = held + block
        held = b"\r" if block.endswith(b"\r") else b""
        yield block[:-1] if held else block
    yield held


def after_last_line(text: bytes, start: int, stop: int) -> int:
    """The offset after the last line end in `text[start:stop]`, or 0 if there is none."""
    feed = text.rfind(b"\n", start, stop)
    return max(feed, text.rfind(b"\r", max(start, feed), stop)) + 1


def whole_lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes | memoryview]:
    """Chunks of whole lines. Of a large block, only the first and the last line are copied."""
    longest = limit("LINE_BYTES")
    pending: list[bytes | memoryview] = []
    size = offset = line_start = 0
    for block in keep_crlf_whole(blocks):
        # Leap from line end to line end, as far as the limit allows: usually one leap a block.
        cut = 0
        while found := after_last_line(block, cut, line_start - offset + longest + 1):
            cut, line_start = found, offset + found
        offset += len(block)
        if offset - line_start > longest:
            raise exceeded("LINE_BYTES", f"{name}: the length of the line at byte {line_start:,}")
        if cut and size + len(block) >= CHUNK_BYTES:
            first = block.find(b"\n", 0, cut) + 1 if 2 * cut > CHUNK_BYTES else 0
            yield b"".join([*pending, memoryview(block)[: first or cut]])
            if 0 < first < cut:
                yield memoryview(block)[first:cut]
            pending, size = [block[cut:]], len(block) - cut
        else:
            pending.append(block)
            size += len(block)
    if size:
        yield b"".join(pending)
