"""GRAPH, for rows that no triple of the graph has led to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._native.idset import IdSet
from .._native.leaves import needing
from .._native.sorting import unique
from ..ids import Ids, ids
from .batch import UNIT, Batch
from .execution import Execution
from .negation import Matches, Mode
from .operators import NO_NAMES, Apart, Names, Operator, Pipeline
from .relation import Relation
from .scans import Slot


class EachGraph(Operator):
    def __init__(self, name: str) -> None:
        self.name = name

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        if self not in execution.states:
            names = execution.dataset.graphs()
            execution.states[self] = Relation(Batch(len(names), {self.name: names}), (), execution.holding())
        relation: Relation = execution.states[self]
        for batch in batches:
            yield from relation.rows.pieces() if batch is UNIT else relation.join(execution, batch, self.keep)

    def describe(self) -> str:
        return f"each named graph as ?{self.name}"


class IsGraph(Operator):
    def __init__(self, graph: Slot, label: str) -> None:
        self.graph, self.label = graph, label

    def reads(self) -> Names:
        return frozenset([self.graph]) if isinstance(self.graph, str) else NO_NAMES

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if isinstance(self.graph, str):
                column = batch.columns[self.graph]
                yield from batch.where(IdSet(execution.dataset.graphs(unique(column))).test(column)).pieces()
            elif len(execution.dataset.graphs(ids([self.graph]))):
                yield batch

    def describe(self) -> str:
        return f"check that {self.label} is a named graph"


class Anchor(Apart):
    """Multiplies a row that needs no triple of its graph by the graph's token, so that it falls with the graph.

    At quad level that token is δ of the graph's quads, which `contents` finds for a `graph` and its `row`.
    """

    def __init__(self, plan: Pipeline, aside: str, graph: Slot, contents: Pipeline, names: tuple[str, str]) -> None:
        super().__init__(plan, aside)
        self.graph, self.contents, self.names = graph, contents, names
        contents.prune(frozenset([names[1]]))

    def reads(self) -> Names:
        return frozenset([self.graph]) if isinstance(self.graph, str) else NO_NAMES

    def finish(self, execution: Execution, batch: Batch) -> Batch:
        annotations, graphs = batch.annotations_or_ones().copy(), batch.slot(self.graph)
        loose = (~needing(execution.circuit, annotations, graphs)).nonzero()[0]
        if len(loose):
            tokens = self._tokens(execution, graphs.take(loose))
            annotations[loose] = execution.circuit.times(annotations.take(loose), tokens)
        return batch.annotated(annotations)

    def _tokens(self, execution: Execution, graphs: Ids) -> Ids:
        if not execution.quad_tokens:
            return graphs
        graph, row = self.names
        seed, numbers = Batch(len(graphs), {graph: graphs}).distinct([graph])
        matches = Matches(execution, seed.size, Mode.ANSWERS)
        for found in self.contents.run(execution, [seed.extended(row, np.arange(seed.size))]):
            matches.add(found.columns[row], found)
        tokens = execution.circuit.delta(matches.sums())
        # A graph that is recorded but empty has only its name to stand for it.
        return np.where(tokens, tokens, seed.columns[graph]).take(numbers)

    def describe(self) -> str:
        return "tie to the graph"
