"""Random datasets. They have so few terms that joins, cycles and triples with several sources are common."""

from tests.oracle.terms import DEFAULT

NODES = [":a", ":b", ":c", ":d", "_:k", "_:m"]
PREDICATES = [":p", ":q", ":r"]
SOURCES = [DEFAULT, ":g1", ":g2", ":g3", ":g4", "_:k"]
NUMBERS = ["0", "1", "2", "3", "10", "-1", "1.5"]
OTHER_LITERALS = ['"a"', '"b"', '""', '"1"', '"a"@en', "true", "false"]
# Equal to 1 in value but not as terms, and no implementation's spelling of a computed number.
SPELLINGS = ["01", "1.00"]
ABSENT = ":absent"


def random_quads(rng, features, count, existing=()):
    """Up to `count` distinct quads, some of which restate or extend the existing ones."""
    sources = rng.sample(SOURCES, rng.choice([2, 3, 3, 4, 4, 5]))
    named = [source for source in sources if source != DEFAULT]
    nodes = rng.sample(NODES, rng.randint(3, 5)) + rng.sample(named, min(len(named), 2))
    literals = rng.sample(NUMBERS, 4) + rng.sample(OTHER_LITERALS, 2)
    if "spellings" in features and rng.random() < 0.4:
        literals += ["1", rng.choice(SPELLINGS)]
    quads = []
    for _ in range(count):
        if (quads or existing) and rng.random() < 0.3:
            triple = rng.choice([*existing, *quads])[:3]
        else:
            predicate = rng.choice(PREDICATES)
            # :p is mostly an edge and :r mostly an attribute, so that paths and sums both get somewhere.
            is_literal = rng.random() < {":p": 0.05, ":q": 0.3, ":r": 0.9}[predicate]
            subject, node = (rng.choice(PREDICATES if rng.random() < 0.04 else nodes) for _ in range(2))
            triple = (subject, predicate, rng.choice(literals) if is_literal else node)
        quads.append((*triple, rng.choice(sources)))
    return list(dict.fromkeys(quads))


def random_dataset(rng, features):
    return random_quads(rng, features, rng.choice([6, 12, 16, 20, 24, 32]))


def sources_of(quads):
    return sorted({quad[3] for quad in quads})


def show_quads(quads):
    return " ".join(
        f"{source} {{ {' . '.join(' '.join(quad[:3]) for quad in quads if quad[3] == source)} }}"
        for source in sources_of(quads)
    )
