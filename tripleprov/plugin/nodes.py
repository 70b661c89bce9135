"""rdflib's nodes as our terms, quickly enough to be done for every triple."""

from __future__ import annotations

from functools import lru_cache

from rdflib import Graph, URIRef

from ..conversion import to_source, to_term
from ..terms import Term

# Dataset's own `identifier` warns that it is deprecated.
name_of = vars(Graph)["identifier"].fget


@lru_cache(1 << 12)
def checked_iri(text: str) -> Term:
    return to_source(text, "an IRI")


def term_of(node: object) -> Term:
    """Raises ArgumentError for what no store can hold."""
    return checked_iri(str.__str__(node)) if isinstance(node, str) and is_iri(type(node)) else to_term(node)


@lru_cache(64)
def is_iri(kind: type) -> bool:
    """rdflib's terms are abstract classes, for which isinstance is slow."""
    return issubclass(kind, URIRef)
