"""`p+`, `p*` and `p?`, from a known start."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._native.hashing import KeyTable
from .._native.reach import Reach
from .._native.subgraph import Subgraph, Visit
from ..ids import NO_IDS, ONE, ZERO, Ids, filled
from .batch import BATCH_ROWS, UNIT, Batch
from .execution import Execution
from .negation import Matches, Mode
from .operators import Names, Operator, Pipeline
from .scans import Slot

# One more round of look-ups takes about as long as reading this many edges in a scan.
ROUND_EDGES = 400


class Step(NamedTuple):
    """One step of a path, between the variables `here` and `there`, in `graph` if that is a variable.

    `onward` takes it from given nodes, and `everywhere` from all. `presence` finds the triples that mention a node.
    """

    here: str
    there: str
    graph: str | None
    row: str
    onward: Pipeline
    everywhere: Pipeline
    edges: float
    presence: Pipeline | None

    def keys(self, name: str) -> list[str]:
        return [name] if self.graph is None else [name, self.graph]


class _Explored:
    """The part of the graph that one run has seen. Vertices are expanded in the order of their numbers."""

    def __init__(self, execution: Execution, step: Step, annotated: bool) -> None:
        self.vertices = KeyTable(len(step.keys("")))
        self.subgraph = Subgraph()
        self.visit = Visit(self.subgraph)
        self.holding = execution.holding()
        self.expanded = self.rounds = self.number = 0
        self.complete = False
        self.nodes = NO_IDS  # each vertex's term
        if annotated:
            self.number = len(execution.circuit.subgraphs)
            execution.circuit.subgraphs.append(self.subgraph)

    def insert(self, batch: Batch, names: Sequence[str]) -> Ids:
        numbers = self.vertices.insert(batch.columns_of(names), batch.size)
        self.subgraph.extend(self.vertices.size)
        self.holding.set(self.vertices.nbytes + self.subgraph.nbytes)
        return numbers


class Closure(Operator):
    """`end` is an id, a variable of the input if `checks_end`, or a variable to bind.

    `stay` is the annotation of a zero-length match, unless the step's `presence` gives it.
    """

    def __init__(
        self,
        start: Slot,
        end: Slot,
        checks_end: bool,
        step: Step,
        single: bool,
        stay: int,
        mode: Mode,
        label: str,
    ) -> None:
        self.start, self.end, self.checks_end, self.step, self.label = start, end, checks_end, step, label
        self.single, self.stay, self.mode = single, stay, mode
        step.onward.prune(frozenset([step.row, *step.keys(step.there)]))
        step.everywhere.prune(frozenset([step.here, *step.keys(step.there)]))
        if step.presence is not None:
            step.presence.prune(frozenset([step.row]))
            if mode is Mode.PLAIN:
                step.presence.settle_for_one()

    def reads(self) -> Names:
        slots = [self.start, self.step.graph, self.end if self.checks_end else None]
        return frozenset([slot for slot in slots if isinstance(slot, str)])

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        step, annotated = self.step, self.mode is not Mode.PLAIN
        for batch in batches:
            if self.single or self not in execution.states:
                execution.states[self] = _Explored(execution, step, annotated and not self.single)
            explored: _Explored = execution.states[self]
            origins = batch.extended(step.here, batch.slot(self.start))
            starts = explored.insert(origins, step.keys(step.here))
            self._explore(execution, explored)
            ends = None
            if self.checks_end:
                targets = batch.extended(step.there, batch.slot(self.end)).columns_of(step.keys(step.there))
                ends = explored.vertices.find(targets, batch.size)
                rows = (ends >= 0).nonzero()[0]
                origins, starts, ends = origins.take(rows), starts.take(rows), ends.take(rows)
            yield from self._reach(execution, explored, origins, starts, ends)

    def _reach(
        self, execution: Execution, explored: _Explored, batch: Batch, starts: Ids, ends: Ids | None
    ) -> Iterator[Batch]:
        circuit = None if self.mode is Mode.PLAIN else execution.circuit
        stays = self._stays(execution, batch)
        reach = Reach(explored.visit, starts, ends, stays, self.single, circuit, explored.number)
        explored.nodes = np.append(explored.nodes, explored.vertices.columns(len(explored.nodes))[0])
        while (found := reach.step(BATCH_ROWS)) is not None:
            execution.check()
            rows, vertices, annotations = found
            reached = batch.take(rows, self.keep)
            if isinstance(self.end, str) and ends is None:
                reached = reached.extended(self.end, explored.nodes.take(vertices))
            yield from reached.annotated(execution.times(reached.annotations, annotations)).pieces()

    def _explore(self, execution: Execution, explored: _Explored) -> None:
        step = self.step
        while explored.expanded < explored.vertices.size and not explored.complete:
            first, explored.expanded = explored.expanded, explored.vertices.size
            explored.rounds += 1
            if explored.rounds > 8 + step.edges / ROUND_EDGES:
                for found in step.everywhere.run(execution, [UNIT]):
                    found = found.extended(step.row, explored.insert(found, step.keys(step.here)))
                    self._add(explored, found.where(found.columns[step.row] >= first))
                explored.complete = True
                return
            columns = dict(zip(step.keys(step.here), explored.vertices.columns(first), strict=True))
            frontier = Batch(explored.expanded - first, {**columns, step.row: np.arange(first, explored.expanded)})
            for found in step.onward.run(execution, frontier.pieces()):
                self._add(explored, found)
            if self.single:
                return

    def _add(self, explored: _Explored, edges: Batch) -> None:
        ends = explored.insert(edges, self.step.keys(self.step.there))
        explored.subgraph.add(edges.columns[self.step.row], ends, edges.annotations)

    def _stays(self, execution: Execution, batch: Batch) -> Ids:
        step = self.step
        if step.presence is None or not batch.size:
            return filled(batch.size, self.stay)
        seed, numbers = batch.distinct(step.keys(step.here))
        matches = Matches(execution, seed.size, self.mode)
        for found in step.presence.run(execution, [seed.extended(step.row, np.arange(seed.size))]):
            matches.add(found.columns[step.row], found)
        if self.mode is Mode.PLAIN:
            return np.where(matches.found, ONE, ZERO).take(numbers)
        return execution.circuit.delta(matches.sums()).take(numbers)

    def describe(self) -> str:
        return f"path {self.label}"

    def children(self, execution: Execution | None) -> Sequence[Operator]:
        return self.step.onward.steps
