"""The workflow graph's kinds of nodes and edges, and the ids that spell them in one set of quads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple, TypeAlias

from ..sparql import algebra as a
from ..storage.version import Version
from ..terms import RDF, STANDARD_PREFIXES, Term, iri
from .relations import every_form, prov

ARTIFACT, PROCESS, AGENT = KINDS = range(3)
KIND_NAMES: Final = ("artifact", "process", "agent")
# The first of each is PROV's name for the kind, and the others are its subclasses.
CLASSES: Final = (
    ("Entity", "Plan", "Bundle", "Collection", "EmptyCollection", "Dictionary", "EmptyDictionary"),
    ("Activity",),
    ("Agent", "Person", "Organization", "SoftwareAgent"),
)


class EdgeType(NamedTuple):
    name: str
    in_prov: str
    in_opm: str
    effect: int
    cause: int


USD, WGB, WDF, WTB, WCB = range(5)
EDGE_TYPES: Final = (
    EdgeType("USD", "used", "used", PROCESS, ARTIFACT),
    EdgeType("WGB", "wasGeneratedBy", "wasGeneratedBy", ARTIFACT, PROCESS),
    EdgeType("WDF", "wasDerivedFrom", "wasDerivedFrom", ARTIFACT, ARTIFACT),
    EdgeType("WTB", "wasInformedBy", "wasTriggeredBy", PROCESS, PROCESS),
    EdgeType("WCB", "wasAssociatedWith", "wasControlledBy", PROCESS, AGENT),
)

# What a graph says of a node: its kinds, and the texts that a quoted value can match.
TYPE, LABEL, PROV_LABEL, VALUE = range(4)
PROPERTIES: Final = (iri(RDF + "type"), iri(STANDARD_PREFIXES["rdfs"] + "label"), prov("label"), prov("value"))

Hop: TypeAlias = tuple[int, bool]  # a predicate, and whether it is followed from object to subject
Route: TypeAlias = tuple[Hop, ...]


class Vocabulary(NamedTuple):
    """`routes` has each edge type's ways from effect to cause. What no quad could match is left out."""

    routes: Sequence[Sequence[Route]]
    classes: Sequence[Sequence[int]]
    properties: Mapping[int, int]


# An extracted graph numbers its own predicates and classes, which the store's dictionary may lack.
FIRST_PROPERTY: Final = len(EDGE_TYPES)
NUMBERED: Final = Vocabulary(
    [[((edge, False),)] for edge in range(len(EDGE_TYPES))],
    [[kind] for kind in KINDS],
    {place: FIRST_PROPERTY + place for place in range(len(PROPERTIES))},
)


def _hops(path: a.PathExpression) -> list[tuple[Term, bool]]:
    if isinstance(path, a.Sequence):
        return [hop for step in path.steps for hop in _hops(step)]
    if isinstance(path, a.Inverse):
        return [(term, not backward) for term, backward in reversed(_hops(path.path))]
    assert isinstance(path, Term)
    return [(path, False)]


def vocabulary_of(version: Version) -> Vocabulary:
    known: Vocabulary | None = version.memo.get(Vocabulary)
    if known is None:
        lookup = version.dictionary().lookup

        def predicate(term: Term) -> int:
            found = lookup(term)
            return found if found and version.estimate("psol", [found]) else 0

        def routes(name: str) -> list[Route]:
            spelled = [[(predicate(term), back) for term, back in _hops(path)] for path in every_form(name).options]
            return [tuple(route) for route in spelled if all(found for found, _ in route)]

        known = version.memo[Vocabulary] = Vocabulary(
            [routes(edge.in_prov) for edge in EDGE_TYPES],
            [[found for name in names if (found := lookup(prov(name)))] for names in CLASSES],
            {place: found for place, term in enumerate(PROPERTIES) if (found := predicate(term))},
        )
    return known
