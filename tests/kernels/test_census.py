from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.kernels.samples import as_rows, as_tuples, random_ids
from tripleprov._native.census import PredicateCensus, ShapeCensus, count_molecules


@pytest.fixture
def rows(rng):
    return sorted(set(as_tuples(random_ids(rng, (150, 4), 5, 2))))


def fed(census, rows):
    for batch in np.array_split(as_rows(rows, 4), 7):
        census.feed(batch)
    return census


def test_molecules(rows):
    expected = [(source, subject, size) for (subject, source), size in Counter(row[:2] for row in rows).items()]
    assert as_tuples(count_molecules(as_rows(rows, 4))) == expected


@pytest.mark.parametrize("column", [0, 1])
def test_predicates(column, rows):
    predicates, counts = fed(PredicateCensus(column == 0), rows).finish()
    assert dict(zip(predicates.tolist(), counts.tolist(), strict=True)) == {
        predicate: [len({row[:length] for row in rows if row[column] == predicate}) for length in (4, 2, 3)]
        for predicate in {row[column] for row in rows}
    }


def test_characteristic_sets(rows):
    by_subject, found = defaultdict(set), defaultdict(set)
    for subject, _, predicate, _ in rows:
        by_subject[subject].add(predicate)
    for predicate, number, subjects in fed(ShapeCensus(100), rows).finish(100).tolist():
        found[number, subjects].add(predicate)
    expected = Counter(map(frozenset, by_subject.values()))
    assert {frozenset(shape): subjects for (_, subjects), shape in found.items()} == expected
