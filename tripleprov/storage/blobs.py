"""Blobs: immutable runs of checksummed, compressed blocks.

    block = XXH3-64 of the frame (8 bytes, little-endian) + a zstd frame

The checksum is seeded with the blob's name and the block's offset, so a good block in the wrong place fails
too. A blob of many blocks ends with its directory, a block of rows: each block's first row (if the blocks
hold rows) and its offset.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NotRequired, Protocol, TypedDict

import numpy as np
import xxhash
import zstandard

from .._native.tables import decode_rows, encode_rows
from ..ids import Ids, ids
from .datafile import CHUNK_BYTES, DataFile, chunk_key, damaged, os_errors

# zstd's level 1 compresses these small blocks nearly as well as its default, in two thirds of the time. A negative
# level builds no Huffman table for each block, which for rows costs much more time than it saves space.
TEXT_LEVEL, ROWS_LEVEL = 1, -4
# A write transaction keeps its pages in memory, and each costs a flush to disk.
STAGED_BYTES = 16 << 20


class BlobRecord(TypedDict):
    name: str
    size: int
    blocks: NotRequired[int]
    directory: NotRequired[int]


class Medium(Protocol):
    def read(self, name: bytes, start: int, stop: int) -> bytes: ...


class Sink(Medium, Protocol):
    def new_name(self) -> bytes: ...
    def put(self, name: bytes, number: int, chunk: bytes) -> None: ...


class _Codecs(threading.local):
    def __init__(self) -> None:
        self.compressor = cache(lambda level: zstandard.ZstdCompressor(level=level, write_dict_id=False))
        self.decompressor = zstandard.ZstdDecompressor()


_codecs = _Codecs()


def _checksum(frame: bytes | memoryview, name: bytes, offset: int) -> bytes:
    return xxhash.xxh3_64_intdigest(frame, int.from_bytes(name[8:]) ^ offset).to_bytes(8, "little")


def _frame(block: memoryview, name: bytes, start: int) -> memoryview:
    if _checksum(block[8:], name, start) != block[:8]:
        raise damaged(f"the block at byte {start} of blob {name.hex()} fails its checksum")
    return block[8:]


def _read_block(medium: Medium, name: bytes, start: int, stop: int) -> bytes:
    return _codecs.decompressor.decompress(_frame(memoryview(medium.read(name, start, stop)), name, start))


class Staging:
    """Collects the blobs of one commit, and writes them ahead in batches when they are large."""

    def __init__(self, file: DataFile, version: int) -> None:
        self.file = file
        self._version = version.to_bytes(8)
        self._chunks: list[tuple[bytes, bytes]] = []
        self._bytes = 0
        self._lock = threading.Lock()
        self.written_ahead = False

    def new_name(self) -> bytes:
        return self._version + os.urandom(8)

    def put(self, name: bytes, number: int, chunk: bytes) -> None:
        with self._lock:
            self._chunks.append((chunk_key(name, number), chunk))
            self._bytes += len(chunk)
            full = self._bytes >= STAGED_BYTES
        if full:
            self.flush()

    def read(self, name: bytes, start: int, stop: int) -> bytes:
        return self.file.read(name, start, stop)

    def take(self) -> list[tuple[bytes, bytes]]:
        with self._lock:
            chunks, self._chunks, self._bytes = self._chunks, [], 0
        return chunks

    def flush(self) -> None:
        self.written_ahead = True
        self.file.write(self.take())


class Scratch:
    """Blobs in nameless files, for runs that will be merged away. In LMDB they would leave holes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[bytes, int] = {}

    def __del__(self) -> None:
        for descriptor in self._files.values():
            os.close(descriptor)

    def new_name(self) -> bytes:
        import tempfile

        name = os.urandom(16)
        with os_errors(f"write to {self._folder}"), tempfile.TemporaryFile(dir=self._folder) as file:
            self._files[name] = os.dup(file.fileno())
        return name

    def put(self, name: bytes, number: int, chunk: bytes) -> None:
        with os_errors(f"write to {self._folder}"):
            while chunk:
                chunk = chunk[os.write(self._files[name], chunk) :]

    def read(self, name: bytes, start: int, stop: int) -> bytes:
        return os.pread(self._files[name], stop - start, start)


