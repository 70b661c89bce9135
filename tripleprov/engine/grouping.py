"""GROUP BY and DISTINCT: the operators that merge rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._native.aggregates import Accumulator, Concatenation, Count, Extreme, Sample, Sum
from .._native.circuit import live
from .._native.hashing import KeyTable
from .._native.ordering import Ordering
from ..ids import ONE
from .batch import Batch
from .execution import Execution
from .negation import Matches, Mode, surviving
from .operators import Names, Operator, Pipeline, spell_names


class Aggregation(NamedTuple):
    """`arguments` is one variable, or for COUNT(*) none. Rows count once for each value of `distinct`."""

    name: str
    function: str
    arguments: tuple[str, ...]
    distinct: tuple[str, ...] | None
    separator: str

    def accumulator(self, execution: Execution) -> Accumulator:
        dictionary, watch = execution.dictionary, execution.watch
        if self.function in ("SUM", "AVG"):
            return Sum(dictionary, watch, execution.host.calculate, self.function == "AVG")
        if self.function in ("MIN", "MAX"):
            return Extreme(dictionary, watch, Ordering(dictionary, watch, execution.host), self.function == "MAX")
        if self.function == "GROUP_CONCAT":
            return Concatenation(dictionary, watch, self.separator)
        return (Count if self.function == "COUNT" else Sample)(dictionary, watch)


class Group(Operator):
    """With `implicit`, each input row has a group, however few rows `plan` finds for it."""

    def __init__(
        self,
        plan: Pipeline,
        keys: Sequence[str],
        aggregations: Sequence[Aggregation],
        implicit: bool,
        mode: Mode,
    ) -> None:
        self.plan, self.keys, self.aggregations, self.implicit, self.mode = (
            plan,
            keys,
            aggregations,
            implicit,
            mode,
        )

    def prune(self, needed: Names) -> Names:
        read = [name for each in self.aggregations for name in (*each.arguments, *(each.distinct or ()))]
        return self.plan.prune(frozenset([*self.keys, *read]))

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        table, holding = KeyTable(len(self.keys)), execution.holding()
        accumulators = [each.accumulator(execution) for each in self.aggregations]
        seen = {
            each.distinct: KeyTable(1 + len(each.distinct)) for each in self.aggregations if each.distinct is not None
        }
        members = Matches(execution, 0, self.mode)
        if self.implicit:
            batches = list(batches)
            for batch in batches:
                table.insert(batch.columns_of(self.keys), batch.size)
        for batch in self.plan.run(execution, batches):
            groups = (
                table.insert(batch.columns_of(self.keys), batch.size) if self.keys else np.zeros(batch.size, np.int64)
            )
            inputs: dict[tuple[str, ...] | None, Batch] = {None: batch.extended("", groups)}
            for names, keys in seen.items():
                inputs[names] = _new_rows(keys, inputs[None], ["", *names])
            for each, accumulator in zip(self.aggregations, accumulators, strict=True):
                rows = inputs[each.distinct]
                accumulator.feed(rows.columns[""], rows.column(*each.arguments) if each.arguments else None, table.size)
            if self.mode is not Mode.PLAIN:
                members.add_many(groups, batch, table.size)
            kept = [each.nbytes for each in accumulators] + [each.nbytes for each in seen.values()]
            holding.set(table.nbytes + sum(kept))
        columns = dict(zip(self.keys, table.columns(), strict=True))
        for each, accumulator in zip(self.aggregations, accumulators, strict=True):
            columns[each.name] = accumulator.finish(table.size)
        annotations = None
        if self.mode is not Mode.PLAIN:
            annotations = np.maximum(execution.circuit.delta(members.sums(table.size)), ONE)
        yield from Batch(table.size, columns, annotations).pieces()

    def describe(self) -> str:
        functions = ", ".join([each.function for each in self.aggregations])
        return f"group by {spell_names(self.keys) or 'nothing'}" + (f": {functions}" if functions else "")

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.plan.steps


def _new_rows(table: KeyTable, batch: Batch, names: Sequence[str]) -> Batch:
    known = table.size
    table.insert(batch.columns_of(names), batch.size)
    return Batch(table.size - known, dict(zip(names, table.columns(known), strict=True)))


class Distinct(Operator):
    """Keeps the order in which rows first come as answers. With provenance it must see them all first."""

    def __init__(self, names: Sequence[str], mode: Mode) -> None:
        self.names, self.mode = names, mode

    def prune(self, needed: Names) -> Names:
        self.keep = needed
        return frozenset(self.names)

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        table, holding = KeyTable(len(self.names)), execution.holding()
        if self.mode is Mode.PLAIN:
            for batch in batches:
                yield from _new_rows(table, batch, self.names).pieces()
                holding.set(table.nbytes)
            return
        matches, candidates = Matches(execution, 0, self.mode), []
        for batch in batches:
            answers = live(batch.annotations_or_ones())
            if not answers.all():
                candidates.append(batch.where(~answers))
                batch = batch.where(answers)
            matches.add(table.insert(batch.columns_of(self.names), batch.size), batch)
            holding.set(table.nbytes + sum([each.nbytes for each in candidates]))
        for batch in candidates:
            matches.add(table.insert(batch.columns_of(self.names), batch.size), batch)
        columns = dict(zip(self.names, table.columns(), strict=True))
        yield from surviving(Batch(table.size, columns, matches.sums(table.size)), self.mode, self.keep)

    def describe(self) -> str:
        return f"distinct {spell_names(self.names)}".rstrip()
