"""What an operator is, and those that only arrange other operators."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from time import perf_counter
from typing import TypeAlias

from .._native.dictionary import Dictionary
from .batch import Batch
from .execution import Execution, Measure

Names: TypeAlias = frozenset[str]
NO_NAMES: Names = frozenset()


def spell_names(names: Iterable[str]) -> str:
    return " ".join(["?" + name for name in names])


class Operator:
    """Turns the rows so far into those rows joined with its own part of the query.

    A plan is shared by runs and threads, so once it is pruned, nothing in it changes. No batch is empty.
    """

    monotone = False  # whether it gives the same rows, and more, on more data
    keep: Names = NO_NAMES  # the columns that later operators read; others may be dropped
    estimate: float | None = None  # of the rows that it gives

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        raise NotImplementedError

    def prune(self, needed: Names) -> Names:
        """Learns which columns are read after it, and returns those that it needs of its input."""
        self.keep = needed
        return needed | self.reads()

    def reads(self) -> Names:
        return NO_NAMES

    def settle_for_one(self) -> None:
        """Learns that one match for an input row will do."""

    def describe(self) -> str:
        raise NotImplementedError

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return ()


class RowWise(Operator):
    """Makes at most one row of each row, whatever the others are."""

    def apply(self, execution: Execution, batch: Batch) -> Batch:
        """The batch may be empty."""
        raise NotImplementedError

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        return _Run([self]).run(execution, batches)


class _Run(Operator):
    """Row-wise steps share one loop, since each generator within another takes a frame of Python's stack."""

    def __init__(self, steps: Sequence[RowWise]) -> None:
        self.steps = steps

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            for step in self.steps:
                batch = step.apply(execution, batch)
                if not batch.size:
                    break
            else:
                yield batch


class Pipeline(Operator):
    def __init__(self, steps: Sequence[Operator]) -> None:
        self.steps = steps
        self.monotone = all(step.monotone for step in steps)
        self._stages: list[Operator] = []
        for row_wise, group in groupby(steps, lambda step: isinstance(step, RowWise)):
            run = list(group)
            self._stages += [_Run([step for step in run if isinstance(step, RowWise)])] if row_wise else run

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        if execution.measures is None:
            for stage in self._stages:
                batches = stage.run(execution, batches)
        else:
            for step in self.steps:
                batches = _measured(step.run(execution, batches), execution.measures.setdefault(step, Measure()))
        return iter(batches)

    def prune(self, needed: Names) -> Names:
        for step in reversed(self.steps):
            needed = step.prune(needed)
        return needed

    def settle_for_one(self) -> None:
        if self.steps:
            self.steps[-1].settle_for_one()

    def describe(self) -> str:
        return "steps" if self.steps else "the row so far"

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.steps


def _measured(batches: Iterable[Batch], measure: Measure) -> Iterator[Batch]:
    started = perf_counter()
    for batch in batches:
        measure.seconds += perf_counter() - started
        measure.rows += batch.size
        yield batch
        started = perf_counter()
    measure.seconds += perf_counter() - started


class Union(Operator):
    def __init__(self, branches: Sequence[Pipeline]) -> None:
        self.branches = branches
        self.monotone = all(branch.monotone for branch in branches)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            for branch in self.branches:
                execution.check()
                yield from branch.run(execution, [batch])

    def prune(self, needed: Names) -> Names:
        return needed.union(*[branch.prune(needed) for branch in self.branches])

    def settle_for_one(self) -> None:
        for branch in self.branches:
            branch.settle_for_one()

    def describe(self) -> str:
        return "union"

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.branches


class ByBound(Operator):
    """Runs rows through a plan made for just those of `names` that they bind.

    Such plans are made when the first row needs them, and kept by the run.
    """

    def __init__(
        self, names: Names, mentions: Names, plan: Callable[[Dictionary, Names], Pipeline], label: str
    ) -> None:
        self.names, self.mentions, self.plan, self.label = sorted(names), mentions, plan, label
        self.one_will_do = False

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        plans: dict[tuple[str, ...], Pipeline] = execution.states.setdefault(self, {})
        for batch in batches:
            for bound, rows in batch.by_bound(self.names):
                if bound not in plans:
                    plans[bound] = self.plan(execution.dictionary, frozenset(bound))
                    plans[bound].prune(self.keep)
                    if self.one_will_do:
                        plans[bound].settle_for_one()
                names = batch.columns.keys() - set(self.names).difference(bound)
                part = batch.keeping(names) if rows is None else batch.take(rows, names)
                yield from plans[bound].run(execution, [part])

    def reads(self) -> Names:
        return self.mentions

    def settle_for_one(self) -> None:
        self.one_will_do = True

    def describe(self) -> str:
        return f"{self.label}, by whether {spell_names(self.names)} is bound" if self.names else self.label

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return list(execution.states.get(self, {}).values()) if execution else ()


class Apart(Operator):
    """Runs a plan with the annotations so far set aside, so that `finish` sees the plan's own."""

    def __init__(self, plan: Pipeline, aside: str) -> None:
        self.plan, self.aside = plan, aside

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in self.plan.run(execution, map(self._set_aside, batches)):
            batch = self.finish(execution, batch)
            if batch.size:
                columns = batch.columns.copy()
                before = columns.pop(self.aside, None)
                yield Batch(batch.size, columns, execution.times(before, batch.annotations))

    def _set_aside(self, batch: Batch) -> Batch:
        if batch.annotations is None:
            return batch
        return Batch(batch.size, {**batch.columns, self.aside: batch.annotations})

    def finish(self, execution: Execution, batch: Batch) -> Batch:
        raise NotImplementedError

    def prune(self, needed: Names) -> Names:
        return self.plan.prune(needed | self.reads() | {self.aside}) - {self.aside}

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.plan.steps


class PostFilter(Apart):
    """Runs a monotone plan unscoped, sets the tokens outside the scope to 0, and drops what becomes 0."""

    def __init__(self, plan: Pipeline, aside: str, annotated: bool) -> None:
        super().__init__(plan, aside)
        self.annotated = annotated

    def finish(self, execution: Execution, batch: Batch) -> Batch:
        assert execution.dataset.pending is not None
        if batch.annotations is None:
            return batch
        restricted = execution.circuit.restrict(batch.annotations, execution.dataset.pending.members)
        return batch.annotated(restricted if self.annotated else None).where(restricted != 0)

    def describe(self) -> str:
        return "filter by polynomial"
