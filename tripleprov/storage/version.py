"""One state of a store, and the manifest that records it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import xxhash

from .._native.dictionary import Dictionary
from .._native.sorting import squeeze_rows
from .._native.tables import Reader, Table
from .._native.termparts import TermPart
from ..errors import StorageError
from ..ids import KIND_SHIFT, NO_IDS, Flags, Ids, ids
from .blobs import BlobRecord, Medium, read_pieces
from .datafile import Pin, damaged
from .parts import Part, PartRecord, open_part, part_blobs
from .segments import WIDTHS, Segment, SegmentRecord, open_segment, segment_blobs, sort_rows, stream

FORMAT = 1


class Manifest(TypedDict):
    format: int
    version: int
    quads: int
    terms: list[PartRecord]
    segments: list[SegmentRecord]
    prefixes: BlobRecord | None
    moving: bool  # a compaction may have replaced this file


def check_format(found: object, where: object) -> None:
    if found != FORMAT:
        raise StorageError(
            f"{where} has storage format {found}, and this release reads format {FORMAT}; upgrade tripleprov"
        )


_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
# The records of the manifest that was encoded last, by identity, with their texts. A small commit changes few.
_spelled: dict[int, tuple[object, str]] = {}


def encode_manifest(manifest: Manifest) -> bytes:
    global _spelled
    known, spelled, fields = _spelled, dict[int, tuple[object, str]](), []
    for name, value in manifest.items():
        if isinstance(value, list):
            spelled |= {id(record): known.get(id(record)) or (record, _to_json(record)) for record in value}
            fields.append(f'"{name}":[{",".join([spelled[id(record)][1] for record in value])}]')
    others = _to_json({name: value for name, value in manifest.items() if not isinstance(value, list)})
    _spelled, text = spelled, f"{others[:-1]},{','.join(fields)}}}".encode()
    return xxhash.xxh3_64_digest(text) + text


def decode_manifest(data: bytes | None) -> Manifest:
    if data is None or xxhash.xxh3_64_digest(data[8:]) != data[:8]:
        raise damaged("its manifest is missing or fails its checksum")
    manifest: Manifest = json.loads(data[8:])
    check_format(manifest["format"], "the store")
    return manifest


def manifest_blobs(manifest: Manifest) -> list[BlobRecord]:
    blobs = [blob for record in manifest["terms"] for blob in part_blobs(record)]
    blobs += [blob for record in manifest["segments"] for blob in segment_blobs(record)]
    return [*blobs, manifest["prefixes"]] if manifest["prefixes"] else blobs


class Indexes:
    """The quads of some segments, read as one."""

    def __init__(self, segments: Sequence[Segment], quads: int) -> None:
        self.segments = tuple(segments)
        self.quads = quads
        self.memo: dict[Any, Any] = {}  # for what the layers above derive from these quads
        self._tables: dict[str, list[Table]] = {}

    def tables(self, name: str) -> list[Table]:
        tables = self._tables.get(name)
        if tables is None:
            tables = self._tables[name] = [segment.table(name) for segment in self.segments]
        return tables

    def reader(self, name: str) -> Reader:
        return Reader(self.tables(name), WIDTHS[name])

    def stream(self, name: str) -> Iterator[Ids]:
        return stream(self.segments, name)

    def estimate(self, name: str, prefix: Sequence[int]) -> int:
        """About how many rows begin with `prefix`. It is 0 only if none does."""
        return sum([table.estimate(prefix) for table in self.tables(name)])

    @cached_property
    def sources(self) -> Ids:
        """Every source, in ascending order."""
        runs = [squeeze_rows(rows[:, :1].copy(), False) for rows in self.stream("molecules")]
        return squeeze_rows(np.concatenate(runs), False).reshape(-1) if runs else NO_IDS

    def has_sources(self, sources: Ids) -> Ids:
        """Those of these ids that are sources."""
        return sources[self.reader("molecules").contains(sources.reshape(-1, 1))]

    def molecules(self, sources: Ids) -> Ids:
        """The provenance index's rows (source, subject, quads) for these sources."""
        rows = self.reader("molecules").collect(sources.reshape(-1, 1))
        return rows if rows[:, 1].all() else rows[rows[:, 1] != 0]

    def quads_of(self, molecules: Ids) -> Ids:
        """The quads of rows from the provenance index, in SLPO order."""
        return self.reader("slpo").collect(sort_rows(molecules, (1, 0)))


class Version(Indexes):
    """Immutable. `manifest` is None for a state inside a transaction."""

    def __init__(
        self,
        parts: Sequence[Part],
        segments: Sequence[Segment],
        quads: int,
        prefixes: Mapping[str, str],
        manifest: Manifest | None = None,
    ) -> None:
        super().__init__(segments, quads)
        self.parts = tuple(parts)
        self.prefixes = prefixes
        self.manifest = manifest
        self._terms = [part.terms for part in parts]

    def dictionary(self, extra: TermPart | None = None) -> Dictionary:
        """A dictionary of the caller's own, which can give ids to new terms without changing the store.

        `extra` is the finished tail of another such dictionary, whose ids then hold in this one too.
        """
        return Dictionary(self._terms if extra is None else [*self._terms, extra])

    def lacks(self, terms: Ids) -> Flags:
        """Which ids are not the store's, but were given out by a dictionary of someone's own."""
        ends = ids([1, *self.dictionary().tail.firsts])
        return terms & ((1 << KIND_SHIFT) - 1) >= ends.take(terms >> KIND_SHIFT)


def open_version(medium: Medium, manifest: Manifest, before: Version | None) -> Version:
    """Shares with `before` whatever has not changed, and so its cached blocks."""
    parts = {part_blobs(each.record)[0]["name"]: each for each in before.parts if each.record} if before else {}
    segments = (
        {segment_blobs(each.record)[0]["name"]: each for each in before.segments if each.record} if before else {}
    )
    prefixes: Mapping[str, str] = {}
    if before and before.manifest and before.manifest["prefixes"] == manifest["prefixes"]:
        prefixes = before.prefixes
    elif manifest["prefixes"]:
        prefixes = json.loads(read_pieces(medium, manifest["prefixes"])[0])
    return Version(
        [parts.get(part_blobs(each)[0]["name"]) or open_part(medium, each) for each in manifest["terms"]],
        [segments.get(segment_blobs(each)[0]["name"]) or open_segment(medium, each) for each in manifest["segments"]],
        manifest["quads"],
        prefixes,
        manifest,
    )


class Snapshot:
    """A version, kept readable for as long as this object lives. Every read goes through one."""

    __slots__ = ("pin", "version")

    def __init__(self, version: Version, pin: Pin) -> None:
        self.version = version
        self.pin = pin
