"""One spelling for the product's terms and for expected ones, equal exactly where RDF 1.1 says so.

Expected terms never pass through rdflib, which would rewrite "01"^^xsd:integer as "1".
"""

import re
import struct
from decimal import Decimal
from typing import NamedTuple

import pyoxigraph
import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

XSD = "http://www.w3.org/2001/XMLSchema#"


class Term(NamedTuple):
    kind: str  # iri, blank or literal
    value: str
    tag: str = ""  # a literal's datatype, or @ and its language

    def __repr__(self):
        if self.kind == "literal":
            return repr(self.value) + (self.tag if self.tag[0] == "@" else "^^" + self.tag.replace(XSD, "xsd:"))
        return f"<{self.value}>" if self.kind == "iri" else f"_:{self.value}"


DEFAULT_GRAPH = Term("iri", str(DATASET_DEFAULT_GRAPH_ID))


def is_blank(item):
    return isinstance(item, Term) and item.kind == "blank"


def from_product(term):
    """The language tag is left as it came, since the store promises lower case."""
    if isinstance(term, rdflib.Literal):
        tag = f"@{term.language}" if term.language else str(term.datatype or XSD + "string")
        return Term("literal", str(term), tag)
    return Term({rdflib.URIRef: "iri", rdflib.BNode: "blank"}[type(term)], str(term))


def from_peer(term):
    match term:
        case pyoxigraph.Literal():
            tag = f"@{term.language.lower()}" if term.language else term.datatype.value
            return Term("literal", term.value, tag)
        case pyoxigraph.DefaultGraph():
            return DEFAULT_GRAPH
    return Term({pyoxigraph.NamedNode: "iri", pyoxigraph.BlankNode: "blank"}[type(term)], term.value)


def stored_quads(store):
    return [tuple(map(from_product, quad)) for quad in store.quads()]


def parsed_quads(*arguments, **options):
    """The statements that `pyoxigraph.parse` finds, repeats included."""
    return [tuple(map(from_peer, quad)) for quad in pyoxigraph.parse(*arguments, **options)]


def _single_precision(text):
    return struct.unpack("f", struct.pack("f", float(text)))[0]


_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)"
_FLOATING = _DECIMAL + r"([eE][+-]?\d+)?"
_NUMBERS = {
    XSD + "integer": (r"[+-]?\d+", int),
    XSD + "decimal": (_DECIMAL, lambda text: Decimal(text).as_integer_ratio()),
    XSD + "float": (_FLOATING, _single_precision),
    XSD + "double": (_FLOATING, float),
}


def by_value(term):
    """A well-formed number with one spelling for each value. Any other term is unchanged."""
    pattern, read = _NUMBERS.get(term.tag, (None, None))
    if pattern and re.fullmatch(pattern, term.value):
        return term._replace(value=f"the value {read(term.value) or 0}")
    return term
