"""Searches in a graph that is given as arrays of tails and heads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._native.reach import Reach
from .._native.subgraph import Subgraph, Visit
from ..engine.batch import BATCH_ROWS
from ..engine.execution import Execution
from ..ids import NO_IDS, ONE, Ids, filled
from .sets import STRIDE


def reached(
    execution: Execution, size: int, edges: Iterable[tuple[Ids, Ids]], groups: Ids, starts: Ids
) -> Iterator[tuple[Ids, Ids]]:
    """Pairs of a group and a vertex that one of its `starts` leads to, in the order of discovery.

    Vertices lie below `size`, and groups count from 0. A group costs one search, however many starts it has.
    """
    count, graph, holding = int(groups.max(initial=-1)) + 1, Subgraph(), execution.holding()
    graph.extend(size + count)
    for tails, heads in (*edges, (groups + size, starts)):
        for at in range(0, len(tails), STRIDE):
            graph.add(tails[at : at + STRIDE].copy(), heads[at : at + STRIDE].copy(), None)
            holding.set(graph.nbytes)
    search = Reach(Visit(graph), np.arange(size, size + count), None, filled(count, ONE), False, None, 0)
    while (found := search.step(BATCH_ROWS)) is not None:
        execution.check()
        real = found[1] < size
        yield found[0][real], found[1][real]


def closure(execution: Execution, size: int, edges: Iterable[tuple[Ids, Ids]], starts: Ids) -> Ids:
    """The vertices that any start leads to, each after the one that it was found from."""
    found = reached(execution, size, edges, filled(len(starts), 0), starts)
    return np.concatenate([NO_IDS, *[vertices for _, vertices in found]])
