"""Triples that RDF does not allow but reasoners make: a literal as subject, or no IRI as predicate."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from rdflib.plugins.stores.memory import Memory

from ..conversion import from_term, to_term
from ..sparql import algebra as a
from ..terms import Term
from .reading import Pattern


class Generalized:
    """They stay in memory, so that the store holds RDF alone. They follow commits and rollbacks."""

    def __init__(self) -> None:
        self.used = False
        self._memory: Any = Memory()
        self._undo: list[tuple[bool, Any, Any]] = []

    def add(self, quad: Sequence[Term]) -> None:
        s, g, p, o = map(from_term, quad)
        if not self.used:
            warnings.warn(
                f"({s.n3()} {p.n3()} {o.n3()}) is not RDF. Such triples are kept in memory for triples() and len(), "
                "but are not saved, and SPARQL does not see them",
                RuntimeWarning,
                stacklevel=4,
            )
            self.used = True
        if not any(self._memory.triples((s, p, o), g)):
            self._memory.add((s, p, o), g)
            self._undo.append((True, (s, p, o), g))

    def triples(self, pattern: Pattern) -> list[tuple[Any, list[Any]]]:
        s, g, p, o = [None if term is None else from_term(term) for term in pattern]
        found = self._memory.triples((s, p, o), g)
        return [(triple, list(names) if g is None else [g]) for triple, names in found]

    def remove(self, pattern: Pattern) -> None:
        for triple, names in self.triples(pattern):
            for name in names:
                self._memory.remove(triple, name)
                self._undo.append((False, triple, name))

    def follow(self, operations: Iterable[a.Operation], default: Term) -> None:
        """Of a SPARQL update, only CLEAR and DROP reach these triples."""
        for operation in operations:
            if isinstance(operation, a.Manage) and operation.action != "CREATE":
                for source in map(to_term, {name for _, names in self.triples((None,) * 4) for name in names}):
                    if operation.target in (source, "ALL", "DEFAULT" if source == default else "NAMED"):
                        self.remove((None, source, None, None))

    def size(self, source: Term | None) -> int:
        return int(self._memory.__len__(None if source is None else from_term(source)))

    def end(self, commit: bool) -> None:
        undo, self._undo = self._undo, []
        for was_added, triple, name in () if commit else reversed(undo):
            (self._memory.remove if was_added else self._memory.add)(triple, name)
