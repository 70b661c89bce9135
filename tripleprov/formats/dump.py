"""A store's quads as chunks of N-Quads, or its distinct triples as N-Triples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._native.dictionary import Dictionary
from .._native.render import write_statements
from .._native.sorting import squeeze_rows
from ..ids import Ids
from ..storage.segments import sort_rows

# Terms may be long, so rows become text a few at a time.
CHUNK_ROWS = 4096


def _text(dictionary: Dictionary, rows: Ids) -> Iterator[bytes]:
    for start in range(0, len(rows), CHUNK_ROWS):
        yield write_statements(dictionary, rows[start : start + CHUNK_ROWS])


def quad_chunks(dictionary: Dictionary, batches: Iterable[Ids]) -> Iterator[bytes]:
    """`batches` holds rows in SLPO order."""
    for rows in batches:
        yield from _text(dictionary, sort_rows(rows, (1, 0, 2, 3))[:, (1, 2, 3, 0)].copy())


def triple_chunks(dictionary: Dictionary, batches: Iterable[Ids]) -> Iterator[bytes]:
    """A triple that several sources state is written once, so a subject waits until all its quads have come."""
    waiting = np.empty((0, 3), np.int64)
    for rows in batches:
        triples = squeeze_rows(sort_rows(np.concatenate([waiting, rows[:, (0, 2, 3)]])), False)
        done = int(triples[:, 0].searchsorted(triples[-1, 0])) if len(triples) else 0
        waiting = triples[done:]
        yield from _text(dictionary, triples[:done])
    yield from _text(dictionary, waiting)
