from collections import Counter

import numpy as np
import pytest

from tests.kernels.samples import as_rows, as_tuples, random_ids
from tripleprov._native.sorting import gather_rows, order_columns, order_rows, squeeze_rows, unique

EXTREMES = np.array([-(2**63), -(2**63) + 1, -1, 0, 1, 2**48, 2**63 - 2, 2**63 - 1])
VALUES = {
    "few ids": random_ids,
    "wide ids": lambda rng, shape: random_ids(rng, shape, 2**48),
    "any": lambda rng, shape: rng.integers(-(2**63), 2**63 - 1, shape),
    "extremes": lambda rng, shape: rng.choice(EXTREMES, shape),
    "ascending": lambda rng, shape: np.sort(random_ids(rng, shape, 50), axis=0),
    "equal": lambda rng, shape: np.full(shape, 7),
}


@pytest.mark.parametrize("kind", VALUES)
def test_the_order_is_that_of_a_stable_sort(kind, rng):
    for size in (0, 1, 2, 12, 13, 255, 256, 3000):
        rows = VALUES[kind](rng, (size, 4))
        columns = rng.permutation(4)[: rng.integers(1, 5)].tolist()
        keys = as_tuples(rows[:, columns])
        expected = sorted(range(size), key=keys.__getitem__)
        assert order_rows(rows, columns).tolist() == expected
        assert order_columns([rows[:, at].copy() for at in columns], size).tolist() == expected
        assert as_tuples(gather_rows(rows, np.array(expected, np.int64), columns)) == sorted(keys)
        assert unique(rows[:, 0].copy()).tolist() == sorted(set(rows[:, 0].tolist()))


@pytest.mark.parametrize("cancel", [False, True])
def test_squeezing_drops_repeats_or_pairs(cancel, rng):
    rows = sorted(as_tuples(random_ids(rng, (400, 2), 3)))
    expected = [row for row, count in Counter(rows).items() if count % 2 or not cancel]
    assert as_tuples(squeeze_rows(as_rows(rows, 2), cancel)) == expected


def test_what_would_be_read_out_of_bounds_is_refused():
    rows = np.zeros((3, 2), np.int64)
    for position in (-1, 3):
        with pytest.raises(IndexError):
            gather_rows(rows, np.array([position]), [0])
    with pytest.raises(IndexError):
        order_rows(rows, [2])
    for wrong in (rows.astype(np.int32), rows[::2]):
        with pytest.raises(TypeError):
            order_rows(wrong, [0])
