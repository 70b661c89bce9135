"""Running kernels, which let go of the GIL, on several cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Thread
from typing import TypeVar

from .._native.bell import Bell
from ..limits import limit

T = TypeVar("T")

IDLE_SECONDS = 0.2


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return limit("THREADS") or usable or 1


def shares(size: int, least: int) -> list[tuple[int, int]]:
    """Cuts `range(size)` into a start and a stop for each core, or into fewer, which then have `least` items each."""
    count = min(size // least, cores()) if size >= 2 * least else 1
    return [(size * at // count, size * (at + 1) // count) for at in range(count)]


def run_all(
    jobs: Sequence[Callable[[], T]], *, together: bool = False, hurry: Callable[[], None] | None = None
) -> list[T]:
    """The jobs' results. When it returns or raises, none of them is still running.

    With `together`, each gets a thread, so that no core idles while one waits for the disk or is the last.
    `hurry` is called at a failure or Ctrl-C, to make the running jobs give up.
    """
    pending, results, failures = deque(enumerate(jobs)), dict[int, T](), list[BaseException]()

    def fail(error: BaseException) -> None:
        failures.append(error)
        if hurry is not None:
            hurry()

    def work() -> None:
        while not failures:
            try:
                number, job = pending.popleft()
            except IndexError:
                return
            try:
                results[number] = job()
            except BaseException as error:
                fail(error)

    offers = [_Offer(work) for _ in range((len(jobs) if together and cores() > 1 else min(cores(), len(jobs))) - 1)]
    try:
        for offer in offers:
            _hand_over(offer)
        work()
    except BaseException as error:
        fail(error)
    while offers:
        try:
            while not offers[-1].ended():
                pass
            offers.pop()
        except BaseException as error:  # Ctrl-C, which is raised afterwards
            fail(error)
    if failures:
        raise failures.pop(0)
    return [results[number] for number in range(len(jobs))]


class _Offer:
    """Work that a helper may take, unless its owner has taken it back by then."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._work, self._done = [work], Bell()
        self._running = True

    def take(self) -> None:
        try:
            work = self._work.pop()
        except IndexError:
            return
        try:
            work()
        finally:
            del work  # with the jobs' data, before the owner goes on
            self._running = False
            self._done.ring()

    def ended(self) -> bool:
        """Waits a little. Python handles signals between calls."""
        with suppress(IndexError):
            self._work.pop()
            self._running = False
        if self._running:
            self._done.wait(0.05)
        return not self._running


class _Helper:
    """A thread that ends once it has had nothing to do for a while."""

    def __init__(self, offer: _Offer) -> None:
        self.offer, self.bell = offer, Bell()

    def run(self) -> None:
        while True:
            self.offer.take()
            _idle.append(self)
            if not self.bell.wait(IDLE_SECONDS):
                with suppress(ValueError):  # then an offer is on its way
                    return _idle.remove(self)
                while not self.bell.wait(1):
                    pass


_idle: list[_Helper] = []
os.register_at_fork(after_in_child=_idle.clear)


def _hand_over(offer: _Offer) -> None:
    try:
        helper = _idle.pop()
    except IndexError:
        with suppress(RuntimeError):  # with no thread to be had, the owner does all the work
            Thread(target=_Helper(offer).run, name="tripleprov", daemon=True).start()
    else:
        helper.offer = offer
        helper.bell.ring()
