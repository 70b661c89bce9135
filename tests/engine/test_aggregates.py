"""Aggregates agree with plain Python."""

import random
from collections import defaultdict
from functools import reduce

import pytest

from tests.engine.scalar.evaluation import unhurried
from tests.engine.zoo import NUMBERS, ROWS, STRINGS, ZOO, key, plain, table_store
from tripleprov.engine.scalar import apply
from tripleprov.terms import BLANK, XSD, typed

EXACT = [term for term in NUMBERS if term.tag not in (XSD + "double", XSD + "float")]


def integer(number):
    return typed(str(number), XSD + "integer")


def calculate(sign, left, right):
    return left and right and apply(sign, [left, right], unhurried())


@pytest.fixture(scope="module")
def grouped():
    """A sum that rounds depends on its order, so floats come in groups of two."""
    rng = random.Random(4)
    groups = [rng.choices(EXACT, k=rng.randint(1, 12)) for _ in range(150)]
    groups += [rng.choices(kind, k=rng.randint(1, 2)) for kind in (NUMBERS, ZOO) for _ in range(300)]
    groups += [rng.choices(STRINGS, k=9) for _ in range(40)]
    groups += [[integer(10**37 - 1)] * 40, [integer(2**63 - 1)] * 300, [integer(1), None], [None]]
    rows = [(integer(number), term) for number, group in enumerate(groups) for term in group]
    with table_store(rng.sample(rows, len(rows))) as store:

        def run(aggregate):
            result = store.query(f"SELECT ({aggregate} AS ?value) {{ {ROWS} }} GROUP BY ?a ORDER BY ?a")
            return zip(groups, [plain(row.value) for row in result], strict=True)

        yield run


@pytest.mark.parametrize("distinct", ["", "DISTINCT"])
@pytest.mark.parametrize("name", ["SUM", "AVG"])
def test_sums(grouped, name, distinct):
    for group, found in grouped(f"{name}({distinct} ?b)"):
        terms = set(group) if distinct else group
        expected = reduce(lambda total, term: calculate("+", total, term), terms, integer(0))
        assert found == (expected if name == "SUM" else calculate("/", expected, integer(len(terms)))), group


@pytest.mark.parametrize("best", [min, max])
def test_extremes(grouped, best):
    for group, found in grouped(f"{best.__name__}(?b)"):
        assert key(found) == key(best(filter(None, group), key=key, default=None)), group


def test_counts(grouped):
    for text, count in [
        ("*", len),
        ("DISTINCT *", len),
        ("?b", lambda group: len(group) - group.count(None)),
        ("DISTINCT ?b", lambda group: len(set(group) - {None})),
    ]:
        for group, found in grouped(f"COUNT({text})"):
            assert found == integer(count(group)), (text, group)


def test_concatenation(grouped):
    for group, found in grouped("GROUP_CONCAT(?b; SEPARATOR='→|')"):
        if any(term is None or term.kind == BLANK for term in group):
            assert found is None, group
        else:
            assert (sorted(found.value.split("→|")), found.tag) == (sorted([term.value for term in group]), "")


def test_a_sample_is_a_member(grouped):
    for group, found in grouped("SAMPLE(?b)"):
        assert found in (set(group) - {None} or {None})


def test_groups_of_several_keys_tell_terms_apart():
    rng = random.Random(5)
    rows = [tuple(rng.choices([*NUMBERS[:5], None], k=2)) for _ in range(500)]
    expected = defaultdict(int)
    for number, row in enumerate(rows):
        expected[row] += number
    with table_store(rows) as store:
        result = store.query(f"SELECT ?a ?b (SUM(?n) AS ?total) {{ {ROWS} }} GROUP BY ?a ?b")
        assert {(plain(a), plain(b)): int(total) for a, b, total in result} == expected
