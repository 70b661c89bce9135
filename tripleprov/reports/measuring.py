"""Timing runs on a private copy of a version, which shares its blocks but none of its plans or scopes."""

from __future__ import annotations

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple, TypeVar

from ..engine.execution import Clock
from ..planner.requests import Request
from ..planner.running import Run
from ..planner.strategies import ScopeState
from ..storage.version import Snapshot, Version

T = TypeVar("T")

# A query is not run again once its runs have taken this long.
ENOUGH_SECONDS = 1.0


class Timing(NamedTuple):
    """The mean seconds from a parsed query to its last row of ids."""

    seconds: float
    rows: int
    counters: dict[str, int]


def private(snapshot: Snapshot) -> Snapshot:
    old = snapshot.version
    return Snapshot(Version(old.parts, old.segments, old.quads, old.prefixes, old.manifest), snapshot.pin)


def timed(action: Callable[[], T]) -> tuple[float, T]:
    started = perf_counter()
    outcome = action()
    return perf_counter() - started, outcome


def run_through(snapshot: Snapshot, request: Request, timeout: float | None = None) -> Run:
    run = Run(snapshot, request, Clock(timeout))
    for _ in run:
        pass
    return run


def time_query(snapshot: Snapshot, request: Request, runs: int, timeout: float | None = None) -> Timing:
    """After one run to warm up."""
    run, times = run_through(snapshot, request, timeout), list[float]()
    while len(times) < runs and sum(times) < ENOUGH_SECONDS:
        times.append(timed(lambda: run_through(snapshot, request, timeout))[0])
    return Timing(sum(times) / len(times), run.rows, run.counters(request.scope))


def time_setup(version: Version, state: ScopeState, strategy: str) -> float:
    """On a state of its own, and for the second time, so that the blocks are in the cache as for the queries."""
    return [timed(lambda: ScopeState(state.sources).view(version, strategy))[0] for _ in range(2)][-1]
