"""A store as the structure that one formula is checked against: nodes, edges, classes and contents."""

from __future__ import annotations

from functools import cached_property
from typing import Final

import numpy as np

from .._native.hashing import KeyTable
from .._native.sorting import unique
from ..engine.batch import Batch
from ..engine.dataset import SourceSet
from ..engine.execution import Execution
from ..ids import KIND_SHIFT, Flags, Ids
from ..sparql.algebra import Triple, Var
from ..storage.version import Version
from ..terms import BLANK, Term
from ..workflow.relations import prov
from ..workflow.sets import union
from .axioms import INVERSES
from .entailment import Knowledge
from .sets import distinct, joined, marked, numbered
from .statements import Statements
from .syntax import Edge, Formula, Query
from .vocabulary import TYPE

NODE: Final = "(node)"  # the column of a row's point; no variable can have this name


class Record:
    """Its points are numbered from 0: first the nodes, and then whatever else the formula's edges end at."""

    def __init__(
        self, execution: Execution, version: Version, scope: SourceSet | None, meta: SourceSet | None, formula: Formula
    ) -> None:
        self.execution, self._version, self._scope = execution, version, scope
        self._encode, self._holding = execution.dictionary.encode, execution.holding()
        self._meta = Knowledge(Statements(execution, version, meta, True))
        individuals, self._points = self._meta.statements.individuals, KeyTable(1)
        self.nodes = numbered(execution, self._points, [individuals[individuals >> KIND_SHIFT <= BLANK]])
        parts = list(formula.walk())
        predicates = dict.fromkeys([part.predicate for part in parts if isinstance(part, Edge)])
        self._edges = {predicate: self._read_edges(predicate) for predicate in predicates}
        self.size, self.terms = self._points.size, self._points.columns()[0]
        self._holding.add(self._points.nbytes + 2 * self.terms.nbytes)
        self.matches = {part: self._match(part) for part in parts if isinstance(part, Query)}
        ignored = self._meta.axioms.ignored + (self._contents.axioms.ignored if self.matches else [])
        self.ignored = sorted(set(ignored))

    def _read_edges(self, predicate: Term) -> tuple[Ids, Ids]:
        pairs = self._meta.pairs(self._encode(INVERSES.get(predicate, predicate)))
        starts, ends = [numbered(self.execution, self._points, [pairs.column(name)]) for name in ("subject", "object")]
        self._holding.add(2 * starts.nbytes)
        return (ends, starts) if predicate in INVERSES else (starts, ends)

    def edges(self, edge: Edge) -> tuple[Ids, Ids]:
        starts, ends = self._edges[edge.predicate]
        return (ends, starts) if edge.backward else (starts, ends)

    def _find(self, terms: Ids) -> Ids:
        return numbered(self.execution, self._points, [terms], False)

    def among(self, terms: Ids) -> Flags:
        """Which points are among these terms."""
        points = self._find(terms)
        return marked(self.size, points[points >= 0])

    def instances(self, name: Term) -> Flags:
        return self.among(self._meta.instances(self._encode(name)).column("subject"))

    @cached_property
    def _filled(self) -> Flags:
        """The artifacts that have contents. To name a source makes a node an artifact, unless it is a process."""
        named = self.among(self._version.sources if self._scope is None else self._scope.listed(self._version))
        named[len(self.nodes) :] = False
        if named.any() and (processes := named & self.instances(prov("Activity"))).any():
            named &= ~processes | self.instances(prov("Entity"))
        return named

    @cached_property
    def _contents(self) -> Knowledge:
        return Knowledge(Statements(self.execution, self._version, SourceSet(self.terms[self._filled]), False))

    def _match(self, query: Query) -> Batch:
        """The points and the bindings at which it holds."""
        if not query.triples:
            points = np.flatnonzero(self._filled | self.instances(prov("Entity")))
            return Batch(len(points), {NODE: points})
        rows, *waiting = sorted(map(self._atom, query.triples), key=lambda atom: atom.size)
        while waiting:
            # Patterns that share a variable go first, and a blank node is dropped once it has been used.
            atom = max(waiting, key=lambda atom: len(atom.columns.keys() & rows.columns.keys()) > 1)
            waiting.remove(atom)
            needed = {NODE, *query.variables}.union(*[each.columns for each in waiting])
            rows = distinct(self.execution, rows, needed | atom.columns.keys())
            rows = joined(self.execution, rows, distinct(self.execution, atom, needed | rows.columns.keys()))
        rows = distinct(self.execution, rows, {NODE, *query.variables})
        self._holding.add(rows.nbytes)
        return rows.extended(NODE, self._find(rows.columns[NODE]))

    def _atom(self, triple: Triple) -> Batch:
        places = {"subject": triple.subject, "predicate": triple.predicate, "object": triple.object}
        if isinstance(triple.predicate, Var):
            rows = self._contents.everything
        elif triple.predicate == TYPE and isinstance(triple.object, Term):
            rows = self._contents.instances(self._encode(triple.object))
        else:
            rows = self._contents.pairs(self._encode(triple.predicate))
        columns, fits = {NODE: rows.column("base")}, np.ones(rows.size, np.bool_)
        for place, node in places.items():
            if (column := rows.columns.get(place)) is not None:
                fits &= column == (
                    columns.setdefault(node.name, column) if isinstance(node, Var) else self._encode(node)
                )
        return Batch(rows.size, columns).where(fits)

    def range_of(self, name: str) -> Ids:
        """The individuals and values in the artifacts, and any class or property that a pattern binds it to."""
        bound = [unique(rows.columns[name].copy()) for rows in self.matches.values() if name in rows.columns]
        return union(self._contents.statements.individuals, *bound)
