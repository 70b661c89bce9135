from collections import Counter

import numpy as np
import pytest

from tests.kernels.samples import as_tuples, random_ids
from tripleprov._native.idset import IdSet
from tripleprov._native.narrow import NarrowRows
from tripleprov.storage import runs

VALUES = {
    "few": random_ids,
    "any": lambda rng, shape: random_ids(rng, shape, 2**29, 8) - (1 << 48),
    "skewed": lambda rng, shape: 1 << 48 | (2 ** rng.uniform(0, 29, shape)).astype(np.int64),
    "one bucket": lambda rng, shape: random_ids(rng, shape, 2**20, 1) + 2**28,
    "ascending": lambda rng, shape: np.sort(random_ids(rng, shape, 50), axis=0),
}


def narrow(rows):
    made = NarrowRows()
    assert all(made.append(piece) for piece in np.array_split(rows, 3))
    return made


@pytest.mark.parametrize("kind", VALUES)
def test_the_order_is_that_of_a_stable_sort(kind, rng):
    for size in (0, 1, 24, 25, 700, 40_000):
        rows, columns, keys = VALUES[kind](rng, (size, 4)), rng.permutation(4).tolist(), rng.integers(1, 5)
        moved = rows[:, columns]
        expected = moved[np.lexsort(moved.T[:keys][::-1])]
        assert np.array_equal(narrow(rows).sorted(columns, keys).wide(0, size + 5), expected)


def test_repeats_groups_slices_and_extraction(rng):
    rows = random_ids(rng, (500, 4), 2, 2)
    expected, made = sorted(set(as_tuples(rows))), narrow(rows).sorted(range(4), 4)
    made.squeeze()
    assert as_tuples(made.wide(3, 90, 2, 7)) == [row[:2] for row in expected[3:90:7]]
    counts = Counter(row[:2] for row in expected)
    assert as_tuples(made.groups().wide(0, 500)) == [(*group, count, 0) for group, count in counts.items()]
    taken = made.extract(IdSet(rows[0, :1].copy()), 2)
    assert as_tuples(taken.wide(0, 500)) == [row for row in expected if row[2] == rows[0, 0]]
    assert as_tuples(made.wide(0, 500)) == [row for row in expected if row[2] != rows[0, 0]]


def test_a_run_keeps_the_rows_whose_ids_are_too_large(rng, monkeypatch):
    monkeypatch.setattr(runs, "FEW_ROWS", 10)
    run, pieces = runs.RowBuffer(), [random_ids(rng, (8, 4), 2**29) for _ in range(5)]
    pieces[3][5, 1] |= 2**29
    for piece in pieces:
        run.add(piece)
    assert (len(run), len(run.narrow)) == (40, 24)
    kept = np.concatenate([*runs.slices(run.take_narrow(), 7), run.take_wide()])
    assert sorted(as_tuples(kept)) == sorted(as_tuples(np.concatenate(pieces)))
