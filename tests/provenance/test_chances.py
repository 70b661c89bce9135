"""Probability and Shapley values of tangled polynomials, and past the budget."""

import itertools
import math
import random

import pytest

from tests.api.short import x
from tripleprov import LimitError, QueryError


def reaches(edges):
    seen = {0}
    while new := {b for a, b in edges if a in seen} - seen:
        seen |= new
    return 5 in seen


def network(store_of, seed):
    edges = random.Random(seed).sample([(a, b) for a in range(5) for b in range(1, 6) if a != b], 10)
    store = store_of(" ".join(f":e{a}{b} {{ :n{a} :to :n{b} }}" for a, b in edges))
    return edges, store.query("ASK { :n0 :to+ :n5 }", provenance=True).provenance


@pytest.mark.parametrize("seed", range(8))
def test_paths_through_cycles(store_of, seed):
    edges, polynomial = network(store_of, seed)
    chances = {edge: (1 + at) / 12 for at, edge in enumerate(edges)}
    worlds = [set(each) for size in range(11) for each in itertools.combinations(edges, size) if reaches(each)]
    expected = sum(math.prod(chances[e] if e in world else 1 - chances[e] for e in edges) for world in worlds)
    assert polynomial.probability({x(f"e{a}{b}"): p for (a, b), p in chances.items()}) == pytest.approx(expected)
    shares = polynomial.shapley()
    for a, b in edges:
        decisive = [world for world in worlds if (a, b) in world and not reaches(world - {(a, b)})]
        share = sum(1 / (10 * math.comb(9, len(world) - 1)) for world in decisive)
        assert shares.get(x(f"e{a}{b}"), 0) == pytest.approx(share, abs=1e-12)


def test_past_the_budget_it_refuses_or_estimates(store_of, monkeypatch):
    rng = random.Random(1)
    pairs = rng.sample(list(itertools.product(range(9), repeat=2)), 30)
    store = store_of(" ".join(f":a{a} {{ :r{a}{b} :p 1 }} :b{b} {{ :r{a}{b} :q 1 }}" for a, b in pairs))
    polynomial = store.query("ASK { ?r :p 1 ; :q 1 }", provenance=True).provenance
    chance, shares = polynomial.probability(default=0.2), polynomial.shapley()
    monkeypatch.setenv("TRIPLEPROV_COMPILATION_STEPS", "1")
    for ask in (lambda: polynomial.probability(default=0.2), polynomial.shapley):
        with pytest.raises(LimitError, match="epsilon"):
            ask()
    estimate = polynomial.probability(default=0.2, epsilon=0.02)
    assert estimate == polynomial.probability(default=0.2, epsilon=0.02) == pytest.approx(chance, abs=0.02)
    assert polynomial.shapley(epsilon=0.05) == pytest.approx(shares, abs=0.05)


def test_refusals(towns):
    (row,) = towns.query("SELECT (COUNT(*) AS ?n) { ?s :size ?size }", provenance=True)
    with pytest.raises(QueryError, match="aggregate"):
        row.provenance.shapley()
    with pytest.raises(QueryError, match=r"<urn:x:blog> must lie from 0 to 1"):
        towns.query("ASK { :south :size 950 }", provenance=True).provenance.probability({"urn:x:blog": 2})
