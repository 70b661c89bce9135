"""The method: a warm-up, then the mean of ten runs."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable
from math import exp, log
from time import perf_counter
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Method(NamedTuple):
    """Runs stop early once they have taken `enough` seconds. A peer's query is given up after `patience`."""

    runs: int = 10
    enough: float = 2.0
    patience: float = 30.0

    @property
    def longer(self) -> Method:
        """For actions that take seconds, so that they too run more than once."""
        return self._replace(enough=5 * self.enough)

    def time(self, action: Callable[[], object], *, warm: bool = False) -> float:
        if not warm:
            action()
        times: list[float] = []
        while len(times) < self.runs and sum(times) < self.enough:
            started = perf_counter()
            action()
            times.append(perf_counter() - started)
        return sum(times) / len(times)


def in_child(action: Callable[[], T], seconds: float) -> T | None:
    """For an engine that cannot be stopped. None if it takes longer than this, or fails."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(False)
    child = context.Process(target=lambda: theirs.send(action()))
    child.start()
    theirs.close()
    try:
        outcome: T | None = ours.recv() if ours.poll(seconds) else None
    except EOFError:
        outcome = None
    child.kill()
    child.join()
    return outcome


def geometric_mean(values: Iterable[float | None]) -> float | None:
    logs = [log(value) for value in values if value]
    return exp(sum(logs) / len(logs)) if logs else None
