"""The oracle's terms are their own SPARQL spelling: `:a`, `_:k`, `1`, `1.5`, `true`, `"a"`, `"a"@en`.

So equal terms are equal strings, and a failing case prints as it would be typed.
"""

import re
from decimal import Decimal
from fractions import Fraction
from functools import cache

from rdflib import XSD, BNode, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

NAMESPACE = "urn:x:"
DEFAULT = "DEFAULT"  # the unnamed graph, as a source
ANYTHING = "[]"  # a blank node in a pattern


class Unsuitable(Exception):
    """The case has no single right answer under the standard, or is too large to be worth running."""


def is_variable(item):
    return isinstance(item, str) and item.startswith("?")


@cache
def kind(term):
    if term.startswith(":"):
        return "iri"
    if term.startswith("_:"):
        return "blank"
    if term.startswith('"'):
        return "string" if term.endswith('"') else "tagged"
    if term in ("true", "false"):
        return "boolean"
    return "decimal" if "." in term else "integer"


def is_number(term):
    return kind(term) in ("integer", "decimal")


def is_literal(term):
    return kind(term) not in ("iri", "blank")


def lexical(term):
    if kind(term) == "iri":
        return NAMESPACE + term[1:]
    return term.split('"')[1] if term.startswith('"') else term


@cache
def value(term):
    """What `<` compares. "false" sorts before "true" as a string too."""
    return Fraction(term) if is_number(term) else lexical(term)


def boolean(truth):
    return "true" if truth else "false"


def number(amount, decimal):
    if not decimal:
        return str(amount)
    if (amount * 10**6).denominator != 1:
        raise Unsuitable("the precision of a decimal is left to the implementation")
    text = format(Decimal(amount.numerator) / Decimal(amount.denominator), "f")
    return text if "." in text else text + ".0"


@cache
def to_rdflib(term):
    if term == DEFAULT:
        return DATASET_DEFAULT_GRAPH_ID
    match kind(term):
        case "iri":
            return URIRef(lexical(term))
        case "blank":
            return BNode(term[2:])
        case "string":
            return Literal(lexical(term))
        case "tagged":
            return Literal(lexical(term), lang=term.rpartition("@")[2])
        case datatype:
            return Literal(term, datatype=XSD[datatype], normalize=False)


_BARE = {XSD.integer: r"-?\d+", XSD.decimal: r"-?\d+\.\d+", XSD.boolean: "true|false"}


def from_rdflib(term):
    """A term that no case can produce keeps its N3 spelling, and so equals nothing expected."""
    if isinstance(term, BNode):
        return f"_:{term}"
    if isinstance(term, URIRef):
        if term == DATASET_DEFAULT_GRAPH_ID:
            return DEFAULT
        return ":" + term[len(NAMESPACE) :] if str(term).startswith(NAMESPACE) else term.n3()
    text = str(term)
    if term.language:
        return f'"{text}"@{term.language}'
    if term.datatype in (None, XSD.string):
        return f'"{text}"'
    if term.datatype == XSD.decimal and "." not in text:
        # A computed two is "2" in XSD 1.1 and "2.0" in XSD 1.0. The datasets hold neither spelling.
        text += ".0"
    if term.datatype in _BARE and re.fullmatch(_BARE[term.datatype], text):
        return text
    return f'"{text}"^^<{term.datatype}>'
