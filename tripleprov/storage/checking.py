"""Reading a whole store from its file, to prove that it is sound."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import cycle, pairwise

import numpy as np

from .._native.census import count_molecules
from .._native.sorting import order_rows
from .._native.tables import Reader
from ..ids import KIND_SHIFT, Ids, ids
from .blobs import Medium
from .datafile import damaged
from .derivations import FACT, FACTOR, PREMISE, TO_SLPO
from .parts import KINDS, Part, hash_rows
from .segments import LAYOUTS, USES, open_table, sort_rows, stream
from .threads import run_all
from .version import Manifest, Version, open_version

_ODD = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63], np.uint64)


def check_version(medium: Medium, manifest: Manifest) -> None:
    """Raises CorruptionError unless every block passes its checksum and the indexes agree. No cache is used."""
    version = open_version(medium, manifest, None)
    ends = [0] * len(KINDS)
    for part in version.parts:
        if part.terms.firsts != ends:
            raise damaged("the parts of its dictionary do not follow each other")
        ends = [first + count for first, count in zip(ends, part.terms.counts, strict=True)]
        _check_part(medium, part)
    sums = run_all([partial(_check_order, version, name, ids([0, *ends, 0, 0, 0])) for name in LAYOUTS])
    if len(set(sums)) > 1:
        raise damaged("its indexes hold different quads")
    groups = (count_molecules(rows) for rows in version.stream("slpo"))
    if _weighted_sum(groups) != _weighted_sum(version.stream("molecules")):
        raise damaged("its provenance index does not match its quads")
    _check_derivations(version)
    for segment in version.segments:
        for name in ("predicates", "shapes"):
            for _ in stream([segment], name):
                pass


def _check_derivations(version: Version) -> None:
    total = 0
    for rows in version.stream("derivations"):
        quads = np.concatenate([rows[:, FACT], rows[rows[:, FACTOR] != 0, PREMISE]])
        if not version.reader("slpo").contains(sort_rows(quads, TO_SLPO)).all():
            raise damaged("a derivation names a quad that it lacks")
        total += int(_mixed(rows.take(USES, axis=1)).sum())
    if (total - sum([int(_mixed(rows).sum()) for rows in version.stream("uses")])) % 2**64:
        raise damaged("its two indexes of derivations differ")


def _mixed(rows: Ids) -> np.ndarray[tuple[int], np.dtype[np.uint64]]:
    codes = np.zeros(len(rows), np.uint64)
    for column, odd in zip(rows.T, cycle(_ODD)):
        codes = (codes ^ (codes >> np.uint64(29)) ^ column.view(np.uint64)) * odd
    return codes ^ (codes >> np.uint64(32))


def _weighted_sum(batches: Iterable[Ids]) -> int:
    """Of rows (source, subject, quads). It does not change if a group is split between two rows."""
    return sum([int((_mixed(rows[:, :2]) * rows[:, 2].view(np.uint64)).sum()) for rows in batches]) % 2**64


def _check_order(version: Version, name: str, ends: Ids) -> int:
    """A sum over the quads that does not depend on their order."""
    count, total, edges = 0, 0, []
    for rows in version.stream(name):
        if (np.diff(order_rows(rows, range(4))) != 1).any():
            raise damaged(f"its {name} index is out of order")
        if (rows & ((1 << KIND_SHIFT) - 1) >= ends.take(rows >> KIND_SHIFT)).any():
            raise damaged(f"its {name} index names a term that the dictionary lacks")
        edges += [rows[0].tolist(), rows[-1].tolist()]
        count += len(rows)
        total += int(_mixed(rows.take(np.argsort(LAYOUTS[name]), axis=1)).sum())
    if any(before > after for before, after in pairwise(edges)):
        raise damaged(f"its {name} index is out of order")
    if count != version.quads:
        raise damaged(f"its {name} index has {count:,} quads, and its manifest {version.quads:,}")
    return total % 2**64


def _check_part(medium: Medium, part: Part) -> None:
    record = part.record
    if record is not None and "hashes" in record:
        table = open_table(medium, record["hashes"], 2)
        stored, expected = Reader([table], 2), hash_rows([part.terms], record["hash_bits"])
        if table.rows != part.size or not all(np.array_equal(stored.read(len(rows)), rows) for rows in expected):
            raise damaged("its dictionary's terms do not match their hashes")
