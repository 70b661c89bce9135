"""Random scopes, as tuples that say how to make them, and the quads that each lets through.

None                      no scope
("only", sources)         a list, which may name unknown sources
("except", sources)       all but these
("query", tree)           the answers of a provenance query
("~", scope), ("&" or "|" or "-", scope, scope)
"""

import operator

from tests.oracle import tree
from tests.oracle.datasets import ABSENT, PREDICATES, SOURCES, sources_of
from tests.oracle.evaluate import evaluate
from tests.oracle.render import render

SET_OPERATORS = {"&": operator.and_, "|": operator.or_, "-": operator.sub}


def random_scope(rng, quads, nested=False):
    known = sources_of(quads)
    subset = rng.sample(known, rng.randint(1, max(len(known) - 1, 1))) if known else []
    shapes = {"subset": 10, "unknown": 4, "except": 3, "query": 3, "all": 1, "empty": 1}
    if not nested:
        shapes |= {"none": 2, "~": 1, "combined": 2}
    match rng.choices(list(shapes), list(shapes.values()))[0]:
        case "subset":
            return ("only", subset)
        case "unknown":
            # An unknown source may be no term of the store at all, or a term that is not a source.
            return ("only", [*subset, *rng.sample([ABSENT, ":a", *SOURCES], 2)])
        case "except":
            return ("except", subset[:1])
        case "query":
            return ("query", _provenance_query(rng))
        case "all":
            return ("only", known)
        case "empty":
            return ("only", [])
        case "~":
            return ("~", random_scope(rng, quads, True))
        case "combined":
            sign = rng.choice(list(SET_OPERATORS))
            return (sign, random_scope(rng, quads, True), random_scope(rng, quads, True))
    return None


def _provenance_query(rng):
    predicate = rng.choice(PREDICATES)
    states = tree.Graph("?g", tree.Group((tree.Triple(rng.choice([":a", ":b", "?s"]), predicate, "?o"),)))
    is_described = tree.Triple("?g", predicate, "?o")
    return tree.Query(tree.Select(tree.Group((rng.choice([states, is_described]),)), ("?g",)))


def members(scope, quads):
    """The sources of these quads that are in the scope."""
    known = set(sources_of(quads))
    match scope:
        case None:
            return known
        case "only", sources:
            return known & set(sources)
        case "except", sources:
            return known - set(sources)
        case "query", query:
            return known & {dict(row)["?g"] for row in evaluate(query, quads).rows}
        case "~", inner:
            return known - members(inner, quads)
        case sign, left, right:
            return SET_OPERATORS[sign](members(left, quads), members(right, quads))


def visible(scope, quads):
    sources = members(scope, quads)
    return [quad for quad in quads if quad[3] in sources]


def show_scope(scope):
    match scope:
        case None:
            return "none"
        case "only" | "except" as word, sources:
            return f"{word} [{' '.join(sources)}]"
        case "query", query:
            return render(query)
        case "~", inner:
            return f"~({show_scope(inner)})"
        case sign, left, right:
            return f"({show_scope(left)}) {sign} ({show_scope(right)})"
