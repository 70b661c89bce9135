"""What `Store.opql` returns."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._native.dictionary import Dictionary
from .._native.lineage import node_set
from .._native.rows import Decoder
from ..conversion import from_term, makers
from ..engine.execution import Budget, Clock
from ..errors import ArgumentError, LimitError, QueryTimeout
from ..ids import Ids
from ..opql.algebra import Outcome, Shape, combine
from ..opql.evaluation import evaluate, follows_derivations, new_budget, pin_local_ids
from ..opql.parser import parse_opql
from ..opql.recipes import Asked, Combination, Recipe
from ..planner.requests import exhaustion, prefixes_of
from ..planner.scopes import Definition
from ..storage.version import Snapshot
from ..workflow.graph import Workflow
from ..workflow.listing import Listing, excerpt, list_graph
from ..workflow.relations import prov
from ..workflow.vocabulary import EDGE_TYPES
from .reader import Reader, check_text, new_clock

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

    from ..store import Store

_HINT = (
    "no answers from the recorded derivations; infer=True (--infer) finds some, "
    "by deriving each artifact from what the process that generated it used"
)
# A drawing with more than this is slow to lay out, and too dense to read.
_DRAWN_NODES, _DRAWN_EDGES = 150, 500


class _Ground(NamedTuple):
    """What a graph's ids mean. They are the snapshot's own, unless graphs of several versions were combined."""

    store: Store
    snapshot: Snapshot
    dictionary: Dictionary
    restricted: bool
    timeout: float | None

    @property
    def prefixes(self) -> Mapping[str, str]:
        return prefixes_of(self.snapshot.version, self.restricted)

    def budget(self) -> Budget:
        return new_budget(Clock(self.timeout), self.dictionary)

    def shares_ids(self, other: _Ground) -> bool:
        plain = self.snapshot.version is other.snapshot.version and not len(other.dictionary.tail)
        return plain or self.dictionary is other.dictionary


class ProvenanceGraph:
    """The answers of an OPQL query, and the part of the workflow graph that led to them, on one snapshot.

    `len()`, iteration and `in` are those of `answers`. Graphs combine with `|`, `&` and `-`. Given as a scope, a
    graph stands for those of its answers that are sources, and is worked out again after every write.
    """

    def __init__(self, ground: _Ground, recipe: Recipe, outcome: Outcome, hint: str | None = None) -> None:
        self._ground, self._recipe, self._outcome, self._hint = ground, recipe, outcome, hint

    @cached_property
    def answers(self) -> frozenset[Identifier]:
        """The nodes that the query asks for."""
        return self._decoded(self._outcome.answers)

    @cached_property
    def nodes(self) -> frozenset[Identifier]:
        """The answers, the nodes that the query started from, and the ends of `edges`."""
        return self._decoded(self._shape().nodes)

    @cached_property
    def edges(self) -> frozenset[tuple[Identifier, Identifier, Identifier]]:
        """The edges walked, as triples (effect, property, cause) in PROV-O's short form."""
        types, effects, causes = self._shape().edges.T.copy()
        names = np.fromiter([from_term(prov(edge.in_prov)) for edge in EDGE_TYPES], object)
        decode = Decoder(self._ground.dictionary, threading.Lock(), makers(), self._ground.snapshot).decode_all
        return frozenset(zip(decode(effects), names.take(types).tolist(), decode(causes), strict=True))

    def opql(self, text: str, *, infer: bool = False, timeout: float | None = None) -> ProvenanceGraph:
        """Answers a query on this graph's nodes and edges alone."""
        ground = self._ground._replace(timeout=timeout)
        budget = new_budget(new_clock(timeout), ground.dictionary)
        with exhaustion():
            workflow = self._outcome.as_workflow(ground.dictionary, budget)
        return _ask(ground, workflow, self._recipe, text, infer, budget)

    def __or__(self, other: ProvenanceGraph) -> ProvenanceGraph:
        return self._combined("UNION", other) if isinstance(other, ProvenanceGraph) else NotImplemented

    def __and__(self, other: ProvenanceGraph) -> ProvenanceGraph:
        return self._combined("INTERSECT", other) if isinstance(other, ProvenanceGraph) else NotImplemented

    def __sub__(self, other: ProvenanceGraph) -> ProvenanceGraph:
        return self._combined("MINUS", other) if isinstance(other, ProvenanceGraph) else NotImplemented

    def __len__(self) -> int:
        return len(self._outcome.answers)

    def __iter__(self) -> Iterator[Identifier]:
        return iter(self.answers)

    def __contains__(self, node: object) -> bool:
        return node in self.answers

    def to_rdflib(self) -> rdflib.Graph:
        """The edges, with each node's kinds, labels and values, in PROV-O."""
        from ..workflow.exports import to_rdflib

        return to_rdflib(self._listing())

    to_graph = to_rdflib

    def to_prov_json(self) -> str:
        """A PROV-JSON document."""
        from ..workflow.exports import to_prov_json

        return to_prov_json(self._listing())

    def to_opm_xml(self) -> str:
        """An OPM 1.1 document, in which a node's id is its whole IRI."""
        from ..workflow.exports import to_opm_xml

        return to_opm_xml(self._listing())

    def to_networkx(self) -> Any:
        """A MultiDiGraph. Nodes have `kind`, `label` and `answer`, and an edge's key is its name in OPQL."""
        from ..workflow.exports import to_networkx

        return to_networkx(self._listing())

    def to_dot(self) -> str:
        """The whole graph, for Graphviz."""
        from ..workflow.drawing import to_dot

        return to_dot(self._listing())

    def to_svg(self) -> str:
        """A drawing, with causes above their effects. Of a huge graph it shows a part, and says so."""
        from ..workflow.drawing import to_svg

        nodes, edges = self._shape()
        shown = Shape(*excerpt(nodes, edges, self._outcome.answers, _DRAWN_NODES, _DRAWN_EDGES))
        note = self._hint or ("" if len(nodes) else "The graph is empty.")
        if len(shown.nodes) < len(nodes) or len(shown.edges) < len(edges):
            note = (
                f"Cut off: this shows {len(shown.nodes):,} of {len(nodes):,} nodes "
                f"and {len(shown.edges):,} of {len(edges):,} edges."
            )
        return to_svg(self._listing(shown), note)

    _repr_svg_ = to_svg

    def serialize(self, format: str = "json") -> str:
        """Text in `json` (the answers, nodes and edges), `turtle`, `provjson`, `opmxml`, `dot` or `svg`."""
        from ..workflow.exports import to_json, to_turtle

        writers = {
            "json": lambda: to_json(self._listing()),
            "turtle": lambda: "".join(to_turtle(self._listing())),
            "provjson": self.to_prov_json,
            "opmxml": self.to_opm_xml,
            "dot": self.to_dot,
            "svg": self.to_svg,
        }
        if not isinstance(format, str) or format not in writers:
            raise ArgumentError(f"format must be one of {', '.join(writers)}, not {format!r}")
        return writers[format]()

    def __repr__(self) -> str:
        hint = f": {self._hint}" if self._hint else ""
        return f"<ProvenanceGraph of {len(self):,} answer{'s' * (len(self) != 1)}{hint}>"

    def _decoded(self, nodes: Ids) -> frozenset[Identifier]:
        return node_set(self._ground.dictionary, nodes, makers().iri_class, makers().blank_class)

    def _shape(self) -> Shape:
        with exhaustion():
            return self._outcome.shape(self._ground.budget())

    def _listing(self, shape: Shape | None = None) -> Listing:
        (nodes, edges), ground = shape or self._shape(), self._ground
        with exhaustion():
            facts = self._outcome.facts(nodes, ground.budget())
            return list_graph(ground.dictionary, nodes, edges, facts, self._outcome.answers, ground.prefixes)

    def _combined(self, operator: str, other: ProvenanceGraph) -> ProvenanceGraph:
        ground, theirs, left, right = self._ground, other._ground, self._outcome, other._outcome
        if ground.store is not theirs.store:
            raise ArgumentError("these graphs come from different stores; combine their .answers or .edges instead")
        if not ground.shares_ids(theirs):  # a compaction may have renumbered or removed terms
            terms, budget = ground.snapshot.version.dictionary(), ground.budget()
            with exhaustion():
                left = left.translated(ground.dictionary, terms, budget)
                right = right.translated(theirs.dictionary, terms, budget)
            ground = ground._replace(dictionary=terms)
        ground = ground._replace(restricted=ground.restricted or theirs.restricted)
        return ProvenanceGraph(
            ground, Combination(operator, self._recipe, other._recipe), combine(operator, left, right)
        )