class BlobWriter:
    def __init__(self, sink: Sink, level: int = TEXT_LEVEL) -> None:
        self._sink, self._level = sink, level
        self._name = sink.new_name()
        self._pending = bytearray()
        self._size = 0
        self._offsets: list[int] = []

    def add(self, blocks: Iterable[bytes]) -> None:
        compress, name, pending = _codecs.compressor(self._level).compress, self._name, self._pending
        for block in blocks:
            frame = compress(block)
            self._offsets.append(self._size)
            pending += _checksum(frame, name, self._size)
            pending += frame
            self._size += 8 + len(frame)
            if len(pending) >= 16 * CHUNK_BYTES:
                self._drain(len(pending) - len(pending) % CHUNK_BYTES)

    def _drain(self, size: int) -> None:
        first = (self._size - len(self._pending)) // CHUNK_BYTES
        for number, start in enumerate(range(0, size, CHUNK_BYTES), first):
            self._sink.put(self._name, number, bytes(self._pending[start : start + CHUNK_BYTES]))
        del self._pending[:size]

    def close(self) -> BlobRecord:
        self._drain(len(self._pending))
        return {"name": self._name.hex(), "size": self._size}

    def close_with_directory(self, firsts: Ids | None = None) -> BlobRecord:
        blocks, directory = len(self._offsets), self._size
        rows = ids(self._offsets).reshape(-1, 1)
        if blocks:
            self.add(encode_rows(rows if firsts is None else np.hstack([firsts, rows]), blocks))
        return {**self.close(), "blocks": blocks, "directory": directory}


class BlobReader:
    """Reads the blocks of a blob by number. `width` is that of the first rows in its directory."""

    def __init__(self, medium: Medium, record: BlobRecord, width: int = 0) -> None:
        self._medium, self._record, self._width = medium, record, width
        self._name = bytes.fromhex(record["name"])
        self._offsets: Ids | None = None

    def firsts(self) -> Ids:
        record = self._record
        block = record["size"] and _read_block(self._medium, self._name, record["directory"], record["size"])
        rows = decode_rows(block or b"", record["blocks"], self._width + 1)
        self._offsets = np.append(rows[:, -1], record["directory"])
        return rows[:, :-1].copy()

    def __call__(self, number: int) -> bytes:
        if self._offsets is None:
            self.firsts()
        assert self._offsets is not None
        return _read_block(self._medium, self._name, self._offsets.item(number), self._offsets.item(number + 1))

    def several(self, first: int, count: int) -> list[bytes]:
        """In one read, and with the GIL let go once, so that threads do not queue for it."""
        if self._offsets is None or "multi_decompress_to_buffer" not in zstandard.backend_features:
            return [self(first)]
        bounds, name = self._offsets[first : first + count + 1].tolist(), self._name
        data = memoryview(self._medium.read(name, bounds[0], bounds[-1]))
        frames: Any = [_frame(data[a - bounds[0] : b - bounds[0]], name, a) for a, b in pairwise(bounds)]
        blocks = _codecs.decompressor.multi_decompress_to_buffer(frames)
        return [blocks[at].tobytes() for at in range(count)]


def write_pieces(sink: Sink, pieces: Iterable[bytes]) -> BlobRecord:
    """A blob of one block, which holds each piece after its length (8 bytes, little-endian)."""
    writer = BlobWriter(sink)
    writer.add([b"".join([len(piece).to_bytes(8, "little") + piece for piece in pieces])])
    return writer.close()


def read_pieces(medium: Medium, record: BlobRecord) -> list[bytes]:
    block = _read_block(medium, bytes.fromhex(record["name"]), 0, record["size"])
    pieces, at = [], 0
    while at < len(block):
        stop = at + 8 + int.from_bytes(block[at : at + 8], "little")
        pieces.append(block[at + 8 : stop])
        at = stop
    return pieces
