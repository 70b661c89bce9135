"""A graph of ids as terms in a stable order, for what writes or draws it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from ..ids import NO_IDS, Ids
from ..terms import BLANK, Term
from .sets import among, union
from .vocabulary import TYPE


class Node(NamedTuple):
    """`texts` are pairs of a place in PROPERTIES and a literal."""

    term: Term
    answer: bool
    kinds: list[int]
    texts: list[tuple[int, Term]]

    @property
    def label(self) -> str | None:
        return self.texts[0][1].value if self.texts else None


class Listing(NamedTuple):
    """An edge is its type, and the places of its effect and its cause among `nodes`."""

    nodes: list[Node]
    edges: list[tuple[int, int, int]]
    prefixes: Mapping[str, str]


def split_iri(iri: str) -> tuple[str, str]:
    """The namespace, and the local id."""
    at = max(map(iri.rfind, "#/:")) + 1
    return iri[:at], iri[at:]


def short_name(term: Term) -> str:
    return "_:" + term.value if term.kind == BLANK else split_iri(re.sub(r"[#/]\Z", "", term.value))[1] or term.value


def list_graph(
    dictionary: Dictionary, nodes: Ids, edges: Ids, facts: Ids, answers: Ids, prefixes: Mapping[str, str]
) -> Listing:
    terms = filter(None, dictionary.decode_all(nodes))
    listed = [Node(term, answer, [], []) for term, answer in zip(terms, among(nodes, answers).tolist(), strict=True)]
    for (place, _, value), at in zip(facts.tolist(), nodes.searchsorted(facts[:, 1]).tolist(), strict=True):
        if place == TYPE:
            listed[at].kinds.append(value)
        elif literal := dictionary.decode(value):
            listed[at].texts.append((place, literal))
    for node in listed:
        node.kinds.sort()
        node.texts.sort()
    order = sorted(range(len(listed)), key=lambda at: listed[at].term)
    ends = np.argsort(order).take(nodes.searchsorted(edges[:, 1:]))
    rows = zip(edges[:, 0].tolist(), ends[:, 0].tolist(), ends[:, 1].tolist(), strict=True)
    return Listing([listed[at] for at in order], sorted(rows), prefixes)


def excerpt(nodes: Ids, edges: Ids, answers: Ids, most_nodes: int, most_edges: int) -> tuple[Ids, Ids]:
    """A part that hangs together as far as it can. It grows from a node that is no answer, as a start is not."""
    effects, causes = edges[:, 1].copy(), edges[:, 2].copy()
    kept = nodes if len(nodes) <= most_nodes else NO_IDS
    seeds = nodes[np.argsort(among(nodes, answers), kind="stable")[:most_nodes]]
    while len(kept) < min(most_nodes, len(nodes)):
        has_effect, has_cause = among(effects, kept), among(causes, kept)
        near = union(causes[has_effect & ~has_cause], effects[has_cause & ~has_effect])
        kept = union(kept, near[: most_nodes - len(kept)] if len(near) else seeds[~among(seeds, kept)][:1])
    return kept, edges[among(effects, kept) & among(causes, kept)][:most_edges]
