"""Each semiring's value, against a sum over derivations that are listed one by one."""

import math
import operator
import random
from collections import Counter, defaultdict
from datetime import date
from functools import reduce
from itertools import product

import networkx
import pytest
from rdflib import URIRef

import tripleprov
from tests.api.short import SIZES, x, xs

SOURCES = xs("g0 g1 g2 g3")
SEMIRINGS = {
    "boolean": (operator.or_, operator.and_, [False, True, True]),
    "counting": (operator.add, operator.mul, [0, 1, 2, 3, 10**9]),
    "tropical": (min, operator.add, [0, 1, 2.5, 7, math.inf]),
    "viterbi": (max, operator.mul, [0, 0.25, 0.5, 1]),
    "fuzzy": (max, min, [0, 0.2, 0.7, 1]),
    "security": (min, max, [0, 1, 2, 3]),
}


def network(rng, store_of, cyclic):
    pairs = [(a, b) for a, b in product(range(5), repeat=2) if cyclic or a < b]
    edges = {(*rng.choice(pairs), rng.choice(SOURCES)) for _ in range(11)}
    return edges, store_of("\n".join(f"<{g}> {{ :n{a} :p :n{b} }}" for a, b, g in sorted(edges)))


def walks(edges, lengths):
    """The sources along each walk, by its ends."""
    found, current = defaultdict(list), [(a, b, [g]) for a, b, g in edges]
    for length in range(1, max(lengths) + 1):
        for a, b, sources in current if length in lengths else []:
            found[x(f"n{a}"), x(f"n{b}")].append(sources)
        current = [(a, c, [*sources, g]) for a, b, sources in current for start, c, g in edges if start == b]
    return found


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("path", "lengths", "cyclic"),
    [
        (":p/:p|:p", [1, 2], True),
        (":p+", range(1, 6), False),
        (":p+", range(1, 6), True),
        ("(:p/:p+)+", range(2, 7), True),
    ],
)
def test_numbers(store_of, seed, path, lengths, cyclic):
    rng = random.Random(seed)
    edges, store = network(rng, store_of, cyclic)
    derivations = walks(edges, lengths)
    result = store.query(f"SELECT DISTINCT ?a ?b {{ ?a {path} ?b }}", provenance=True)
    assert set(map(tuple, result)) == derivations.keys()
    for name, (plus, times, choices) in SEMIRINGS.items():
        if name == "counting" and cyclic and "+" in path:
            continue
        values = {source: rng.choice(choices) for source in SOURCES}
        expected = [reduce(plus, [reduce(times, map(values.get, walk)) for walk in derivations[row]]) for row in result]
        assert result.evaluate(name, values) == expected, (name, values)
        assert [row.provenance.evaluate(name, values.get) for row in result] == expected, (name, values)
    for traits in {"idempotent": True}, {"absorptive": True, "selective": True}:
        cheapest = tripleprov.Semiring(math.inf, 0, min, operator.add, **traits)
        costs = dict(zip(SOURCES, [1, 3, 4, rng.choice([9, math.inf])], strict=True))
        assert result.evaluate(cheapest, costs) == result.evaluate("tropical", costs)


def test_paths_and_rules_find_the_shortest_distances(store_of):
    """There are so many pairs that the solver is emptied between starts, and the sort mixes the starts."""
    graph = networkx.gnm_random_graph(90, 200, seed=1, directed=True)
    costs = {x(f"g{n}"): n * 7 % 10 for n in range(200)}
    networkx.set_edge_attributes(graph, dict(zip(graph.edges, costs.values(), strict=True)), "weight")
    store = store_of("\n".join(f":g{n} {{ :n{a} :p :n{b} }}" for n, (a, b) in enumerate(graph.edges)))
    expected = {}
    for a, b, weight in graph.edges(data="weight"):
        for end, distance in networkx.single_source_dijkstra_path_length(graph, b).items():
            pair = x(f"n{a}"), x(f"n{end}")
            expected[pair] = min(expected.get(pair, math.inf), weight + distance)
    for order in "", "ORDER BY ?b":
        result = store.query(f"SELECT ?a ?b {{ ?a :p+ ?b }} {order}", provenance=True)
        assert dict(zip(map(tuple, result), result.evaluate("tropical", costs), strict=True)) == expected
    run = store.datalog("far(a, b) :- :p(a, b).  far(a, c) :- far(a, b), :p(b, c).", semiring="tropical", values=costs)
    assert {(a, b): distance for a, b, distance in run["far"]} == expected


