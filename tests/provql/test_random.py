"""Random queries on random repositories agree with the definitions."""

import random
import re
from itertools import product

import pytest
from rdflib import URIRef

import tripleprov
from tripleprov.provql import arrays, forms, shapes, triples

from . import naive

NODES = [URIRef(f"x:{name}") for name in "abc"]
SOURCES = [URIRef(f"x:g{at}") for at in range(3)]
RECORDS, TERMS = ["?a", "?b", "?c"], ["?x", "?y"]


def draw_condition(rng, patterns, depth):
    if depth and rng.random() < 0.7:
        return (rng.choice(["AND", "AND", "OR"]), *[draw_condition(rng, patterns, depth - 1) for _ in range(2)])
    kind, record = rng.choice(["match", "compare", "shape"]), rng.choice(RECORDS)
    if kind == "match":
        nodes = [rng.choice(TERMS) if type(n) is not str and rng.random() < 0.5 else n for n in rng.choice(patterns)]
        return kind, ("DATA", record), rng.choice(["=", "=", "=", "<>"]), nodes
    left, right = [(rng.choice(["PROV", "PROV", "IPROV"]), name) for name in (record, rng.choice(RECORDS))]
    if kind == "shape":
        sizes = [rng.choice([1, 1, 2, 2, 3]) for _ in range(rng.choice([1, 1, 2]))]
        names = [rng.choices([*RECORDS, "d0"], [4, 4, 4, 1], k=size) for size in sizes]
        return kind, left, rng.choice(["INCLUDES", "CONTAINS", "CONTAINS"]), names
    if rng.random() < 0.2:
        return kind, ("DATA", record), rng.choice(["=", "<>"]), ("DATA", right[1])
    return kind, left, rng.choice(["=", "<>", "INCLUDES", "CONTAINS"]), right


def applied(function, name):
    return f"{function}({name})" if function else name


def spell(condition):
    kind, *parts = condition
    if kind in ("AND", "OR"):
        return f"({spell(parts[0])} {kind} {spell(parts[1])})"
    left, operator, other = parts
    if kind == "match":
        right = f"({', '.join([node.n3() if isinstance(node, URIRef) else str(node) for node in other])})"
    else:
        right = applied(*other) if kind == "compare" else " UNION ".join(map(" JOIN ".join, other))
    return f"{applied(*left)} {operator} {right}"


def check_queries(rng, ask, repository, patterns, count):
    terms = {term for data in repository for term in data if type(term) is not str}
    for _ in range(count):
        condition, model = draw_condition(rng, patterns, 2), rng.choice(["HOW", "WHY", "TRIO", "LIN"])
        names = sorted(set(re.findall(r"\?\w", where := spell(condition))))
        chosen = rng.sample(names, rng.randint(1, len(names)))
        selected = [(rng.choice(["", "", "DATA", "PROV", "IPROV"]) * (name in RECORDS), name) for name in chosen]
        text = f"USING {model} SELECT {', '.join([applied(*each) for each in selected])} WHERE {where}"
        domains = {name: [None, *repository] if name in RECORDS else terms for name in names}
        rows = [tuple(map(naive.plain, row)) for row in ask(text)]
        assert len(rows) == len(set(rows)), text
        assert set(rows) == naive.answers(selected, condition, model, repository, domains), text


def fill(rng, store):
    """Returns the quads that are stated outright, and each derivation with the sources of its premises."""
    pool = rng.sample(list(product(NODES, NODES[:2], NODES)), 6)
    stated = {(*triple, rng.choice(SOURCES)) for triple in rng.choices(pool[:4], k=6)}
    store.add(stated)
    quads, derived = set(stated), []
    for _ in range(6):
        sizes = rng.choices([0, 1, 2, 3], [1, 5, 5, 2], k=rng.choice([1, 1, 2, 3]))
        sums = [[quad[: rng.choice([3, 4])] for quad in rng.choices(sorted(quads), k=size)] for size in sizes]
        if derived and rng.random() < 0.3:
            sums = derived[-1][2][::-1]
        store.add_derived(fact := (*rng.choice(pool), rng.choice(SOURCES)), sums)
        read = [[(p[:3], {quad[3] for quad in quads if quad[: len(p)] == p}) for p in each] for each in sums]
        derived.append((fact, read, sums))
        quads.add(fact)
    return stated, derived


def shown(stated, derived, sources):
    repository = {quad[:3]: [[[None]]] for quad in stated if quad[3] in sources}
    for fact, read, _ in derived:
        if fact[3] in sources:
            kept = [[triple for triple, _ in each] for each in read if all(held & sources for _, held in each)]
            repository.setdefault(fact[:3], []).extend([kept] * bool(kept))
    return repository


@pytest.mark.parametrize("seed", range(8))
def test_triples(seed, monkeypatch):
    if seed % 2:  # so that the seams between pieces are crossed
        monkeypatch.setattr(arrays, "BATCH_ROWS", 5)
        monkeypatch.setattr(triples, "FEW_KEYS", 0)
        for module in (forms, shapes):
            monkeypatch.setattr(module, "RECORDS_AT_ONCE", 3)
    rng = random.Random(seed)
    with tripleprov.Store() as store:
        stated, derived = fill(rng, store)
        whole, scope = shown(stated, derived, set(SOURCES)), rng.sample(SOURCES, 2)
        patterns, part = [*whole, (URIRef("x:absent"), *NODES[:2])], shown(stated, derived, set(scope))
        check_queries(rng, store.provql, whole, patterns, 25)
        check_queries(rng, lambda text: store.provql(text, scope=scope), part, patterns, 10)
        check_queries(rng, store.restrict(scope).provql, part, patterns, 10)
        check_queries(rng, store.restrict([]).provql, {}, patterns, 3)


@pytest.mark.parametrize("seed", range(5))
def test_tuples(seed):
    rng = random.Random(seed)
    edges, given = [set(rng.sample(list(product(range(3), repeat=2)), count)) for count in (2, 1)]
    paths = edges | given
    for _ in range(3):
        paths |= {(x, y) for x, z in paths for w, y in paths if z == w}
    repository = {("e", *edge): [[[None]]] for edge in edges}
    for x, y in paths:
        sums = [[("e", x, y)]] * ((x, y) in edges)
        sums += [[("p", x, z), ("p", z, y)] for z in range(3) if {(x, z), (z, y)} <= paths]
        repository["p", x, y] = [[[None]]] * ((x, y) in given) + [sums] * bool(sums)
    for x in {x for x, y in edges if (y, x) not in paths}:
        repository["s", x] = [[[("e", x, y)] for w, y in edges if w == x and (y, x) not in paths]]
    program = "p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y).  s(x) :- e(x, y), !p(y, x)."
    with tripleprov.Store() as store:
        run = store.datalog(program, facts={"e": edges, "p": given})
        check_queries(rng, run.provql, repository, [*repository, ("s", 7)], 25)
