"""Running kernels, which let go of the GIL, on several cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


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

    helpers = []
    try:
        for _ in range((len(jobs) if together else min(cores(), len(jobs))) - 1):
            helper = Thread(target=work)
            helper.start()
            helpers.append(helper)
        work()
    finally:
        pending.clear()
        _join(helpers)
    if failures:
        raise failures.pop(0)
    return [results[number] for number in range(len(jobs))]


def _join(threads: Sequence[Thread]) -> None:
    """Waits even through Ctrl-C, which is raised afterwards."""
    try:
        for thread in threads:
            thread.join()
    finally:
        for thread in threads:
            thread.join()