@pytest.mark.parametrize("seed", range(4))
def test_sets(store_of, seed):
    edges, store = network(random.Random(seed), store_of, True)
    derivations = walks(edges, [2])
    for row in store.query("SELECT DISTINCT ?a ?b { ?a :p/:p ?b }", provenance=True):
        witnesses = Counter(map(frozenset, derivations[row]))
        assert row.provenance.evaluate("trio") == witnesses
        assert row.provenance.evaluate("why") == set(witnesses)
        assert row.provenance.evaluate("lineage") == frozenset().union(*witnesses)


@pytest.mark.parametrize("seed", range(6))
def test_a_paths_monomials_are_the_minimal_ones(store_of, seed):
    edges, store = network(random.Random(seed), store_of, True)
    derivations = walks(edges, range(1, 6))
    for row in store.query("SELECT ?a ?b { ?a :p+ ?b }", provenance=True):
        bags = list(map(Counter, {tuple(sorted(walk)) for walk in derivations[row]}))
        minimal = {tuple(bag.elements()) for bag in bags if not any(other < bag for other in bags)}
        assert row.provenance.monomials().keys() == minimal


def test_a_cycle_has_infinitely_many_walks(store_of):
    store = store_of(":g { :a :p :b . :b :p :c } :h { :c :p :c }")
    result = store.query("SELECT ?o { :a :p* ?o } ORDER BY ?o", provenance=True)
    assert result.evaluate("counting") == [1, 1, math.inf]
    assert result.evaluate("counting", {x("g"): 2, x("h"): 0}) == [1, 2, 4]
    with pytest.raises(tripleprov.QueryError, match="cycle"):
        result.evaluate(tripleprov.Semiring(0, 1, operator.add, operator.mul), default=1)
    with pytest.raises(tripleprov.QueryError, match="keeps changing"):
        result.evaluate(tripleprov.Semiring(-math.inf, 0, max, operator.add, idempotent=True), default=1)
    counts = result.evaluate("counting", {x("g"): 2**40 + 1, x("h"): 1})
    assert (counts, type(counts[0])) == ([1, 2**40 + 1, math.inf], int)
    assert result.evaluate("counting", {x("g"): 2**40 + 1, x("h"): 0})[2] == (2**40 + 1) ** 2


def test_a_sum_over_secret_rows_stays_secret(towns):
    result = towns.query("SELECT (SUM(?n) AS ?t) { :south :size ?n }", provenance=True)
    assert (result.evaluate("security", {x("blog"): 3}), result.evaluate("counting", {x("blog"): 3})) == ([3], [1])


def test_where_values_come_from(towns):
    for level in "source", "quad":
        result = towns.query(SIZES, provenance=level)
        assert result.evaluate("fuzzy", "SELECT ?g ?t { ?g :trust ?t }") == [0.9, 0.3, 0.9, 0.3]
        assert result.evaluate("fuzzy", {"urn:x:blog": 0.1}, default=1) == [1, 0.1, 1, 0.1]
        with pytest.raises(tripleprov.QueryError, match="default="):
            result.evaluate("fuzzy", {x("blog"): 0.1})


def test_freshness(towns):
    days = {x("atlas"): date(2001, 1, 1), x("census"): date(2020, 1, 1), x("blog"): date(2024, 1, 1)}
    assert [day.year for day in towns.query(SIZES, provenance=True).evaluate("fuzzy", days)] == [2020] * 3 + [2001]


@pytest.mark.parametrize("values", ["1 2", "1 'high'", "'a'^^:t 'b'^^:t"])
def test_a_source_with_two_values_is_refused(towns, values):
    with pytest.raises(tripleprov.QueryError, match="both"):
        towns.query(SIZES, provenance=True).evaluate(
            "fuzzy", f"SELECT ?g ?v {{ ?g :trust [] VALUES ?v {{ {values} }} }}"
        )


@pytest.mark.parametrize("level", ["source", "quad"])
@pytest.mark.parametrize("key", [str, URIRef])
def test_values_by_name_on_plain_and_nested_products(store_of, level, key):
    store = store_of(" ".join([f":g{n} {{ :s{n} :a :m{n % 3} }} :h{n} {{ :m{n % 3} :b {n % 6} }}" for n in range(12)]))
    trust = {key(source): int(source.rpartition(":")[2][1:]) + 1 for source in store.sources()}
    trust |= {key("x:elsewhere"): 5, key("x:\ud800"): 5}
    for pattern in ("?s :a ?m . ?m :b ?o", "?s :a ?m . ?m :b ?o . ?s :a ?m2"):
        result = store.query(f"SELECT ?s ?o {{ {pattern} }}", provenance=level)
        stated = [(int(row.s.rpartition("s")[2]) + 1, int(row.o) + 1) for row in result]
        assert len(stated) == 24
        power = pattern.count(":a")
        assert result.evaluate("counting", trust) == [s**power * (o + o + 6) for s, o in stated]
        assert result.evaluate("tropical", trust) == [s * power + o for s, o in stated]
