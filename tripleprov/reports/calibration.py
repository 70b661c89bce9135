"""Fitting the cost model to runs on this machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from .._native.sorting import unique
from ..engine.dataset import SourceSet
from ..errors import LimitError, QueryTimeout
from ..ids import Ids
from ..limits import limit
from ..planner.costs import DEFAULT_MODEL, CostModel, extent_of, predict, setup_operations, unscoped_cost
from ..planner.requests import Request, Statements, cached_plan
from ..planner.strategies import COPY_BYTES, STRATEGIES, UNSCOPED, ScopeState
from ..storage.version import Snapshot
from ..storage.writer import Writer
from ..terms import XSD, iri, string, typed
from .fitting import fit_curve
from .measuring import private, run_through, time_query, time_setup
from .workload import draw_workload

# A store needs this many quads and sources for its runs to tell anything.
FEWEST_QUADS, FEWEST_SOURCES = 20_000, 50
SHARES = (0.002, 0.03, 0.3)
LONGEST_SECONDS = 0.25


class Observation(NamedTuple):
    """`what` is a strategy, or that with " set-up"."""

    what: str
    operations: float
    seconds: float


def can_calibrate(snapshot: Snapshot) -> bool:
    return snapshot.version.quads >= FEWEST_QUADS and len(snapshot.version.sources) >= FEWEST_SOURCES


def calibrate(snapshot: Snapshot) -> CostModel:
    snapshot, statements = private(snapshot), Statements()
    version = snapshot.version

    def request(text: str) -> Request:
        return Request(statements.parse(text, None, version, True))

    def suits(text: str) -> bool:
        try:
            return run_through(snapshot, request(text), LONGEST_SECONDS).rows > 0
        except (QueryTimeout, LimitError):
            return False

    requests = [request(query.text) for query in draw_workload(version, suits, each=2)]
    shuffled = np.random.default_rng(0).permutation(version.sources)
    scopes = [ScopeState(SourceSet(unique(shuffled[: 1 + int(share * len(shuffled))]))) for share in SHARES]
    return fit_model(list(observe(snapshot, requests, scopes, 1)))


def observe(
    snapshot: Snapshot, requests: Sequence[Request], scopes: Sequence[ScopeState], runs: int
) -> Iterator[Observation]:
    """Estimated operations beside measured time, so that the fit takes the estimates' bias in too."""
    version = snapshot.version
    roots = [cached_plan(request, version, version, False).root for request in requests]
    for request, root in zip(requests, roots, strict=True):
        yield Observation(UNSCOPED, unscoped_cost(DEFAULT_MODEL, root).bos, time_query(snapshot, request, runs).seconds)
    for state in scopes:
        extent = extent_of(state, version)
        if extent.share * version.quads * COPY_BYTES > limit("SCOPE_BYTES") / 2:
            continue
        for strategy in DEFAULT_MODEL.setups:
            operations = setup_operations(strategy, extent, version)
            yield Observation(f"{strategy} set-up", operations, time_setup(version, state, strategy))
        strategies = STRATEGIES if state is scopes[0] else STRATEGIES[1:]  # post-filtering costs the same for any scope
        for (request, root), strategy in product(zip(requests, roots, strict=True), strategies):
            timing = time_query(snapshot, request._replace(scope=state, strategy=strategy), runs)
            yield Observation(strategy, predict(DEFAULT_MODEL, root, state, version)[strategy].bos, timing.seconds)
        state.forget()


def fit_model(observations: Sequence[Observation]) -> CostModel:
    points = defaultdict(list)
    for what, operations, seconds in observations:
        points[what].append((operations, seconds))
    queries, setups = [
        {name: fit_curve(points[name + suffix]) if points[name + suffix] else curve for name, curve in curves.items()}
        for curves, suffix in zip(DEFAULT_MODEL, ("", " set-up"), strict=True)
    ]
    return CostModel(queries, setups)


def write_stand_in(writer: Writer, pages: int = 20_000) -> None:
    """A small crawl, for calibrating a store that holds too little itself. Each page describes one thing."""
    random, encode, numbers = np.random.default_rng(0), writer.dictionary.encode_all, range(pages)
    sources = encode([iri(f"urn:page:{number}") for number in numbers])
    things = encode([iri(f"urn:thing:{number}") for number in numbers])
    ranges: list[Ids] = [
        things,
        things[:200],
        encode([string(f"name of thing {number}") for number in numbers]),
        encode([typed(str(number), XSD + "integer") for number in range(1000)]),
    ]
    for rank, predicate in enumerate(encode([iri(f"urn:predicate:{number}") for number in range(40)]).tolist()):
        chosen = random.integers(0, pages, 2 * pages // (2 + rank))
        ends = random.choice(ranges[rank % len(ranges)], len(chosen))
        writer.add(np.column_stack([things[chosen], sources[chosen], np.full(len(chosen), predicate), ends]))
