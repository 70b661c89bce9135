"""RDF terms as the layers below the public API hold them, free of rdflib."""

from __future__ import annotations

from typing import Final, NamedTuple

# A term's kind is also the top of its id (see ext/base.pxd).
IRI: Final = 1
BLANK: Final = 2
STRING: Final = 3  # xsd:string, or a string with a language tag
TYPED: Final = 4  # every other literal

XSD: Final = "http://www.w3.org/2001/XMLSchema#"
RDF: Final = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

STANDARD_PREFIXES: Final = {
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": XSD,
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
}


class Term(NamedTuple):
    """Two terms are the same RDF term exactly when they are equal.

    `value` is the IRI, the label or the lexical form. `tag` is a STRING's language in lower case
    (or empty), and a TYPED literal's datatype IRI.
    """

    kind: int
    value: str
    tag: str = ""


def iri(value: str) -> Term:
    return Term(IRI, value)


def blank(label: str) -> Term:
    return Term(BLANK, label)


def string(value: str, language: str = "") -> Term:
    return Term(STRING, value, language.lower())


def typed(value: str, datatype: str) -> Term:
    return Term(STRING, value) if datatype == XSD + "string" else Term(TYPED, value, datatype)


TRUE: Final = typed("true", XSD + "boolean")
FALSE: Final = typed("false", XSD + "boolean")
DEFAULT_SOURCE: Final = iri("urn:x-rdflib:default")
