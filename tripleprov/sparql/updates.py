"""SPARQL 1.1 Update requests."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Literal

from ..terms import Term
from .algebra import Bgp, Graph, Load, Manage, Modify, Node, Operation, Pattern, Quad, Transfer
from .lexer import END, stack_exhausted
from .nodes import is_variable
from .patterns import joined
from .solutions import SolutionReader
from .triples import Block, Rules

_INSERT_DATA = Rules("INSERT DATA", "terms", variables=False, exclusive_labels=True)
_DELETE_DATA = Rules("DELETE DATA", "forbidden", variables=False)
_INSERT = Rules("an INSERT template", "terms")
_DELETE = Rules("a DELETE template", "forbidden")
_DELETE_WHERE = Rules("DELETE WHERE", "forbidden")

_REMOVALS: tuple[Literal["CLEAR", "DROP"], ...] = ("CLEAR", "DROP")
_TRANSFERS: tuple[Literal["ADD", "COPY", "MOVE"], ...] = ("ADD", "COPY", "MOVE")
_GRAPH_SETS: tuple[Literal["DEFAULT", "NAMED", "ALL"], ...] = ("DEFAULT", "NAMED", "ALL")


def parse_update(
    text: str, *, base: str | None = None, prefixes: Mapping[str, str] | None = None
) -> tuple[Operation, ...]:
    """`prefixes` need no declaration in the text; one that is declared there wins."""
    try:
        return _UpdateReader(text, base, prefixes).request()
    except RecursionError:
        raise stack_exhausted() from None


class _UpdateReader(SolutionReader):
    def request(self) -> tuple[Operation, ...]:
        operations = []
        self.prologue()
        while self.peek() != END:
            operations.append(self._operation())
            if self.peek() != END:
                self.expect(";", "';' or the end of the update")
                self.prologue()
        return tuple(operations)

    def _operation(self) -> Operation:
        word = self.keyword()
        if word in ("INSERT", "DELETE", "WITH"):
            return self._short_form(word) or self._modify()
        if self.accept("LOAD"):
            silent = self.accept("SILENT")
            return Load(self.iri(), self._named_graph() if self.accept("INTO") else None, silent)
        if self.accept("CREATE"):
            silent = self.accept("SILENT")
            return Manage("CREATE", self._named_graph(), silent)
        for removal in _REMOVALS:
            if self.accept(removal):
                silent = self.accept("SILENT")
                return Manage(removal, self._graphs(), silent)
        for transfer in _TRANSFERS:
            if self.accept(transfer):
                silent = self.accept("SILENT")
                origin = self._graph_or_default()
                self.expect("TO")
                return Transfer(transfer, origin, self._graph_or_default(), silent)
        if word in ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE"):
            raise self.error(f"expected an update, but {word} starts a query; run it with query")
        raise self.expected("INSERT, DELETE, WITH, LOAD, CLEAR, DROP, CREATE, ADD, COPY or MOVE")

    def _named_graph(self, wanted: str = "GRAPH") -> Term:
        self.expect("GRAPH", wanted)
        return self.iri()

    def _graphs(self) -> Term | Literal["DEFAULT", "NAMED", "ALL"]:
        for name in _GRAPH_SETS:
            if self.accept(name):
                return name
        return self._named_graph("GRAPH, DEFAULT, NAMED or ALL")

    def _graph_or_default(self) -> Term | None:
        if self.accept("DEFAULT"):
            return None
        return self.iri("an IRI" if self.accept("GRAPH") else "DEFAULT, GRAPH or an IRI")

    def _short_form(self, word: str) -> Modify | None:
        """Reads INSERT DATA, DELETE DATA or DELETE WHERE, if one comes next."""
        clause = f"{word} {self.tokens[self.at + 1].upper()}"
        if clause not in ("INSERT DATA", "DELETE DATA", "DELETE WHERE"):
            return None
        self.at += 2
        if clause == "INSERT DATA":
            return Modify((), self._quads(_INSERT_DATA), None)
        if clause == "DELETE DATA":
            return Modify(self._quads(_DELETE_DATA), (), None)
        quads = self._quads(_DELETE_WHERE)
        return Modify(quads, (), _as_pattern(quads))

    def _modify(self) -> Modify:
        graph = self.iri() if self.accept("WITH") else None
        if self.keyword() not in ("DELETE", "INSERT"):
            raise self.expected("DELETE or INSERT")
        delete = self._quads(_DELETE, graph) if self.accept("DELETE") else ()
        insert = self._quads(_INSERT, graph) if self.accept("INSERT") else ()
        using = self.dataset("USING")
        self.expect("WHERE")
        return Modify(delete, insert, self.group(), using, graph)

    def _quads(self, rules: Rules, default: Term | None = None) -> tuple[Quad, ...]:
        block = Block(rules)  # one for all graphs, which share their blank nodes
        quads: list[Quad] = []
        self.expect("{")
        while not self.accept("}"):
            graph: Node | None = default
            if self.accept("GRAPH"):
                if not rules.variables and is_variable(self.peek()):
                    raise self.error(f"{rules.clause} cannot hold a variable")
                graph = self.variable_or_iri()
                self.template(block)
                self.accept(".")
            else:
                self.same_subject(block, "a triple, GRAPH or '}'")
                if not self.accept(".") and self.keyword() not in ("GRAPH", "}"):
                    raise self.expected("'.', ';', ',' or '}'")
            for triple in block.triples:
                quads.append(Quad(triple, graph))
            block.triples.clear()
        return tuple(quads)


def _as_pattern(quads: tuple[Quad, ...]) -> Pattern:
    parts: list[Pattern] = []
    for graph, run in groupby(quads, lambda quad: quad.graph):
        triples = Bgp(tuple(quad.triple for quad in run))
        parts.append(triples if graph is None else Graph(graph, triples))
    return joined(parts)
