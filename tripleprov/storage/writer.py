"""Changes to a store: they collect as new segments and dictionary parts, and one commit publishes them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from .._native.census import count_molecules
from .._native.dictionary import Dictionary
from .._native.idset import IdSet
from .._native.sorting import squeeze_rows
from ..ids import DEFAULT_SOURCE_ID, Ids, no_rows
from ..terms import DEFAULT_SOURCE
from . import derivations, runs
from .blobs import BlobRecord, Scratch, Staging, write_pieces
from .datafile import DataFile, Pin
from .parts import Part, join_in_memory, part_blobs, write_part
from .runs import NarrowSegment, RowBuffer, slices
from .segments import (
    MemorySegment,
    Segment,
    StoredSegment,
    merge_in_memory,
    segment_blobs,
    sort_rows,
    write_segment,
)
from .threads import run_all
from .version import FORMAT, Manifest, Snapshot, Version, encode_manifest, manifest_blobs

# The new terms that a write holds in memory. Past that they are written, and finding one again is far slower.
TERM_BYTES = 2 << 30
# A segment is merged with the newer ones once they reach this share of it. A smaller share leaves fewer
# segments to read, and rewrites each row more often.
MERGE_SHARE = 1 / 4
# Merging leaves a hole in the file as large as what it merged, so large segments wait until they are many.
LARGE_ROWS, MOST_LARGE = 1 << 20, 8


def merge_start(sizes: Sequence[int], start: int) -> int:
    """How far back the merge of the items from `start` on should reach."""
    total = sum(sizes[start:])
    while start and total >= sizes[start - 1] * MERGE_SHARE:
        if sizes[start - 1] >= LARGE_ROWS and sum(size >= LARGE_ROWS for size in sizes[:start]) < MOST_LARGE:
            break
        start -= 1
        total += sizes[start]
    return start


class Writer:
    """Needs the store's writer lock. Rows are (subject, source, predicate, object), in ids of `dictionary`."""

    def __init__(self, file: DataFile, base: Version | None, pin: Pin) -> None:
        self._file, self._pin = file, pin
        self._before = base.manifest if base else None
        self._base = base
        self._number = self._before["version"] + 1 if self._before else 1
        self._staging = Staging(file, self._number)
        self._written: list[BlobRecord] = []  # by this writer, and not sure to be published
        self._version = base or Version((), (), 0, {})
        self._dictionary: Dictionary | None = None
        self._run = RowBuffer()
        self.keeps_emptied = False  # whether a source stays when `remove` takes its last quad
        if base is None:
            self.dictionary.encode(DEFAULT_SOURCE)

    @property
    def dictionary(self) -> Dictionary:
        """Ask for it anew after each other call: ids stay valid, but the object is replaced."""
        if self._dictionary is None:
            self._dictionary = self._version.dictionary()
        return self._dictionary

    def snapshot(self) -> Snapshot:
        """The store with the changes so far."""
        self._end_run()
        self._seal_terms()
        return Snapshot(self._version, self._pin)

    def quads_so_far(self) -> Snapshot:
        """Cheaper than `snapshot`, but only `dictionary` knows the newest terms of its quads."""
        self._end_run()
        return Snapshot(self._version, self._pin)

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Takes back the changes made inside, if it fails."""
        before = self.snapshot().version
        try:
            yield
            self._end_run()
        except BaseException:
            self._version, self._dictionary, self._run = before, None, RowBuffer()
            raise

    def add(self, rows: Ids) -> None:
        if not self._run:
            self._make_room()
        self._run.add(rows)
        if self._run.full:
            self._end_run()
        if self._dictionary is not None and self._dictionary.tail.nbytes >= TERM_BYTES:
            self._seal_terms()

    def remove(self, rows: Ids) -> None:
        self._end_run()
        rows = squeeze_rows(sort_rows(rows), False)
        rows = rows[self._version.reader("slpo").contains(rows)]
        self._toggle(rows, -1)
        if self.keeps_emptied:
            sources = np.unique(rows[:, 1])
            emptied = ~self._version.reader("molecules").contains(sources.reshape(-1, 1))
            self.record_sources(sources[emptied & (sources != DEFAULT_SOURCE_ID)], True)

    def add_derivations(self, rows: Ids) -> None:
        """Gives each fact of these rows one more expression, and adds those that are new as not stated outright."""
        self._end_run()
        facts = derivations.distinct(rows[:, derivations.FACT])
        known = derivations.rows_of(self._version, facts)
        rows[:, derivations.EXPRESSION] = 1 + known[:, derivations.EXPRESSION].max(initial=0)
        quads = sort_rows(facts, derivations.TO_SLPO)
        quads = quads[~self._version.reader("slpo").contains(quads)]
        self._toggle(quads, 1)
        new = derivations.marks(quads.take(derivations.FROM_SLPO, axis=1))
        self.toggle_derivations(derivations.distinct(np.concatenate([rows, new])))

    def toggle_derivations(self, rows: Ids) -> None:
        """Takes sorted, distinct rows."""
        self._end_run()
        if len(rows):
            self._make_room()
            self._append(MemorySegment(no_rows(4), no_rows(3), rows), 0)

    def remove_unsupported(self) -> None:
        """Removes the derived facts that rest on nothing, or only on each other."""
        self._end_run()
        if derivations.has_derivations(self._version):
            self.remove(derivations.unsupported(self._version).take(derivations.TO_SLPO, axis=1))

    def clear_sources(self, sources: Ids) -> None:
        """Removes the quads of these sources, given in ascending order."""
        self._end_run()
        before = self._version
        molecules = before.molecules(sources)
        ends = molecules[:, 2].cumsum()
        cuts = ends.searchsorted(np.arange(runs.RUN_ROWS, ends.max(initial=0), runs.RUN_ROWS))
        for some in np.split(molecules, cuts):
            self._toggle(before.quads_of(some), -1)

    def drop_sources(self, sources: Ids) -> None:
        self.clear_sources(sources)
        self.record_sources(sources, False)

    def record_sources(self, sources: Ids, present: bool) -> None:
        """Makes these sources (ascending) stay even while they have no quads, or stops that."""
        self._end_run()
        marks = np.zeros((len(sources), 3), np.int64)
        marks[:, 0] = sources
        marks = marks[self._version.reader("molecules").contains(marks) != present]
        if len(marks):
            self._append(MemorySegment(no_rows(4), marks), 0)

    def remember_prefixes(self, prefixes: Mapping[str, str]) -> None:
        """A later meaning of a prefix replaces the earlier one."""
        old = self._version
        if not prefixes.items() <= old.prefixes.items():
            self._version = Version(old.parts, old.segments, old.quads, {**old.prefixes, **prefixes})

    def prefer_prefixes(self, prefixes: Mapping[str, str]) -> None:
        """Remembers these as the last, which marks them as the chosen prefixes of their namespaces."""
        old = self._version
        merged = {name: iri for name, iri in old.prefixes.items() if name not in prefixes} | dict(prefixes)
        if list(merged.items()) != list(old.prefixes.items()):
            self._version = Version(old.parts, old.segments, old.quads, merged)

    def _end_run(self) -> None:
        if not self._run:
            return
        run, self._run = self._run, RowBuffer()
        segments = self._version.segments
        # Narrow segments are not merged in memory, so a transaction of many small loads must not make one of each.
        if len(run.narrow) >= (LARGE_ROWS if segments and segments[-1].record is None else 1):
            self._add_narrow(run)
        for rows in slices(run.take_narrow(), runs.RUN_ROWS):
            self._add_wide(rows)
        if run:
            self._add_wide(run.take_wide())

    def _add_narrow(self, run: RowBuffer) -> None:
        quads = run.take_narrow().sorted((0, 1, 2, 3), 4)
        quads.squeeze()
        molecules, index = quads.groups().sorted((1, 0, 2, 3), 1), self._version.reader("molecules")
        known = [rows[index.contains(rows), 1] for rows in slices(molecules, width=2)] if self._version.quads else []
        if any(map(len, known)):
            subjects = IdSet(np.concatenate(known))
            molecules.extract(subjects, 1)
            for rows in slices(quads.extract(subjects, 0), runs.RUN_ROWS):
                self._add_wide(rows)
        if len(quads):
            old, segment = self._version, NarrowSegment(quads, molecules)
            self._version = Version(old.parts, [*old.segments, segment], old.quads + len(quads), old.prefixes)

    def _add_wide(self, rows: Ids) -> None:
        rows = squeeze_rows(sort_rows(rows), False)
        molecules = sort_rows(count_molecules(rows), keys=1)
        # Only a source group that exists can hold one of these quads, and in a crawl few do.
        known = self._version.reader("molecules").contains(molecules[:, :2].copy())
        if known.any():
            suspects = np.flatnonzero(IdSet(molecules[known, 1]).test(rows[:, 0].copy()))
            present = suspects[self._version.reader("slpo").contains(rows[suspects])]
            if len(present) and derivations.has_derivations(self._version):  # they are now stated outright
                marks = derivations.marks(sort_rows(rows[present], derivations.FROM_SLPO))
                self.toggle_derivations(marks[self._version.reader("derivations").contains(marks)])
            self._toggle(np.delete(rows, present, axis=0) if len(present) else rows, 1)
        elif len(rows):
            self._make_room()
            self._append(MemorySegment(rows, molecules), len(rows))

    def _toggle(self, rows: Ids, sign: int) -> None:
        """Adds sorted rows that are all absent, or removes rows that are all present."""
        if not len(rows):
            return
        if sign < 0 and derivations.has_derivations(self._version):
            self.toggle_derivations(derivations.lost_with(self._version, sort_rows(rows, derivations.FROM_SLPO)))
        self._make_room()
        molecules = sort_rows(count_molecules(rows), keys=1)
        groups, index = molecules[:, :2].copy(), self._version.reader("molecules")
        known, old = index.contains(groups), index.collect(groups)
        molecules[known, 2] = old[:, 2] + sign * molecules[known, 2]
        molecules = sort_rows(np.concatenate([old, molecules[molecules[:, 2] != 0]]))
        self._append(MemorySegment(rows, molecules), sign * len(rows))

    def _append(self, segment: MemorySegment, change: int) -> None:
        old = self._version
        segments = list(old.segments)
        held = [segment]
        while segments and isinstance(last := segments[-1], MemorySegment) and last.record is None:
            total = sum(each.size for each in held)
            if total < last.size * MERGE_SHARE:
                break
            held.append(last)
            segments.pop()
        segments.append(merge_in_memory(held))
        self._version = Version(old.parts, segments, old.quads + change, old.prefixes)

    def _make_room(self) -> None:
        """Moves the segments held in memory to scratch files if they are large, before more rows come."""
        old = self._version
        start, share = len(old.segments), 0.0
        while start and not isinstance(last := old.segments[start - 1], StoredSegment) and last.record is None:
            share += last.size / (runs.RUN_ROWS if isinstance(last, MemorySegment) else runs.NARROW_ROWS)
            start -= 1
        if share >= 1 / 2:
            scratch = Scratch(self._file.path.parent)
            record, small = write_segment(scratch, old.segments[start:])
            if small is None:
                spilled = StoredSegment(scratch, record, published=False)
                self._version = Version(old.parts, [*old.segments[:start], spilled], old.quads, old.prefixes)

    def _seal_terms(self) -> None:
        """Makes the new terms an immutable part, which snapshots can share."""
        if self._dictionary is None or not len(self._dictionary.tail):
            return
        old, tail = self._version, self._dictionary.tail
        parts = [*old.parts, Part(tail, len(tail))]
        loose = next(i for i, part in enumerate(parts) if part.record is None)
        start = loose + merge_start([part.size for part in parts[loose:]], len(parts) - loose - 1)
        if sum(part.terms.nbytes for part in parts[loose:]) >= TERM_BYTES:
            parts[loose:] = [write_part(self._staging, self._file, parts[loose:])]
            self._written += part_blobs(parts[-1].record) if parts[-1].record else []
            self._staging.flush()
        elif start < len(parts) - 1:
            parts[start:] = [join_in_memory(parts[start:])]
        self._version, self._dictionary = Version(parts, old.segments, old.quads, old.prefixes), None

    def commit(self) -> tuple[Version, bytes] | None:
        """Publishes the changes, durably. Returns the new version and its manifest, unless nothing changed."""
        if len(self._run) >= runs.FEW_ROWS and self._dictionary is not None and len(self._dictionary.tail):
            self._write_terms_meanwhile()
        state, base = self.snapshot().version, self._base
        if base and state.segments == base.segments and state.prefixes is base.prefixes:
            self.abandon()
            return None
        parts, segments, quads, prefixes = (
            list(state.parts),
            list(state.segments),
            state.quads,
            state.prefixes,
        )
        del state
        self._version = Version((), (), 0, {})  # so that each input is freed once it is written
        self._write_parts(parts)
        self._write_segments(segments)
        manifest: Manifest = {
            "format": FORMAT,
            "version": self._number,
            "quads": quads,
            "terms": [part.record for part in parts if part.record],
            "segments": [segment.record for segment in segments if segment.record],
            "prefixes": self._before["prefixes"] if self._before else None,
            "moving": False,
        }
        if prefixes and not (base and prefixes is base.prefixes):
            manifest["prefixes"] = write_pieces(self._staging, [json.dumps(prefixes).encode()])
        encoded = encode_manifest(manifest)
        self._file.write(self._staging.take(), encoded, self._dropped(manifest))
        return Version(parts, segments, quads, prefixes, manifest), encoded

    def _write_terms_meanwhile(self) -> None:
        """Sorting the run takes one core, so the others write the new terms."""
        self._seal_terms()
        parts, segments = list(self._version.parts), list[Segment]()
        can_stay = sum([part.terms.nbytes for part in parts]) < TERM_BYTES // 4  # in memory, beside the other orders

        def write_rows() -> None:
            self._end_run()
            segments.extend(self._version.segments)
            if can_stay:
                self._write_segments(segments)

        run_all([lambda: self._write_parts(parts), write_rows])
        self._written += part_blobs(parts[-1].record) if parts[-1].record else []
        self._version = Version(parts, segments, self._version.quads, self._version.prefixes)

    def abandon(self) -> None:
        if self._staging.written_ahead:
            self._file.sweep(self._number - 1)

    def _write_parts(self, parts: list[Part]) -> None:
        loose = next((i for i, part in enumerate(parts) if part.record is None), None)
        if loose is not None:
            start = merge_start([part.size for part in parts], loose)
            parts[start:] = [write_part(self._staging, self._file, parts[start:])]

    def _write_segments(self, segments: list[Segment]) -> None:
        loose = next((i for i, segment in enumerate(segments) if segment.record is None), None)
        if loose is not None:
            start = merge_start([segment.size for segment in segments], loose)
            record, small = write_segment(self._staging, segments[start:])
            del segments[start:]
            if record["quads"] or record["molecules"] or record.get("derivations"):
                segments.append(small or StoredSegment(self._file, record))
            else:
                self._written += segment_blobs(record)

    def _dropped(self, manifest: Manifest) -> list[tuple[bytes, int]]:
        kept = {blob["name"] for blob in manifest_blobs(manifest)}
        known = manifest_blobs(self._before) if self._before else []
        known += self._written
        return [(bytes.fromhex(blob["name"]), blob["size"]) for blob in known if blob["name"] not in kept]
