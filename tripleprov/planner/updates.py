"""SPARQL Update, one operation at a time. Rows are (subject, source, predicate, object)."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from .._native.hashing import KeyTable
from ..engine.batch import Batch
from ..engine.dataset import SourceSet
from ..engine.execution import Clock
from ..engine.templates import NewBlank, Template, statement_places
from ..errors import Error, QueryError, QueryTimeout
from ..formats.turtle import spell_term
from ..ids import DEFAULT_SOURCE_ID, KIND_SHIFT, Ids, ids, no_rows
from ..sparql import algebra as a
from ..storage.lookup import quads_in
from ..storage.segments import sort_rows
from ..storage.version import Snapshot, Version
from ..storage.writer import Writer
from ..terms import BLANK, DEFAULT_SOURCE, Term, blank
from .datasets import Clauses
from .facts import variables
from .plans import Statement
from .requests import Request
from .running import Run
from .scopes import EVERY_SOURCE
from .strategies import ScopeState

_COLUMNS = ("s", "p", "o", "g")


class Update(NamedTuple):
    """`scope` works the scope out for a state of the store. `load` reads a document, by its IRI, into a source."""

    writer: Writer
    scope: Callable[[Snapshot], ScopeState | None]
    all_sources: bool
    union_default_graph: bool
    clock: Clock
    load: Callable[[str, Term], None]

    def apply(self, operation: a.Operation) -> None:
        self.clock.resume()
        self.clock.check()
        snapshot = self.writer.snapshot()
        scope = self.scope(snapshot)
        visible = EVERY_SOURCE if scope is None else scope.sources
        if isinstance(operation, a.Modify):
            return self._modify(operation, snapshot, scope, visible)
        try:
            with self.writer.atomic():
                if isinstance(operation, a.Load):
                    self.load(operation.document.value, operation.into or DEFAULT_SOURCE)
                elif isinstance(operation, a.Manage):
                    self._manage(operation, snapshot.version, visible)
                else:
                    self._transfer(operation, snapshot.version, visible)
        except Error as error:
            if not operation.silent or isinstance(error, QueryTimeout):
                raise

    def _modify(self, modify: a.Modify, snapshot: Snapshot, scope: ScopeState | None, visible: SourceSet) -> None:
        if modify.where is None:
            dictionary = snapshot.version.dictionary()
            deleted, inserted = _data(modify.delete, dictionary), _data(modify.insert, dictionary)
        else:
            dictionary, deleted, inserted = self._solve(modify, modify.where, snapshot, scope)
        if len(deleted):
            deleted = self._widen(deleted, snapshot.version, dictionary, visible)
            self.writer.remove(deleted[visible.members.test(deleted[:, 1].copy())])
        if len(inserted):
            new = snapshot.version.lacks(inserted)
            terms = inserted[new]
            self.writer.dictionary.translate(dictionary, terms)
            inserted[new] = terms
            self.writer.add(inserted)

    def _solve(
        self, modify: a.Modify, where: a.Pattern, snapshot: Snapshot, scope: ScopeState | None
    ) -> tuple[Dictionary, Ids, Ids]:
        templates = [[_nodes(quad) for quad in quads] for quads in (modify.delete, modify.insert)]
        nodes = [node for lines in templates for line in lines for node in line]
        columns = tuple(map(a.Var, sorted(variables(nodes))))
        statement = Statement(a.Query("SELECT", a.Project(where, columns), modify.using, columns))
        if modify.using is None and modify.with_graph is not None:
            statement.clauses = Clauses(a.Dataset((modify.with_graph,), ()), True)
        run = Run(snapshot, Request(statement, scope, union_default_graph=self.union_default_graph), self.clock)
        execution, holding = run.execution, run.execution.holding()
        blanks = {node: "._" + node.value for node in nodes if isinstance(node, Term) and node.kind == BLANK}

        def slot(node: a.Node) -> int | str:
            return node.name if isinstance(node, a.Var) else blanks.get(node) or execution.dictionary.encode(node)

        solutions = list(holding.collect(run).pieces())
        self.clock.resume()
        solutions = list(NewBlank(*blanks.values()).run(execution, solutions))
        quads = []
        for lines in templates:
            template = Template(statement_places(_COLUMNS, [list(map(slot, line)) for line in lines]))
            quads.append(_rows(holding.collect(template.run(execution, solutions))))
        return execution.dictionary, quads[0], quads[1]

    def _widen(self, rows: Ids, version: Version, dictionary: Dictionary, visible: SourceSet) -> Ids:
        """Deals with the named sources that state a triple which is to be deleted outside GRAPH."""
        if not (self.all_sources or self.union_default_graph):
            return rows
        triples = sort_rows(rows[rows[:, 1] == DEFAULT_SOURCE_ID], (2, 0, 3))
        stated = version.reader("psol").collect(triples)[:, (1, 3, 0, 2)]
        stated = stated[visible.members.test(stated[:, 1].copy()) & (stated[:, 1] != DEFAULT_SOURCE_ID)]
        if not self.all_sources and len(stated):
            # A quad that the request also deletes by name is no surprise to anyone.
            named = KeyTable(4)
            named.insert(list(rows.T.copy()), len(rows))
            for quad in stated[named.find(list(stated.T.copy()), len(stated)) < 0][:1]:
                s, source, p, o = [spell_term(term) for term in dictionary.decode_all(quad) if term]
                raise QueryError(
                    f"DELETE outside GRAPH reaches only the unnamed graph, but {source} states {s} {p} {o}. "
                    "Name the source with GRAPH, or pass all_sources=True (--all-sources) to delete it everywhere"
                )
        return np.concatenate([rows, stated])

    def _existing(self, graph: Term | None, version: Version, visible: SourceSet) -> Ids:
        """The graph's id as a list of one, or no id if it is not there."""
        return visible.among(version.has_sources(ids([version.dictionary().lookup(graph or DEFAULT_SOURCE)])))

    def _manage(self, manage: a.Manage, version: Version, visible: SourceSet) -> None:
        target = manage.target
        if isinstance(target, Term) and target != DEFAULT_SOURCE:
            sources = self._existing(target, version, visible)
            if bool(len(sources)) == (manage.action == "CREATE"):
                state = "already exists" if len(sources) else "does not exist"
                raise QueryError(f"the graph {spell_term(target)} {state}; {manage.action} SILENT ignores that")
            if manage.action == "CREATE":
                return self.writer.record_sources(ids([self.writer.dictionary.encode(target)]), True)
        elif manage.action == "CREATE":
            raise QueryError("the unnamed graph always exists; CREATE SILENT ignores that")
        elif target in ("NAMED", "ALL"):
            sources = visible.listed(version)
            sources = sources if target == "ALL" else sources[sources != DEFAULT_SOURCE_ID]
        else:
            sources = self._existing(None, version, visible)
        self.writer.clear_sources(sources)
        self.writer.record_sources(sources[sources != DEFAULT_SOURCE_ID], manage.action == "CLEAR")

    def _transfer(self, transfer: a.Transfer, version: Version, visible: SourceSet) -> None:
        origin, destination = transfer.origin or DEFAULT_SOURCE, transfer.destination or DEFAULT_SOURCE
        if origin == destination:
            return
        writer, sources = self.writer, self._existing(origin, version, visible)
        if origin != DEFAULT_SOURCE and not len(sources):
            raise QueryError(f"the graph {spell_term(origin)} does not exist; {transfer.action} SILENT ignores that")
        if transfer.action != "ADD":
            writer.clear_sources(self._existing(destination, version, visible))
        target, empty = writer.dictionary.encode(destination), True
        for rows in quads_in(version, sources):
            self.clock.check()
            rows[:, 1], empty = target, False
            writer.add(rows)
        if empty and destination != DEFAULT_SOURCE:
            writer.record_sources(ids([target]), True)
        if transfer.action == "MOVE":
            writer.drop_sources(sources)


def _nodes(quad: a.Quad) -> tuple[a.Node, ...]:
    return quad.triple.subject, quad.triple.predicate, quad.triple.object, quad.graph or DEFAULT_SOURCE


def _rows(batch: Batch) -> Ids:
    return np.column_stack(batch.columns_of(["s", "g", "p", "o"]))


def _data(quads: Sequence[a.Quad], dictionary: Dictionary) -> Ids:
    if not quads:
        return no_rows(4)
    prefix = f"b{os.urandom(6).hex()}_"
    terms = [node for quad in quads for node in _nodes(quad) if isinstance(node, Term)]
    labels = dict.fromkeys([term for term in terms if term.kind == BLANK])
    fresh = {label: blank(f"{prefix}{number}") for number, label in enumerate(labels)}
    terms = [fresh.get(term, term) for term in terms] if fresh else terms
    rows = dictionary.encode_all(terms).reshape(-1, 4).take((0, 3, 1, 2), axis=1)
    for subject in rows[rows[:, 0] >> KIND_SHIFT > BLANK, :1][:1]:
        literal = [spell_term(term) for term in dictionary.decode_all(subject) if term]
        raise QueryError(f"the literal {literal[0]} cannot be a subject")
    return rows
