"""The dictionary on disk: parts that each hold a range of ordinals of every kind, and merge by size."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from .._native.termparts import MemoryTerms, StoredTerms, TermPart, encode_terms
from ..ids import KIND_SHIFT, Ids
from ..terms import BLANK, IRI, STRING, TYPED
from .blobs import BlobReader, BlobRecord, BlobWriter, Medium, Sink, read_pieces, write_pieces
from .segments import STREAM_ROWS, TableRecord, open_table, write_table
from .threads import run_all

KINDS = (IRI, BLANK, STRING, TYPED)
# Larger blocks compress better; smaller ones make a look-up decode less.
BLOCK_SHIFT = 8
# A part within both sizes is stored as one block, and hashed when it is read.
PACKED_TERMS, PACKED_BYTES = 2048, 1 << 19
# Hash bits beyond those that the number of terms takes. One look-up in 2**6 reads a term in vain.
SPARE_HASH_BITS = 6


class PartRecord(TypedDict):
    firsts: list[int]
    counts: list[int]
    packed: NotRequired[BlobRecord]
    shift: NotRequired[int]
    texts: NotRequired[list[BlobRecord]]
    hash_bits: NotRequired[int]
    hashes: NotRequired[TableRecord]


class Part(NamedTuple):
    """`record` is set once the part is in the store's file."""

    terms: TermPart
    size: int
    record: PartRecord | None = None


def open_part(medium: Medium, record: PartRecord) -> Part:
    terms: TermPart
    if "packed" in record:
        terms = _unpack(record["firsts"], record["counts"], read_pieces(medium, record["packed"]))
    else:
        terms = StoredTerms(
            record["firsts"],
            record["counts"],
            record["shift"],
            [BlobReader(medium, blob) for blob in record["texts"]],
            record["hash_bits"],
            partial(open_table, medium, record["hashes"], 2),
        )
    return Part(terms, sum(record["counts"]), record)


def part_blobs(record: PartRecord) -> list[BlobRecord]:
    return [record["packed"]] if "packed" in record else [*record["texts"], record["hashes"]["blob"]]


def _unpack(firsts: list[int], counts: list[int], blocks: list[bytes]) -> MemoryTerms:
    terms = MemoryTerms(firsts)
    for kind, count, block in zip(KINDS, counts, blocks, strict=True):
        terms.add_block(kind, count, block)
    return terms


def _extent(parts: Sequence[TermPart]) -> tuple[list[int], list[int]]:
    return parts[0].firsts, [sum(counts) for counts in zip(*(part.counts for part in parts), strict=True)]


def _pack(parts: list[TermPart]) -> list[bytes]:
    return [encode_terms(parts, kind, 0, 1 << 48) for kind in KINDS]


def _ordinal_bits(parts: Sequence[TermPart]) -> int:
    return max(map(sum, zip(*_extent(parts), strict=True))).bit_length()


def hash_rows(parts: Sequence[TermPart], bits: int) -> Iterator[Ids]:
    """The table of the top `bits` of each term's hash, and its id. Each row is sorted as one word."""
    low = _ordinal_bits(parts)
    words, at = np.empty(sum(map(len, parts)), np.uint64), 0
    for part in parts:
        for kind, first, count in zip(KINDS, part.firsts, part.counts, strict=True):
            for start in range(0, count, STREAM_ROWS):
                tops = part.hashes(kind, start, min(count, start + STREAM_ROWS)).view(np.uint64) >> 64 - bits
                ordinals = np.arange(first + start, first + start + len(tops), dtype=np.uint64)
                words[at : at + len(tops)] = tops << low + 3 | ordinals | kind << low
                at += len(tops)
    words.sort()
    for start in range(0, len(words), STREAM_ROWS):
        some = words[start : start + STREAM_ROWS]
        ids = (some >> low & 7) << KIND_SHIFT | some & (1 << low) - 1
        yield np.column_stack([some >> low + 3, ids]).view(np.int64)


def join_in_memory(parts: Sequence[Part]) -> Part:
    terms = [part.terms for part in parts]
    return Part(_unpack(*_extent(terms), _pack(terms)), sum(part.size for part in parts))


def write_part(sink: Sink, medium: Medium, parts: Sequence[Part]) -> Part:
    """Merges neighbouring parts into one, which can be read from `medium` once the sink is flushed."""
    terms = [part.terms for part in parts]
    firsts, counts = _extent(terms)
    size = sum(counts)
    record: PartRecord = {"firsts": firsts, "counts": counts}
    held = [each.nbytes for each in terms if isinstance(each, MemoryTerms)]
    if len(held) == len(terms) and size <= PACKED_TERMS and sum(held) <= PACKED_BYTES:
        blocks = _pack(terms)
        record["packed"] = write_pieces(sink, blocks)
        return Part(terms[0] if len(terms) == 1 else _unpack(firsts, counts, blocks), size, record)

    bits = min(48, size.bit_length() + SPARE_HASH_BITS, 61 - _ordinal_bits(terms))
    texts: dict[int, BlobRecord] = {}

    def write_texts(kind: int, first: int, count: int) -> None:
        writer, step = BlobWriter(sink), 1 << BLOCK_SHIFT
        writer.add(encode_terms(terms, kind, at, at + step) for at in range(first, first + count, step))
        texts[kind] = writer.close_with_directory()

    def write_hashes() -> None:
        record["hashes"] = write_table(sink, hash_rows(terms, bits), 2)

    jobs: list[Callable[[], None]] = [partial(write_texts, *each) for each in zip(KINDS, firsts, counts, strict=True)]
    run_all([write_hashes, *jobs])
    record.update({"shift": BLOCK_SHIFT, "texts": [texts[kind] for kind in KINDS], "hash_bits": bits})
    return open_part(medium, record)
