"""Finding quads by some of their terms, outside any query."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from .._native.hashing import KeyTable
from .._native.idset import IdSet
from ..ids import G, Ids, O, P, S, ids
from .segments import LAYOUTS, STREAM_ROWS, sort_rows
from .threads import shares
from .version import Indexes

Span: TypeAlias = tuple[Sequence[int] | None, Sequence[int] | None]  # as `Reader.confine` takes it

# What a look-up costs, in quads scanned.
LOOKUP_QUADS = 24


def index_for(bound: Collection[int]) -> str:
    """The index with the longest prefix among these places."""
    if S in bound:
        return "psol" if P in bound and G not in bound else "slpo"
    return "opsl" if O in bound else "psol"


def _range(constants: Mapping[int, int]) -> tuple[str, list[int]]:
    name, prefix = index_for(constants), []
    for place in LAYOUTS[name]:
        if place not in constants:
            break
        prefix.append(constants[place])
    return name, prefix


def count_range(indexes: Indexes, constants: Mapping[int, int]) -> int:
    """About how many quads a scan for these constants reads."""
    return indexes.estimate(*_range(constants))


def spans(indexes: Indexes, constants: Mapping[int, int], least: int) -> list[Span]:
    """Cuts a scan with no subject into a part for each core. The quads of one triple stay together."""
    name, prefix = _range(constants)
    table = max(indexes.tables(name), key=lambda table: table.rows)
    cuts = shares(table.estimate(prefix), least)[1:]
    first = table.position(prefix) if cuts else 0
    triples = [table.row(min(first + start, table.rows - 1))[:3] for start, _ in cuts]
    return list(pairwise([None, *triples, None]))


def quads_in(indexes: Indexes, sources: Ids) -> Iterator[Ids]:
    """The quads of these sources, in SLPO order."""
    groups = indexes.molecules(sources)
    groups = groups[groups[:, 1].argsort(kind="stable")]
    sizes = groups[:, 2].cumsum()
    for some in np.split(groups, sizes.searchsorted(np.arange(STREAM_ROWS, groups[:, 2].sum(), STREAM_ROWS))):
        if len(some):
            yield indexes.quads_of(some)


def statements_of(indexes: Indexes, triples: Ids, sources: IdSet | None) -> Ids:
    """A row (the triple's place, source) for each of these sources that states one of some distinct triples."""
    places = KeyTable(3)
    places.insert([triples[:, at].copy() for at in (P, S, O)], len(triples))
    *found, source = indexes.reader("psol").collect(sort_rows(triples, (P, S, O))).T.copy()
    rows = np.column_stack([places.find(found, len(source)), source])
    return rows if sources is None else rows[sources.test(source)]


def matching(indexes: Indexes, constants: Mapping[int, int]) -> Iterator[Ids]:
    """Rows (subject, source, predicate, object) with these ids in these places."""
    for rows in _candidates(indexes, constants):
        for place, term in constants.items():
            rows = rows[rows[:, LAYOUTS["slpo"].index(place)] == term]
        if len(rows):
            yield rows


def _candidates(indexes: Indexes, constants: Mapping[int, int]) -> Iterator[Ids]:
    if not constants:
        yield from indexes.stream("slpo")
        return
    name, prefix = _range(constants)
    if G in constants and S not in constants:
        groups = indexes.estimate("molecules", [constants[G]])
        if not prefix or LOOKUP_QUADS * groups < indexes.estimate(name, prefix):
            yield from quads_in(indexes, ids([constants[G]]))
            return
    reader, columns, size = indexes.reader(name), [LAYOUTS[name].index(at) for at in LAYOUTS["slpo"]], 256
    reader.start(prefix)
    while len(rows := reader.read(size)):
        yield rows.take(columns, axis=1)
        size = min(4 * size, STREAM_ROWS)
