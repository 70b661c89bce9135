"""Filling in the templates of CONSTRUCT, DESCRIBE and updates."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..ids import KIND_SHIFT, Ids
from ..terms import BLANK, IRI
from .batch import BATCH_ROWS, Batch
from .execution import Execution
from .operators import Names, Operator, spell_names


def new_blanks(execution: Execution, size: int) -> Ids:
    return execution.dictionary.new_blanks(b"b%s_" % os.urandom(6).hex().encode(), size)


class NewBlank(Operator):
    """Binds variables to blank nodes of each row's own."""

    monotone = True

    def __init__(self, *names: str) -> None:
        self.names = names

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            blanks = new_blanks(execution, len(self.names) * batch.size).reshape(-1, batch.size)
            yield Batch(batch.size, batch.columns | dict(zip(self.names, blanks, strict=True)), batch.annotations)

    def describe(self) -> str:
        return f"new blank nodes as {spell_names(self.names)}"


class Place(NamedTuple):
    """One column of a template: for each of its lines an id or a variable, and the last kind that may stand there."""

    name: str
    slots: Sequence[int | str]
    last_kind: int | None = None


def statement_places(names: Sequence[str], lines: Sequence[Sequence[int | str]]) -> list[Place]:
    """The places of triples, or of quads."""
    kinds = (BLANK, IRI, None, BLANK)
    return [Place(name, [line[at] for line in lines], kinds[at]) for at, name in enumerate(names)]


class Template(Operator):
    """Gives each line of the template for each row, unless a place is unbound or has the wrong kind of term."""

    def __init__(self, places: Sequence[Place]) -> None:
        self.places = places
        self.lines = len(places[0].slots)

    def prune(self, needed: Names) -> Names:
        return frozenset([slot for place in self.places for slot in place.slots if isinstance(slot, str)])

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        step = max(1, BATCH_ROWS // max(self.lines, 1))
        for batch in batches:
            for start in range(0, batch.size if self.lines else 0, step):
                execution.check()
                yield from self._fill(batch.cut(start, start + step)).pieces()

    def _fill(self, batch: Batch) -> Batch:
        size = batch.size * self.lines
        columns, legal = {}, np.ones(size, np.bool_)
        for name, slots, last_kind in self.places:
            grid = np.empty((batch.size, self.lines), np.int64)
            for line, slot in enumerate(slots):
                grid[:, line] = batch.slot(slot)
            column = columns[name] = grid.reshape(-1)
            legal &= column != 0
            if last_kind is not None:
                legal &= column >> KIND_SHIFT <= last_kind
        annotations = None if batch.annotations is None else batch.annotations.repeat(self.lines)
        return Batch(size, columns, annotations).where(legal)

    def describe(self) -> str:
        return f"fill in {self.lines:,} × {spell_names([place.name for place in self.places])}"
