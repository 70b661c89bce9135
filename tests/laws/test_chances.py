"""Probability and Shapley values against brute force: the oracle's answer under every subset of the sources."""

import itertools
import math
from collections import Counter, defaultdict

import pytest

from tests.laws.product import Target, filled_store, from_token, to_token
from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset, sources_of
from tests.oracle.evaluate import evaluate
from tests.oracle.terms import Unsuitable
from tests.oracle.tree import has_negation, predicts_retraction


def expectations(counts, sources, chances):
    """From a row's number in each world: its expected number, and each source's Shapley value for it."""
    mean, shares = 0, Counter()
    for world, count in counts.items():
        mean += count * math.prod(chances[each] if each in world else 1 - chances[each] for each in sources)
        for each in sources:
            others = len(world - {each})
            weight = 1 / (len(sources) * math.comb(len(sources) - 1, others))
            shares[each] += count * weight * (1 if each in world else -1)
    return mean, shares


@pytest.mark.parametrize("negation", [False, True])
def test_over_all_subsets(features, for_seeds, negation):
    def accepts(query):
        return query.form == "SELECT" and predicts_retraction(query) and has_negation(query) >= negation

    def check(rng, store, case, sources):
        counts, chances = defaultdict(Counter), {source: rng.random() for source in sources}
        for size in range(len(sources) + 1):
            for world in map(frozenset, itertools.combinations(sources, size)):
                seen = [quad for quad in case.quads if quad[3] in world]
                for row in evaluate(case.query, seen, case.union_default_graph).rows:
                    counts[row][world] += 1
        outcome, means, shares = (
            Target(store).run(case, provenance=True, candidates=True),
            Counter(),
            defaultdict(Counter),
        )
        for row, polynomial in zip(outcome.rows, outcome.polynomials, strict=True):
            means[row] += polynomial.probability({to_token(source): each for source, each in chances.items()})
            shares[row].update({from_token(token): share for token, share in polynomial.shapley().items()})
        for row in {*counts, *means}:
            mean, expected = expectations(counts[row], sources, chances)
            assert means[row] == pytest.approx(mean, abs=1e-9), case
            assert [shares[row][s] for s in sources] == pytest.approx([expected[s] for s in sources], abs=1e-9), case

    def trial(rng):
        quads = random_dataset(rng, features)
        with filled_store(rng, quads) as store:
            for _ in range(6):
                try:
                    check(rng, store, random_case(rng, features, quads, None, accepts), sources_of(quads))
                except Unsuitable:
                    continue

    for_seeds(5, trial)
