"""A constant pattern runs as an automaton, and one that comes from a variable in the regex library."""

import random

import pytest
from rdflib import Literal

from tests.api.short import x

ATOMS = ["a", "b", "K", "é", ".", r"\d", r"\w", r"\S", "[ab]", "[^a]", "[a-k]", r"\.", "^", "$"]
REPEATS = ["", "", "", "*", "+", "?", "{2}", "{0,2}", "+?"]


def pattern(rng, depth=2):
    def piece():
        atom = f"({pattern(rng, depth - 1)})" if depth and rng.random() < 0.2 else rng.choice(ATOMS)
        return atom if atom in "^$" else atom + rng.choice(REPEATS)

    return "|".join("".join(piece() for _ in range(rng.randint(1, 3))) for _ in range(rng.choice([1, 1, 2])))


@pytest.mark.parametrize("flags", ["", "i", "s", "m"])
def test_both_agree(store_of, flags):
    rng, store, sizes = random.Random(flags), store_of(), set()
    texts = ["".join(rng.choices("aabbAkK\u212a1 .\néÉ", k=rng.randint(0, 6))) for _ in range(80)]
    store.add((x("s"), x("p"), Literal(text), x("g")) for text in texts)
    for _ in range(60):
        written = Literal(pattern(rng)).n3()
        constant = set(store.query(f"SELECT ?t {{ :s :p ?t FILTER REGEX(?t, {written}, '{flags}') }}"))
        variable = f"SELECT ?t {{ :s :p ?t BIND({written} AS ?r) FILTER REGEX(?t, ?r, '{flags}') }}"
        assert constant == set(store.query(variable)), written
        sizes.add(len(constant))
    assert len(sizes) > 10
