"""Terms at the edges of what the kernels read themselves, and a store that holds them."""

import io

from rdflib import BNode, URIRef

import tripleprov
from tripleprov.engine.scalar import order_key
from tripleprov.formats.turtle import spell_term
from tripleprov.terms import STRING, XSD, blank, iri, string, typed


def _all(datatype, texts):
    return [typed(text, XSD + datatype) for text in texts.split("|")]


_EDGES = [2**24 + 1, 2**53, 2**53 + 1, 2**63 - 1, 2**63, -(2**63), 10**36, 10**37 - 1, 2**123, 2**127, -(2**127)]
NUMBERS = [
    *_all("integer", "0|-0|1|+01|-1|2|3|7|-10|" + "|".join(map(str, _EDGES))),
    *_all("decimal", "0.0|1.0|1.|.5|-0.5|2.5|-2.50|0.1|0.10000000000000000001|9223372036854775.807|3"),
    *_all("decimal", f"0.{'0' * 17}1|0.{'0' * 35}7|-0.{'0' * 45}3|{'9' * 20}.{'9' * 17}|{'1' * 45}.5"),
    *_all("double", "0|-0.0|1|0.1|-2.5|0.49999999999999994|1e308|5e-324|1e400|9007199254740992|NaN|INF|-INF|1.E2"),
    *_all("float", "0.1|-0|1|16777216|3.4e38|1e-45|1e39|NaN|+INF"),
    *_all("byte", "127|-128"),
    *_all("int", "5"),
    *_all("unsignedLong", "18446744073709551615"),
    *_all("nonNegativeInteger", "-0|99999999999999999999"),
]
ILL_TYPED = [
    *_all("integer", "|1.0|x| 1|1_0|٣"),
    *_all("decimal", ".|1e1|-"),
    *_all("double", "inf|1e|-NaN|0x1p1"),
    *_all("byte", "128"),
    *_all("positiveInteger", "0"),
    *_all("boolean", "TRUE"),
    *_all("date", "2023-02-29"),
    *_all("dateTime", "2020-01-01|2020-01-01T00:00:00+14:01"),
]
MOMENTS = [
    *_all("dateTime", "2020-01-01T00:00:00|2020-01-01T00:00:00Z|2020-01-01T14:00:00Z|2020-01-01T14:00:01Z"),
    *_all("dateTime", "2019-12-31T19:00:00-05:00|2019-12-31T24:00:00Z|2020-01-01T00:00:00.0000001Z"),
    *_all(
        "dateTime", "1969-12-31T23:59:59.5+05:30|0001-01-01T00:00:00+14:00|-0044-03-15T12:00:00|12020-01-01T00:00:00Z"
    ),
    *_all("date", "2020-01-01|2020-01-01Z|2020-01-02+14:00|2020-01-01-10:00|2000-02-29|9999-12-31|0000-01-01"),
    *_all("dateTimeStamp", "2020-01-01T00:00:00Z"),
]
STRINGS = [
    *map(string, ["", "a", "A", "ab", "abc", "b", "a\n", "a\0b", "a.c", "1", " 1 ", "-1.50", "1e3", "true", "*", "en"]),
    *map(string, ["EN-gb", "é", "É", "ß", "İ", "ı", "ſ", "K", "k", "ΟΔΟΣ", "ǅ", "Ⱥ", "𐐀a", "\uffff", "日本語"]),
    *map(string, ["http://a.example/b", "http://a.example/../b", "http://a b", "http://a/\x7f", "2020-01-01"]),
    *[string(text, tag) for text, tag in [("", "en"), ("a", "en"), ("a", "de"), ("abc", "en"), ("b", "en-gb")]],
]
OTHERS = [
    *_all("boolean", "true|false|1|0"),
    *_all("gYear", "2020"),
    typed("a", "urn:x:type"),
    typed("b", "urn:x:type"),
    iri("urn:x:a"),
    iri("urn:x:b"),
    iri("http://a.example/b"),
    iri(XSD + "integer"),
    blank("node"),
]
ZOO = NUMBERS + ILL_TYPED + MOMENTS + STRINGS + OTHERS


def plain(term):
    """An rdflib term as the engine holds it."""
    if term is None:
        return None
    if isinstance(term, (URIRef, BNode)):
        return iri(str(term)) if isinstance(term, URIRef) else blank("node")
    return typed(str(term), str(term.datatype)) if term.datatype else string(str(term), term.language or "")


def key(term):
    """The twin's order, but by text first where SPARQL has none: among strings, and among unknown values."""
    rank = order_key(term)[0]
    if term and term.kind == STRING:
        return order_key(string(""))[0], term.value, term.tag
    return (rank, term.value, term.tag) if rank == order_key(typed("", "urn:x:type"))[0] else order_key(term)


def table_store(rows):
    """Row n is the subject <urn:row:n>. Its cells, unless they are None, are under <urn:a>, <urn:b> and <urn:c>."""
    lines = []
    for number, row in enumerate(rows):
        lines.append(f'<urn:row:{number}> <urn:n> "{number}"^^<{XSD}integer> .\n')
        for name, term in zip("abc", row, strict=False):
            if term is not None:
                lines.append(f"<urn:row:{number}> <urn:{name}> {written(term)} .\n")
    store = tripleprov.Store()
    store.load(io.BytesIO("".join(lines).encode()), format="nquads", strict=True)
    return store


def written(term):
    if term.tag.startswith(XSD):
        return f"{spell_term(string(term.value))}^^<{term.tag}>"
    return spell_term(term)


ROWS = "?row <urn:n> ?n OPTIONAL { ?row <urn:a> ?a } OPTIONAL { ?row <urn:b> ?b } OPTIONAL { ?row <urn:c> ?c }"