def answer_opql(reader: Reader, text: str, scope: Any, infer: bool, timeout: float | None) -> ProvenanceGraph:
    snapshot, clock = reader._snapshot(), new_clock(timeout)
    definition = reader._ceiling if scope is None else reader._bounded(reader._define(scope))
    sources = None if definition is None else reader._resolver(snapshot, clock).state(definition).sources.members
    workflow = Workflow.stored(snapshot.version, sources)
    ground = _Ground(reader._store, snapshot, workflow.dictionary, reader._ceiling is not None, timeout)
    return _ask(ground, workflow, definition, text, infer, new_budget(clock, workflow.dictionary), caller=4)


def _ask(
    ground: _Ground,
    workflow: Workflow,
    on: Definition | Recipe | None,
    text: str,
    infer: bool,
    budget: Budget,
    caller: int = 3,
) -> ProvenanceGraph:
    """`caller` is how far up the stack the user's call is."""
    check_text(text, None)
    if not isinstance(infer, bool):
        raise ArgumentError(f"infer must be True or False, not {infer!r}")
    with exhaustion():
        query = pin_local_ids(parse_opql(text, ground.prefixes), workflow, budget)
        outcome, hint = evaluate(query, workflow, infer, budget), None
        if not (infer or len(outcome.answers)) and follows_derivations(query):
            with suppress(QueryTimeout, LimitError):  # the answer stands without its hint
                hint = _HINT if len(evaluate(query, workflow, True, budget).answers) else None
    if hint:
        warnings.warn(hint, stacklevel=caller)
    return ProvenanceGraph(ground, Asked(query, infer, on), outcome, hint)
