"""gzip, bzip2, xz and zstd over streams of blocks.

The libraries' file classes variously ignore trailing garbage or a cut-off frame, so the members of an
archive are walked here, and every byte of it is accounted for.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Final, NamedTuple, Protocol

from ..errors import ParseError

MAGIC_BYTES: Final = 10  # enough to recognize each kind
_OUTPUT_BYTES: Final = 1 << 20


class Compressor(Protocol):
    def compress(self, data: bytes, /) -> bytes: ...
    def flush(self) -> bytes: ...


def _drain_zlib(member: Any, data: memoryview) -> Iterator[bytes]:
    yield (block := member.decompress(data, _OUTPUT_BYTES))
    while not member.eof and len(block) == _OUTPUT_BYTES:
        yield (block := member.decompress(member.unconsumed_tail, _OUTPUT_BYTES))


def _drain_buffered(member: Any, data: memoryview) -> Iterator[bytes]:
    yield member.decompress(data, _OUTPUT_BYTES)
    while not member.eof and not member.needs_input:
        yield member.decompress(b"", _OUTPUT_BYTES)


def _drain_whole(member: Any, data: memoryview) -> Iterator[bytes]:
    yield member.decompress(data)


class _Codec(NamedTuple):
    title: str
    start_member: Callable[[], Any]
    drain: Callable[[Any, memoryview], Iterator[bytes]]
    error: type[Exception]
    step: int = 1 << 16  # input per call; what is left of it is copied at the end of each member
    padded: bool = False  # NUL bytes may follow a member


def _codec(kind: str) -> _Codec:
    if kind == "gz":
        import zlib

        return _Codec("gzip", lambda: zlib.decompressobj(31), _drain_zlib, zlib.error, padded=True)
    if kind == "bz2":
        import bz2

        return _Codec("bzip2", bz2.BZ2Decompressor, _drain_buffered, OSError)
    if kind == "xz":
        import lzma

        return _Codec("xz", lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), _drain_buffered, lzma.LZMAError, padded=True)
    import zstandard

    # Its output cannot be capped, so its input is: 2 KB grow to 64 MB at the very most.
    context = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    return _Codec("zstd", context.decompressobj, _drain_whole, zstandard.ZstdError, step=1 << 11)


_MAGIC: Final = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90|.{0,5}\Z)",
    "xz": rb"\xfd7zXZ",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # the second is a skippable frame
}


def recognize(head: bytes) -> str | None:
    """The compression of a file that starts with `head`."""
    return next((kind for kind, magic in _MAGIC.items() if re.match(magic, head, re.DOTALL)), None)


def decompress(kind: str, blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    codec = _codec(kind)
    member = None
    offset = member_offset = produced = 0

    def fault(what: str) -> ParseError:
        return ParseError(f"the {codec.title} data {what}, after {produced:,} bytes of text", file=name)

    for block in blocks:
        rest = memoryview(block)
        while rest:
            data = rest[: codec.step]
            used = len(data)
            if member is None and codec.padded and data[0] == 0:
                used -= len(bytes(data).lstrip(b"\0"))
            else:
                if member is None:
                    member, member_offset = codec.start_member(), offset
                try:
                    for text in filter(None, codec.drain(member, data)):
                        produced += len(text)
                        yield text
                except codec.error as error:
                    if member_offset == offset > 0 and recognize(bytes(rest[:MAGIC_BYTES])) != kind:
                        raise fault(f"is followed by something else at byte {offset:,}") from None
                    raise fault(f"is damaged ({error}) at or before byte {offset + used:,}") from None
                if member.eof:
                    used -= len(member.unused_data)
                    member = None
            rest = rest[used:]
            offset += used
    if member is not None:
        raise fault(f"is cut short at byte {offset:,}, in the member that starts at byte {member_offset:,}")


def compressor(kind: str) -> Compressor:
    if kind == "gz":
        import zlib

        return zlib.compressobj(wbits=31)
    if kind == "bz2":
        import bz2

        return bz2.BZ2Compressor()
    if kind == "xz":
        import lzma

        return lzma.LZMACompressor()
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).compressobj()
