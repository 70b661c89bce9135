"""Segments: immutable sets of quads, each in three orders, with a provenance index and statistics.

A segment toggles its rows. A quad is in the store if an odd number of segments hold it, so a tombstone is
just the quad again, and merging is sorting and cancelling pairs. The writer keeps that true by looking
before it writes. Rows are (subject, source, predicate, object) unless an order says otherwise.

    slpo        the molecules, and the primary copy
    psol        the predicate index
    opsl        the object index
    molecules   the provenance index: (source, subject, quads). Subject 0 records a source made empty
    derivations how facts were derived, and `uses` the same by premise (see derivations.py)
    predicates  (predicate, quads, subjects, objects, triples), for estimates
    shapes      (predicate, characteristic set, the set's subjects), for estimates
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Final, NotRequired, TypedDict

import numpy as np

from .._native.census import PredicateCensus, ShapeCensus
from .._native.sorting import gather_rows, order_rows, squeeze_rows, unique
from .._native.tables import Reader, Table, decode_rows, encode_rows
from ..ids import G, Ids, O, P, S, no_rows
from .blobs import ROWS_LEVEL, BlobReader, BlobRecord, BlobWriter, Medium, Sink, read_pieces, write_pieces
from .threads import run_all

LAYOUTS: Final = {"slpo": (S, G, P, O), "psol": (P, S, O, G), "opsl": (O, P, S, G)}
WIDTHS: Final = {"slpo": 4, "psol": 4, "opsl": 4, "molecules": 3, "predicates": 5, "shapes": 3}
DERIVATION_WIDTH: Final = 11
WIDTHS.update(derivations=DERIVATION_WIDTH, uses=DERIVATION_WIDTH)
USES: Final = (7, 8, 9, 10, 0, 1, 2, 3, 4, 5, 6)  # the columns of `derivations` that `uses` has
COLUMNS: Final = {name: tuple(map(LAYOUTS["slpo"].index, layout)) for name, layout in LAYOUTS.items()}
KEYS: Final = {"psol": 3, "opsl": 2}  # the columns that SLPO order does not leave sorted
_NO_DERIVATIONS: Final = no_rows(DERIVATION_WIDTH)

# Larger blocks compress better; smaller ones make a look-up decode less.
BLOCK_SHIFT = 10
STREAM_ROWS = 1 << 16
# Up to this size a segment is stored as one block, and its other orders are sorted when it is read.
PACKED_ROWS = 2048
SHAPES_SEEN, SHAPES_KEPT = 1 << 16, 2048


class TableRecord(TypedDict):
    blob: BlobRecord
    rows: int
    shift: int


class SegmentRecord(TypedDict):
    quads: int
    molecules: int
    derivations: NotRequired[int]
    packed: NotRequired[BlobRecord]
    tables: NotRequired[dict[str, TableRecord]]


def sort_rows(rows: Ids, columns: Sequence[int] | None = None, keys: int | None = None) -> Ids:
    """The rows with their columns in this order, sorted. Rows that agree in the first `keys` keep their order."""
    rows, columns = np.ascontiguousarray(rows), columns or range(rows.shape[1])
    return gather_rows(rows, order_rows(rows, columns[:keys]), columns)


def write_table(sink: Sink, batches: Iterable[Ids], width: int) -> TableRecord:
    """Every batch but the last must hold a whole number of blocks."""
    writer, firsts, count, shift = BlobWriter(sink, ROWS_LEVEL), [no_rows(width)], 0, BLOCK_SHIFT
    for rows in batches:
        writer.add(encode_rows(rows, 1 << shift))
        firsts.append(rows[:: 1 << shift].copy())
        count += len(rows)
    return {"blob": writer.close_with_directory(np.concatenate(firsts)), "rows": count, "shift": shift}


def open_table(medium: Medium, record: TableRecord, width: int) -> Table:
    reader = BlobReader(medium, record["blob"], width)
    return Table.stored(record["rows"], record["shift"], reader.firsts(), reader)


class Segment:
    """`record` is set once the segment is in the store's file."""

    def __init__(self, quads: int, molecules: int, derivations: int, record: SegmentRecord | None) -> None:
        self.size = max(quads, molecules // 2, derivations)
        self.derivation_rows = derivations
        self.record = record
        self._tables: dict[str, Table] = {}

    def table(self, name: str) -> Table:
        table = self._tables.get(name)
        return self._tables.setdefault(name, self.open(name)) if table is None else table

    @cached_property
    def deriving_sources(self) -> Ids:
        return unique(np.concatenate([unique(rows[:, 3].copy()) for rows in stream([self], "derivations")]))

    def open(self, name: str) -> Table:
        """A table of the caller's own, outside the segment's cache."""
        raise NotImplementedError

    def batches(self, name: str) -> Iterator[Ids]:
        """As `stream`, for a segment that is written by itself."""
        return stream([self], name)


class MemorySegment(Segment):
    def __init__(
        self, quads: Ids, molecules: Ids, derivations: Ids = _NO_DERIVATIONS, record: SegmentRecord | None = None
    ) -> None:
        super().__init__(len(quads), len(molecules), len(derivations), record)
        self.quads, self.molecules, self.derivations = quads, molecules, derivations

    def open(self, name: str) -> Table:
        if name == "slpo":
            return Table.in_memory(self.quads)
        if name == "molecules":
            return Table.in_memory(self.molecules)
        if name in ("derivations", "uses"):
            return Table.in_memory(sort_rows(self.derivations, USES) if name == "uses" else self.derivations)
        if name in LAYOUTS:
            return Table.in_memory(sort_rows(self.quads, COLUMNS[name], KEYS[name]))
        return estimates(self, name)


def estimates(segment: Segment, name: str) -> Table:
    """The table `predicates` or `shapes` of a segment that has not stored it."""
    census = _Census()
    for order in ["slpo"] if name == "shapes" else ["psol", "opsl"]:
        for _ in census.watch(order, _merged([segment.table(order)], 4)):
            pass
    return Table.in_memory(census.rows(name))


class StoredSegment(Segment):
    def __init__(self, medium: Medium, record: SegmentRecord, published: bool = True) -> None:
        counts = record["quads"], record["molecules"], record.get("derivations", 0)
        super().__init__(*counts, record if published else None)
        self._medium, self._records = medium, record["tables"]

    def open(self, name: str) -> Table:
        if name in ("derivations", "uses") and not self.derivation_rows:
            return Table.in_memory(_NO_DERIVATIONS)
        return open_table(self._medium, self._records[name], WIDTHS[name])


def open_segment(medium: Medium, record: SegmentRecord) -> Segment:
    if "packed" not in record:
        return StoredSegment(medium, record)
    quads, molecules, *derivations = read_pieces(medium, record["packed"])
    return MemorySegment(
        decode_rows(quads, record["quads"], 4),
        decode_rows(molecules, record["molecules"], 3),
        decode_rows(b"".join(derivations), record.get("derivations", 0), DERIVATION_WIDTH),
        record,
    )


def segment_blobs(record: SegmentRecord) -> list[BlobRecord]:
    return [record["packed"]] if "packed" in record else [each["blob"] for each in record["tables"].values()]


def merge_in_memory(segments: Sequence[MemorySegment]) -> MemorySegment:
    if len(segments) == 1:
        return segments[0]
    return MemorySegment(
        _toggled([each.quads for each in segments]),
        _toggled([each.molecules for each in segments]),
        _toggled([each.derivations for each in segments]),
    )


def _toggled(tables: list[Ids]) -> Ids:
    filled = [rows for rows in tables if len(rows)] or tables[:1]
    return filled[0] if len(filled) == 1 else squeeze_rows(sort_rows(np.concatenate(filled)), True)


def write_segment(sink: Sink, segments: Sequence[Segment]) -> tuple[SegmentRecord, MemorySegment | None]:
    """Merges segments into one. A small one is also returned as it will be read."""
    held = [each for each in segments if isinstance(each, MemorySegment)]
    if len(held) == len(segments) and sum(each.size for each in held) <= PACKED_ROWS:
        small = merge_in_memory(held)
        kept = [small.quads, small.molecules] + [small.derivations] * bool(small.derivation_rows)
        pieces = [b"".join(encode_rows(rows, len(rows) or 1)) for rows in kept]
        record: SegmentRecord = {
            "quads": len(small.quads),
            "molecules": len(small.molecules),
            "packed": write_pieces(sink, pieces),
        }
        if small.derivation_rows:
            record["derivations"] = small.derivation_rows
        return record, MemorySegment(small.quads, small.molecules, small.derivations, record)

    census = _Census()

    def writing(name: str) -> Callable[[], TableRecord]:
        batches = segments[0].batches if len(segments) == 1 else partial(stream, segments)
        return lambda: write_table(sink, census.watch(name, batches(name)), WIDTHS[name])

    large = sum(each.size for each in segments) >= STREAM_ROWS
    names = ["opsl", "psol", "slpo", "molecules"]
    names += ["uses", "derivations"] * any(each.derivation_rows for each in segments)
    tables = dict(zip(names, run_all([writing(name) for name in names], together=large), strict=True))
    for name in ("predicates", "shapes"):
        tables[name] = write_table(sink, [census.rows(name)], WIDTHS[name])
    record = {"quads": tables["slpo"]["rows"], "molecules": tables["molecules"]["rows"], "tables": tables}
    if "derivations" in tables:
        record["derivations"] = tables["derivations"]["rows"]
    return record, None


def stream(segments: Sequence[Segment], name: str) -> Iterator[Ids]:
    """All rows of a table, without filling the cache with them."""
    tables = [segment.open(name) for segment in segments]
    for rows in _merged(tables, WIDTHS[name]):
        yield rows
        for table in tables:
            table.forget()


def _merged(tables: list[Table], width: int) -> Iterator[Ids]:
    reader = Reader(tables, width)
    while len(rows := reader.read(STREAM_ROWS)):
        yield rows


class _Census:
    def __init__(self) -> None:
        self._shapes = ShapeCensus(SHAPES_SEEN)
        self._predicates = {"psol": PredicateCensus(True), "opsl": PredicateCensus(False)}

    def watch(self, name: str, batches: Iterable[Ids]) -> Iterator[Ids]:
        counter = self._shapes if name == "slpo" else self._predicates.get(name)
        for rows in batches:
            if counter is not None:
                counter.feed(rows)
            yield rows

    def rows(self, name: str) -> Ids:
        if name == "shapes":
            return sort_rows(self._shapes.finish(SHAPES_KEPT))
        predicates, by_subject = self._predicates["psol"].finish()
        others, by_object = self._predicates["opsl"].finish()
        objects = by_object[others.argsort(), 1]
        return np.column_stack([predicates, by_subject[:, :2], objects, by_subject[:, 2]])
