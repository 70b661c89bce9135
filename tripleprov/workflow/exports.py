"""A workflow graph in the formats of other tools."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from ..conversion import from_term
from ..extras import optional
from ..formats.turtle import spell_term
from ..terms import BLANK, IRI, STRING, XSD, Term
from .listing import Listing, Node, short_name, split_iri
from .relations import PROV, prov
from .vocabulary import AGENT, ARTIFACT, CLASSES, EDGE_TYPES, KIND_NAMES, PROCESS, PROPERTIES, TYPE, VALUE, WDF, WTB

if TYPE_CHECKING:
    import rdflib

_OPM = "http://openprovenance.org/model/opmx#"
# Neither PROV-JSON nor OPM has nodes without names.
_BLANKS = "urn:tripleprov:blank:"
# PROV-JSON's keys for the effect and the cause of each of EDGE_TYPES.
_ROLES = (
    ("activity", "entity"),
    ("entity", "activity"),
    ("generatedEntity", "usedEntity"),
    ("informed", "informant"),
    ("activity", "agent"),
)


def _triples(graph: Listing) -> Iterator[tuple[Term, Term, Term]]:
    for node in graph.nodes:
        yield from [(node.term, PROPERTIES[TYPE], prov(CLASSES[kind][0])) for kind in node.kinds]
        yield from [(node.term, PROPERTIES[place], literal) for place, literal in node.texts]
    for edge, effect, cause in graph.edges:
        yield graph.nodes[effect].term, prov(EDGE_TYPES[edge].in_prov), graph.nodes[cause].term


def to_rdflib(graph: Listing) -> rdflib.Graph:
    from rdflib import Graph

    made = Graph()
    made.addN((from_term(s), from_term(p), from_term(o), made) for s, p, o in _triples(graph))
    return made


def to_turtle(graph: Listing) -> Iterator[str]:
    names = {}
    for name in (*[edge.in_prov for edge in EDGE_TYPES], *[each[0] for each in CLASSES], "label", "value"):
        names[prov(name)] = f"prov:{name}"
    yield f"@prefix prov: <{PROV}> .\n\n"
    for s, p, o in _triples(graph):
        verb = "a" if p == PROPERTIES[TYPE] else names.get(p) or spell_term(p)
        yield f"{spell_term(s)} {verb} {names.get(o) or spell_term(o)} .\n"


def to_networkx(graph: Listing) -> Any:
    made = optional("networkx", "workflow").MultiDiGraph()
    keys = [from_term(node.term) for node in graph.nodes]
    for key, node in zip(keys, graph.nodes, strict=True):
        label = short_name(node.term) if node.label is None else node.label
        made.add_node(key, kind=KIND_NAMES[node.kinds[0]], label=label, answer=node.answer)
    made.add_edges_from(
        (keys[effect], keys[cause], EDGE_TYPES[edge].name, {"label": EDGE_TYPES[edge].in_prov})
        for edge, effect, cause in graph.edges
    )
    return made


def _iri(term: Term) -> str:
    return term.value if term.kind == IRI else _BLANKS + quote(term.value, safe="")


def to_prov_json(graph: Listing) -> str:
    # To PROV-JSON, the prefix `default` is the default namespace.
    known = {namespace: name for name, namespace in graph.prefixes.items() if name not in ("", "default")}
    known |= {PROV: "prov", XSD: "xsd"}
    fresh = (name for number in count(1) if (name := f"ns{number}") not in graph.prefixes)
    declared: dict[str, str] = {}

    def qualified(iri: str) -> str:
        namespace, local = split_iri(iri)
        if namespace not in known:
            known[namespace] = next(fresh)
        if namespace not in (PROV, XSD):
            declared[known[namespace]] = namespace
        return f"{known[namespace]}:{local}"

    def literal(term: Term) -> str | dict[str, str]:
        if term.kind != STRING:
            return {"$": term.value, "type": qualified(term.tag)}
        return {"$": term.value, "lang": term.tag} if term.tag else term.value

    document: dict[str, dict[str, Any]] = {"prefix": declared}
    names = [qualified(_iri(node.term)) for node in graph.nodes]
    for name, node in zip(names, graph.nodes, strict=True):
        attributes = {}
        for key, is_value in (("prov:label", False), ("prov:value", True)):
            terms = dict.fromkeys([term for place, term in node.texts if (place == VALUE) == is_value])
            if values := list(map(literal, terms)):
                attributes[key] = values[0] if len(values) == 1 else values
        for kind in node.kinds:
            document.setdefault(CLASSES[kind][0].lower(), {})[name] = attributes
    for number, (edge, *ends) in enumerate(graph.edges, 1):
        record = {f"prov:{role}": names[end] for role, end in zip(_ROLES[edge], ends, strict=True)}
        document.setdefault(EDGE_TYPES[edge].in_prov, {})[f"_:e{number}"] = record
    return json.dumps(document, indent=2) + "\n"


def xml_text(text: str) -> str:
    """For content and attributes. What XML cannot carry at all becomes U+FFFD."""
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text)
    return re.sub("[&<>\"'\t\n\r\x7f-\x9f]", lambda found: f"&#{ord(found[0])};", text)


def _opm_node(node: Node, tag: str) -> str:
    labels = dict.fromkeys([term.value for place, term in node.texts if place != VALUE])
    inside = [f'<label value="{xml_text(label)}"/>' for label in labels]
    inside += [f"<value><content>{xml_text(t.value)}</content></value>" for place, t in node.texts if place == VALUE]
    return f'    <{tag} id="{xml_text(_iri(node.term))}">{"".join(inside)}</{tag}>'


def to_opm_xml(graph: Listing) -> str:
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f'<opmGraph xmlns="{_OPM}">']
    for kind, section in ((PROCESS, "processes"), (ARTIFACT, "artifacts"), (AGENT, "agents")):
        members = [_opm_node(node, KIND_NAMES[kind]) for node in graph.nodes if kind in node.kinds]
        lines += [f"  <{section}>", *members, f"  </{section}>"]
    lines.append("  <dependencies>")
    for edge, *ends in graph.edges:
        effect, cause = [xml_text(_iri(graph.nodes[end].term)) for end in ends]
        tag, role = EDGE_TYPES[edge].in_opm, "" if edge in (WDF, WTB) else '<role value="undefined"/>'
        lines.append(f'    <{tag}><effect ref="{effect}"/>{role}<cause ref="{cause}"/></{tag}>')
    return "\n".join([*lines, "  </dependencies>", "</opmGraph>", ""])


def to_json(listing: Listing) -> str:
    nodes, edges, _ = listing
    names = ["_:" * (node.term.kind == BLANK) + node.term.value for node in nodes]
    document = {
        "answers": [name for name, node in zip(names, nodes, strict=True) if node.answer],
        "nodes": [
            {"id": name, "kinds": [KIND_NAMES[kind] for kind in node.kinds], "label": node.label}
            for name, node in zip(names, nodes, strict=True)
        ],
        "edges": [{"effect": names[a], "type": EDGE_TYPES[edge].name, "cause": names[b]} for edge, a, b in edges],
    }
    return json.dumps(document) + "\n"
