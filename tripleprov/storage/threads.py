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


def run_all(jobs: Sequence[Callable[[], T]], *, together: bool = False) -> list[T]:
    """The jobs' results. When it returns or raises, none of them is still running.

    With `together`, each gets a thread, so that no core idles while one waits for the disk or is the last.
    """
    pending, results, failures = deque(enumerate(jobs)), dict[int, T](), list[BaseException]()

    def work() -> None:
        while not failures:
            try:
                number, job = pending.popleft()
            except IndexError:
                return
            try:
                results[number] = job()
            except BaseException as error:
                failures.append(error)

    offers = [_Offer(work) for _ in range((len(jobs) if together and cores() > 1 else min(cores(), len(jobs))) - 1)]
    try:
        for offer in offers:
            _hand_over(offer)
        work()
    finally:
        pending.clear()
        _end(offers)
    if failures:
        raise failures.pop(0)
    return [results[number] for number in range(len(jobs))]


class _Offer:
    """Work that a helper may take, unless its owner has taken it back by then."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._work, self._done = [work], Bell()

    def take(self) -> None:
        try:
            work = self._work.pop()
        except IndexError:
            return
        try:
            work()
        finally:
            del work  # with the jobs' data, before the owner goes on
            self._done.ring()

    def end(self) -> None:
        try:
            self._work.pop()
        except IndexError:
            self._done.wait()


def _end(offers: list[_Offer]) -> None:
    """Waits even through Ctrl-C, which is raised afterwards."""
    try:
        while offers:
            offers.pop().end()
    finally:
        if offers:
            _end(offers)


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
                self.bell.wait()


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
