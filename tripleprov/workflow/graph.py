"""A workflow graph, read in place from two indexes of quads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from .._native.dictionary import Dictionary
from .._native.idset import IdSet
from .._native.lineage import Walk, spelled_like
from .._native.tables import Reader, Table
from ..engine.batch import BATCH_ROWS
from ..engine.execution import Budget, Holding
from ..ids import KIND_SHIFT, NO_IDS, Ids, filled
from ..storage.segments import sort_rows
from ..storage.version import Version
from ..terms import IRI, STRING
from .sets import among, composed, pieces, stacked, union
from .vocabulary import (
    EDGE_TYPES,
    FIRST_PROPERTY,
    KINDS,
    NUMBERED,
    TYPE,
    USD,
    WDF,
    WGB,
    WTB,
    Hop,
    Route,
    Vocabulary,
    vocabulary_of,
)

_FIRST_LITERAL = STRING << KIND_SHIFT
_SEPARATORS = ("#", "/", ":")


class Workflow:
    """`tables` gives those of "psol" and "opsl". Only quads of `sources` count, and None allows all.

    Where a method takes nodes, they ascend, and None stands for all.
    """

    def __init__(
        self, tables: Callable[[str], list[Table]], vocabulary: Vocabulary, sources: IdSet | None, terms: Dictionary
    ) -> None:
        self._tables, self._vocabulary, self._sources, self.dictionary = tables, vocabulary, sources, terms

    @staticmethod
    def stored(version: Version, sources: IdSet | None) -> Workflow:
        return Workflow(version.tables, vocabulary_of(version), sources, version.dictionary())

    @staticmethod
    def extracted(edges: Ids, facts: Ids, dictionary: Dictionary) -> Workflow:
        """From distinct rows (edge type, effect, cause), and distinct rows like those of `facts`."""
        rows = np.zeros((len(edges) + len(facts), 4), np.int64)
        rows[: len(edges), :3], rows[len(edges) :, :3] = edges, facts
        rows[len(edges) :, 0] += FIRST_PROPERTY
        tables: dict[str, list[Table]] = {}

        def index(name: str) -> list[Table]:
            if name not in tables:
                ordered = rows if name == "psol" else rows.take((2, 0, 1, 3), axis=1)
                tables[name] = [Table.in_memory(sort_rows(ordered))] if len(rows) else []
            return tables[name]

        return Workflow(index, NUMBERED, None, dictionary)

    # Edges

    def reach(self, edge: int, backward: bool, infer: bool, starts: Ids, repeats: bool, budget: Budget) -> Ids:
        """Where one edge leads, or with `repeats` one or more."""
        moves, states = [], count(2)
        for chain in self._chains(edge, backward, infer):
            stops = [0, *[next(states) for _ in chain[1:]], 1]
            for at, routes in enumerate(chain):
                for route in routes:
                    path = [stops[at], *[next(states) for _ in route[1:]], stops[at + 1]]
                    moves += [(path[i], path[i + 1], self._reader(hop[1]), *hop) for i, hop in enumerate(route)]
        walk, holding = Walk(moves, starts, self._sources, repeats), Holding(budget)
        while (found := walk.step()) is None:
            holding.set(walk.nbytes)
        holding.set(walk.nbytes + 2 * found.nbytes)
        return union(found)

    def edges(self, edge: int, backward: bool, infer: bool, starts: Ids, budget: Budget) -> Iterator[Ids]:
        """Rows (edge type, effect, cause) of the edges that leave these nodes. A row may come more than once."""
        for chain in self._chains(edge, backward, infer):
            for pairs in _in_turn([partial(self._pairs, routes, budget) for routes in chain], starts, budget):
                yield np.column_stack([filled(len(pairs), edge), pairs[:, ::-1] if backward else pairs])

    def _chains(self, edge: int, backward: bool, infer: bool) -> list[list[Sequence[Route]]]:
        """The stated edge, and the two edges in turn from which it is inferred, each as its routes."""
        chains = [[edge], *([[USD, WGB]] if edge == WTB else [[WGB, USD]] if edge == WDF and infer else [])]
        spelled = [[self._routes(each, backward) for each in chain[:: -1 if backward else 1]] for chain in chains]
        return [chain for chain in spelled if all(chain)]

    def _routes(self, edge: int, backward: bool) -> Sequence[Route]:
        routes = self._vocabulary.routes[edge]
        return [tuple([(term, not back) for term, back in route[::-1]]) for route in routes] if backward else routes

    def _pairs(self, routes: Sequence[Route], budget: Budget, starts: Ids | None) -> Iterator[Ids]:
        for route in routes:
            yield from _in_turn([partial(self._links, hop, budget) for hop in route], starts, budget)

    def _links(self, hop: Hop, budget: Budget, starts: Ids | None) -> Iterator[Ids]:
        for pairs in self._hop(hop, budget, starts):
            yield pairs[(pairs[:, 0] < _FIRST_LITERAL) & (pairs[:, 1] < _FIRST_LITERAL)]

    def _hop(self, hop: Hop, budget: Budget, starts: Ids | None) -> Iterator[Ids]:
        """Rows (near end, far end) of one predicate's quads."""
        predicate, backward = hop
        if starts is None:
            reader = self._reader(False)
            reader.start([predicate])
            while len(rows := reader.read(BATCH_ROWS)):
                budget.check()
                yield self._visible(rows).take((2, 1) if backward else (1, 2), axis=1)
            return
        reader = self._reader(backward)
        for some in pieces(starts, budget):
            key = [some, filled(len(some), predicate)]
            rows = reader.collect(np.column_stack(key if backward else key[::-1]))
            yield self._visible(rows).take((0, 2) if backward else (1, 2), axis=1)

    def _reader(self, backward: bool) -> Reader:
        return Reader(self._tables("opsl" if backward else "psol"), 4)

    def _visible(self, rows: Ids) -> Ids:
        return rows if self._sources is None else rows[self._sources.test(rows[:, 3].copy())]

    # Nodes

    def of_kind(self, kind: int, nodes: Ids | None, budget: Budget) -> Ids:
        """Those that have this kind by their type, or by being at such an end of an edge."""
        found, typing = NO_IDS, self._vocabulary.properties.get(TYPE)
        if nodes is not None and not len(nodes):
            return found
        if typing is not None:
            classes = np.array(sorted(self._vocabulary.classes[kind]), np.int64)
            typed = stacked(self._hop((typing, nodes is None), budget, classes if nodes is None else nodes), 2, budget)
            found = union(typed[:, 1] if nodes is None else typed[(typed[:, 1:] == classes).any(1), 0])
        for edge, about in enumerate(EDGE_TYPES):
            for backward, end in ((False, about.effect), (True, about.cause)):
                if end == kind and (nodes is None or len(found) < len(nodes)):
                    rest = nodes if nodes is None else nodes[~among(nodes, found)]
                    pairs = self._pairs(self._routes(edge, backward), budget, rest)
                    found = union(found, stacked((each[:, :1] for each in pairs), 1, budget)[:, 0])
        return found

    def present(self, nodes: Ids | None, budget: Budget) -> Ids:
        """Those that are nodes of the graph."""
        found = NO_IDS
        for kind in KINDS:
            found = union(found, self.of_kind(kind, nodes if nodes is None else nodes[~among(nodes, found)], budget))
        return found

    def facts(self, nodes: Ids, budget: Budget) -> Iterator[Ids]:
        """Rows (TYPE, node, kind), and (another of PROPERTIES, node, literal). A row may come more than once."""
        for kind in KINDS:
            found = self.of_kind(kind, nodes, budget)
            yield np.column_stack([filled(len(found), TYPE), found, filled(len(found), kind)])
        for place, pairs in self._texts(nodes, budget):
            yield np.column_stack([filled(len(pairs), place), pairs])

    def _texts(self, nodes: Ids | None, budget: Budget) -> Iterator[tuple[int, Ids]]:
        for place, predicate in self._vocabulary.properties.items():
            for pairs in self._hop((predicate, False), budget, nodes) if place != TYPE else ():
                yield place, pairs[pairs[:, 1] >= _FIRST_LITERAL]

    def with_text(self, parts: Sequence[str], budget: Budget) -> Ids:
        """The nodes with a label or a value that is these parts, with anything between them."""
        wanted = tuple([part.encode() for part in parts])
        found = (
            pairs[spelled_like(self.dictionary, pairs[:, 1].copy(), wanted), :1]
            for _, pairs in self._texts(None, budget)
        )
        return self.present(union(stacked(found, 1, budget)[:, 0]), budget)

    def with_local_id(self, name: str, budget: Budget) -> Ids:
        """The nodes whose IRI has this as its last part."""
        iris = self.dictionary.tail.firsts[0] + self.dictionary.tail.counts[0]
        predicates = {hop[0] for routes in self._vocabulary.routes for route in routes for hop in route}
        # Reading every IRI is quicker than listing the nodes, unless the workflow is a small part of the store.
        if iris <= 4 * sum([table.estimate([each]) for each in predicates for table in self._tables("psol")]):
            candidates = np.arange(iris) + (IRI << KIND_SHIFT)
        else:
            candidates = self.present(None, budget)
            candidates = candidates[candidates >> KIND_SHIFT == IRI]

        def ending(terms: Ids, end: str) -> Ids:
            return terms[spelled_like(self.dictionary, terms, (b"", end.encode()))]

        found = union(*[ending(some, name) for some in pieces(candidates, budget)])
        return self.present(union(*[ending(found, mark + name) for mark in _SEPARATORS]), budget)


def _in_turn(
    steps: Sequence[Callable[[Ids | None], Iterator[Ids]]], starts: Ids | None, budget: Budget
) -> Iterator[Ids]:
    """The pairs of nodes that some steps join, one after the other. Each step gives its pairs from given nodes."""
    if len(steps) == 1:
        return steps[0](starts)
    first = stacked(steps[0](starts), 2, budget)
    return composed(first, stacked(_in_turn(steps[1:], union(first[:, 1]), budget), 2, budget), budget)
