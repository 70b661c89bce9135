import numpy as np
import pytest

from tests.kernels.samples import as_tuples, random_ids
from tripleprov._native.hashing import JoinTable, KeyTable, bucket
from tripleprov._native.idset import IdSet


def columns(rows):
    return [column.copy() for column in rows.T]


@pytest.mark.parametrize("width", [0, 1, 3])
def test_keys_are_numbered_as_they_come(width, rng):
    table, numbers = KeyTable(width), {}
    for size in (0, 1, 20, 2000):
        rows = random_ids(rng, (size, width), 4 if width > 1 else 300)
        assert table.find(columns(rows), size).tolist() == [numbers.get(row, -1) for row in as_tuples(rows)]
        expected = [numbers.setdefault(row, len(numbers)) for row in as_tuples(rows)]
        assert table.insert(columns(rows), size).tolist() == expected
    assert [column.tolist() for column in table.columns(1)] == [[key[at] for key in numbers][1:] for at in range(width)]


@pytest.mark.parametrize("limit", [1, 7, 10_000])
def test_a_join_gives_the_pairs_of_a_nested_loop(limit, rng):
    build, probe = random_ids(rng, (90, 2), 2, 2), random_ids(rng, (60, 2), 3, 2)
    batches = list(JoinTable(columns(build), 90).probe(columns(probe), 60, limit))
    expected = [(i, j) for i, a in enumerate(as_tuples(probe)) for j, b in enumerate(as_tuples(build)) if a == b]
    assert [pair for batch in batches for pair in as_tuples(np.column_stack(batch))] == expected
    assert max(len(left) for left, _ in batches) <= limit


def test_buckets(rng):
    numbers = rng.integers(0, 30, 50)
    starts, rows = bucket(numbers, 32)
    assert rows.tolist() == sorted(range(50), key=numbers.__getitem__)
    assert starts.tolist() == [int((numbers < number).sum()) for number in range(33)]
    with pytest.raises(IndexError):
        bucket(numbers, numbers.max())


@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize("size", [0, 1, 300])
def test_an_id_set_is_a_set(size, negated, rng):
    members = random_ids(rng, size, 200)
    asked = np.concatenate([members, random_ids(rng, 500, 400, 7), [0, 2**49 - 1]])
    known = set(members.tolist())
    expected = [(term in known) != negated for term in asked.tolist()]
    ids = IdSet(members, negated)
    assert ids.test(asked).tolist() == [term in ids for term in asked.tolist()] == expected
