"""The progress bar of a load."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import ArgumentError
from .loader import Progress


@contextmanager
def reporting(progress: object) -> Iterator[Callable[[Progress], None] | None]:
    """The function to tell of progress: the caller's own, or for True, one that draws a bar on a terminal."""
    if callable(progress):
        yield progress
    elif progress not in (None, False, True):
        raise ArgumentError(f"progress must be True, False or a function, not {progress!r}")
    elif progress and sys.stderr is not None and sys.stderr.isatty():
        yield from _bar()
    else:
        yield None


def _bar() -> Iterator[Callable[[Progress], None]]:
    from rich import progress as rich
    from rich.console import Console

    def show(now: Progress) -> None:
        name = "".join(filter(str.isprintable, os.path.basename(now.file)))[:40]
        label = "indexing" if now.done == now.total else name
        bar.update(task, description=f"{label}: {now.quads:,} quads", completed=now.done, total=now.total)

    columns = rich.TextColumn("{task.description}", markup=False), rich.BarColumn(), rich.DownloadColumn()
    with rich.Progress(*columns, rich.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("loading", total=None)
        yield show
