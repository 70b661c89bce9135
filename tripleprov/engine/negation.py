"""OPTIONAL, MINUS and EXISTS: the operators whose rows depend on what is not there.

With provenance, a row that is no answer now, but may be once sources go away, is a candidate. Its annotation
is a dead node of the circuit. Operators put candidates out only where the plan asks for them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum

import numpy as np

from .._native.circuit import live
from ..ids import NO_IDS, Flags, Ids, filled
from ..terms import FALSE, TRUE
from .batch import Batch
from .execution import Execution
from .joins import Independent
from .operators import NO_NAMES, Names, Operator, Pipeline, spell_names


class Mode(Enum):
    PLAIN = 0
    ANSWERS = 1  # annotated
    CANDIDATES = 2  # annotated, and with the candidates


def surviving(batch: Batch, mode: Mode, keep: Names) -> Iterator[Batch]:
    if batch.annotations is not None:
        batch = batch.where(batch.annotations != 0 if mode is Mode.CANDIDATES else live(batch.annotations), keep)
    return batch.pieces()


class Matches:
    """What was found for each of some rows: whether anything was, or with provenance its sum."""

    def __init__(self, execution: Execution, size: int, mode: Mode) -> None:
        self._execution, self._size, self._mode = execution, size, mode
        self._holding = execution.holding()
        self.found: Flags = np.zeros(size, np.bool_)
        self._rows, self._annotations = [NO_IDS], [NO_IDS]

    def add(self, rows: Ids, matches: Batch) -> None:
        if self._mode is Mode.PLAIN:
            self.found[rows] = True
        else:
            self._rows.append(rows)
            self._annotations.append(matches.annotations_or_ones())
            self._holding.add(48 * len(rows))

    def add_many(self, rows: Ids, matches: Batch, size: int) -> None:
        """As `add`, where `size` rows are known so far. If they have many matches each, those are summed at once."""
        if len(rows) < 16 * size:
            return self.add(rows, matches)
        sums = self._execution.circuit.sum_groups(rows, matches.annotations_or_ones(), size)
        self.add(sums.nonzero()[0], Batch(0, {}, sums[sums != 0]))

    def sums(self, size: int = 0) -> Ids:
        """`size` is the number of rows, if that was not known at first."""
        rows, annotations = np.concatenate(self._rows), np.concatenate(self._annotations)
        return self._execution.circuit.sum_groups(rows, annotations, size or self._size)

    def unmatched(self, batch: Batch, keep: Names) -> Iterator[Batch]:
        if self._mode is Mode.PLAIN:
            return batch.where(~self.found, keep).pieces()
        return _without(self._execution, batch, self.sums(), self._mode, keep)


def _without(execution: Execution, batch: Batch, sums: Ids, mode: Mode, keep: Names) -> Iterator[Batch]:
    if mode is Mode.ANSWERS:  # spare the circuit the nodes of candidates
        rows = (~live(sums)).nonzero()[0]
        batch, sums = batch.take(rows, keep), sums.take(rows)
    return surviving(batch.annotated(execution.circuit.monus(batch.annotations_or_ones(), sums)), mode, keep)


class Optional(Operator):
    """`plan` looks up the matches of rows that carry their position in `row`. It may bind `own`."""

    def __init__(self, plan: Pipeline, row: str, own: Names, mode: Mode) -> None:
        self.plan, self.row, self.own, self.mode = plan, row, own, mode
        self.inputs = NO_NAMES

    def prune(self, needed: Names) -> Names:
        self.keep, self.own = needed, self.own & needed
        self.inputs = self.plan.prune(self.own | {self.row}) - {self.row}
        return needed | self.inputs

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            matches = Matches(execution, batch.size, self.mode)
            seed = batch.keeping(self.inputs).annotated(None).extended(self.row, np.arange(batch.size))
            for found in self.plan.run(execution, [seed]):
                rows = found.columns[self.row]
                matches.add(rows, found)
                own = found.keeping(self.own).columns
                left = batch.take(rows, self.keep - own.keys())
                annotations = execution.times(left.annotations, found.annotations)
                yield from surviving(Batch(found.size, left.columns | own, annotations), self.mode, self.keep)
            yield from matches.unmatched(batch, self.keep)

    def describe(self) -> str:
        return "optional"

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.plan.steps


class Minus(Independent):
    def __init__(self, plan: Pipeline, context: Names, shared: Names, mode: Mode) -> None:
        super().__init__(plan, context, shared)
        self.mode = mode

    def prune(self, needed: Names) -> Names:
        self.plan.prune(self.reads())
        return super().prune(needed)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            relation, matches = self.relation(execution, batch), Matches(execution, batch.size, self.mode)
            for left, right in relation.pairs(batch, self.shared):
                execution.check()
                matches.add(left, relation.rows.take(right, ()))
            yield from matches.unmatched(batch, self.keep)

    def describe(self) -> str:
        return f"minus on {spell_names(sorted(self.shared))}"


class Exists(Operator):
    """Runs `plan` once for each distinct row of `keys`, which carries its number in `row`.

    `outcome` is True or False to keep the rows with that answer, or a variable to bind the answer to.
    With provenance each row has both answers, one of them as a candidate.
    """

    def __init__(self, plan: Pipeline, keys: Names, row: str, outcome: bool | str, mode: Mode) -> None:
        self.plan, self.keys, self.row, self.outcome, self.mode = plan, sorted(keys), row, outcome, mode
        plan.prune(frozenset([row]))
        if mode is Mode.PLAIN:
            plan.settle_for_one()

    def reads(self) -> Names:
        return frozenset(self.keys)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            seed, numbers = batch.distinct(self.keys)
            matches = Matches(execution, seed.size, self.mode)
            for found in self.plan.run(execution, [seed.extended(self.row, np.arange(seed.size))]):
                matches.add(found.columns[self.row], found)
                if matches.found.all():
                    break
            if self.mode is not Mode.PLAIN:
                yield from self._split(execution, batch, matches.sums(), numbers)
            elif isinstance(self.outcome, str):
                truths = execution.dictionary.encode_all([FALSE, TRUE])
                yield batch.extended(self.outcome, truths.take(matches.found.take(numbers)))
            else:
                yield from batch.where(matches.found.take(numbers) == self.outcome, self.keep).pieces()

    def _split(self, execution: Execution, batch: Batch, sums: Ids, numbers: Ids) -> Iterator[Batch]:
        for truth in [True, False] if isinstance(self.outcome, str) else [self.outcome]:
            rows = batch
            if isinstance(self.outcome, str):
                term = execution.dictionary.encode(TRUE if truth else FALSE)
                rows = batch.extended(self.outcome, filled(batch.size, term))
            if truth:
                annotations = execution.times(rows.annotations, execution.circuit.delta(sums).take(numbers))
                yield from surviving(rows.annotated(annotations), self.mode, self.keep)
            else:
                yield from _without(execution, rows, sums.take(numbers), self.mode, self.keep)

    def describe(self) -> str:
        if isinstance(self.outcome, str):
            return f"exists as ?{self.outcome}"
        return "exists" if self.outcome else "not exists"

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.plan.steps
