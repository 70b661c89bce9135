"""Joins with parts of a query that cannot look at the rows so far."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .batch import UNIT, Batch
from .execution import Execution
from .operators import Names, Operator, Pipeline, spell_names
from .relation import Relation


class Values(Operator):
    monotone = True

    def __init__(self, rows: Batch, shared: Names) -> None:
        self.rows, self.shared = rows, shared

    def reads(self) -> Names:
        return self.shared

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if batch is UNIT:
                yield from self.rows.pieces()
                continue
            if self not in execution.states:
                execution.states[self] = Relation(self.rows, sorted(self.shared), execution.holding())
            yield from execution.states[self].join(execution, batch, self.keep)

    def describe(self) -> str:
        return f"values {spell_names(self.rows.columns)}"


class Independent(Operator):
    """Holds the rows of a plan that sees only `context`: the active graph, and what EXISTS substitutes."""

    def __init__(self, plan: Pipeline, context: Names, shared: Names) -> None:
        self.plan, self.context, self.shared = plan, sorted(context), shared

    def reads(self) -> Names:
        return self.shared.union(self.context)

    def relation(self, execution: Execution, batch: Batch) -> Relation:
        seed = batch.distinct(self.context)[0] if self.context else UNIT
        last: tuple[Batch, Relation] | None = execution.states.pop(self, None)
        if last is None or not all(map(np.array_equal, seed.columns.values(), last[0].columns.values())):
            last, holding = None, execution.holding()
            rows = holding.collect(self.plan.run(execution, [seed]))
            last = seed, Relation(rows, sorted(self.reads()), holding)
        execution.states[self] = last
        return last[1]

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.plan.steps


class HashJoin(Independent):
    """`own` has the variables that the plan binds."""

    def __init__(self, plan: Pipeline, context: Names, shared: Names, own: Names) -> None:
        super().__init__(plan, context, shared)
        self.own = own

    def prune(self, needed: Names) -> Names:
        self.plan.prune((needed & self.own) | self.reads())
        return super().prune(needed)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            yield from self.relation(execution, batch).join(execution, batch, self.keep)

    def describe(self) -> str:
        return f"hash join on {spell_names(sorted(self.reads())) or 'nothing'}"
