"""SPARQL 1.1 queries.

The reader is built up in layers, one to a file: `lexer`, `nodes`, `triples`, `expressions`, `patterns`,
`solutions`, and on top either this file or `updates`.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..terms import BLANK, Term
from .algebra import Bgp, Node, Pattern, Query, Triple, Var
from .lexer import END, stack_exhausted
from .nodes import is_iri, is_variable
from .solutions import SolutionReader
from .triples import Block, Rules

_TEMPLATE = Rules("a CONSTRUCT template", "terms")
_SHORT_FORM = Rules("CONSTRUCT WHERE", "variables")
_UPDATE_WORDS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")


def parse_query(text: str, *, base: str | None = None, prefixes: Mapping[str, str] | None = None) -> Query:
    """`prefixes` need no declaration in the text; one that is declared there wins."""
    try:
        return _QueryReader(text, base, prefixes).query()
    except RecursionError:
        raise stack_exhausted() from None


class _QueryReader(SolutionReader):
    def query(self) -> Query:
        self.prologue()
        if self.keyword() == "SELECT":
            pattern, variables, dataset = self.select(outermost=True)
            query = Query("SELECT", pattern, dataset, variables)
        elif self.accept("ASK"):
            dataset = self.dataset("FROM")
            query = Query("ASK", self._modified(self.where()), dataset)
        elif self.accept("CONSTRUCT"):
            query = self._construct()
        elif self.accept("DESCRIBE"):
            query = self._describe()
        elif self.keyword() in _UPDATE_WORDS:
            raise self.error(f"expected a query, but {self.keyword()} starts an update; run it with update")
        else:
            raise self.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
        if self.peek() != END:
            raise self.expected("the end of the query")
        return query

    def _modified(self, pattern: Pattern) -> Pattern:
        solutions = self.modifiers(pattern, [])
        return solutions.sliced(solutions.pattern)

    def _construct(self) -> Query:
        if self.peek() == "{":
            block = Block(_TEMPLATE)
            self.template(block)
            dataset = self.dataset("FROM")
            return Query("CONSTRUCT", self._modified(self.where()), dataset, template=tuple(block.triples))
        dataset = self.dataset("FROM")
        self.expect("WHERE", "WHERE" if dataset else "'{' or WHERE")
        block = Block(_SHORT_FORM)
        self.template(block)
        template = tuple(Triple(_as_blank(t.subject), t.predicate, _as_blank(t.object)) for t in block.triples)
        return Query("CONSTRUCT", self._modified(Bgp(tuple(block.triples))), dataset, template=template)

    def _describe(self) -> Query:
        described: list[Node] = []
        if not self.accept("*"):
            while not described or is_variable(self.peek()) or is_iri(self.peek()):
                described.append(self.variable_or_iri())
        dataset = self.dataset("FROM")
        pattern = self._modified(self.where() if self.keyword() in ("WHERE", "{") else Bgp(()))
        return Query("DESCRIBE", pattern, dataset, described=tuple(described) or self.visible(pattern))


def _as_blank(node: Node) -> Node:
    return Term(BLANK, node.name) if isinstance(node, Var) and node.name[0] == "." else node
