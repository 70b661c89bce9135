"""Short spellings of terms and results, for the stores of the `store_of` fixture."""

from rdflib import URIRef

STRATEGIES = ("post-filter", "rewrite", "pre-filter", "partial", "full")
OFFICIAL = "SELECT ?g { GRAPH :meta { ?g a :Official } }"
SIZES = "SELECT ?town ?size { ?town a :Town ; :size ?size } ORDER BY ?town ?size"


def x(name):
    return URIRef("urn:x:" + name)


def xs(names):
    return [x(name) for name in names.split()]


def short(value):
    return "-" if value is None else str(value).replace("<urn:x:", "").replace(">", "").replace("urn:x:", "")


def names(terms):
    return " ".join(sorted(map(short, terms)))


def ordered(rows):
    return [" ".join(map(short, row)) for row in rows]


def bag(rows):
    return sorted(ordered(rows))
