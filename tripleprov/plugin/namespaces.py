"""The prefixes that a graph binds, on top of those that the store remembers."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, lru_cache

from rdflib import Graph, URIRef

from ..iri import is_absolute, is_valid


@lru_cache(1 << 10)
def is_usable(namespace: str) -> bool:
    """rdflib binds any text, but a query must not make IRIs that the store cannot hold."""
    return is_absolute(namespace) and is_valid(namespace)


@cache
def rdflib_prefixes() -> Mapping[str, str]:
    """What rdflib binds in every new graph, and knows in every query."""
    return {prefix: str(namespace) for prefix, namespace in Graph().namespaces()}


class Namespaces:
    """One prefix for each namespace. The store may remember several, and then the last one counts.

    Binding takes no lock and writes nothing, since rdflib binds whenever it makes a graph, even to read it.
    """

    def __init__(self) -> None:
        self.by_prefix: dict[str, URIRef] = {}
        self.by_namespace: dict[str, str] = {}
        self._unsaved: set[str] = set()
        self._stored: Mapping[str, str] = {}
        self._shielded: set[str] = set()

    def follow(self, stored: Mapping[str, str]) -> None:
        if stored is not self._stored:
            for prefix, namespace in stored.items():
                chosen = prefix in self._unsaved or self.by_namespace.get(namespace) in self._unsaved
                if self._stored.get(prefix) != namespace and not chosen:
                    self._set(prefix, namespace)
                    self._shielded.add(namespace)
            self._stored = stored

    def bind(self, prefix: str, namespace: str, override: bool) -> None:
        if not override and (prefix in self.by_prefix or namespace in self.by_namespace):
            return
        # rdflib numbers its own prefix if the name is taken.
        routine = rdflib_prefixes().get(prefix.rstrip("0123456789")) == namespace
        if routine and namespace in self._shielded:
            # The graph that reopens a store offers rdflib's prefixes, which must not undo a saved choice.
            self._shielded.remove(namespace)
            return
        self._shielded.discard(namespace)
        self._set(prefix, namespace)
        if is_usable(namespace) and (not routine or namespace in self._stored.values()):
            self._unsaved.add(prefix)

    def unsaved(self) -> dict[str, str]:
        return {prefix: str(namespace) for prefix, namespace in self.by_prefix.items() if prefix in self._unsaved}

    def mark_saved(self) -> None:
        self._unsaved.clear()

    def _set(self, prefix: str, namespace: str) -> None:
        if (old_prefix := self.by_namespace.pop(namespace, None)) is not None:
            del self.by_prefix[old_prefix]
            self._unsaved.discard(old_prefix)
        if (old_namespace := self.by_prefix.pop(prefix, None)) is not None:
            del self.by_namespace[str(old_namespace)]
        self._unsaved.discard(prefix)
        self.by_prefix[prefix], self.by_namespace[namespace] = URIRef(namespace), prefix
