from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.kernels.samples import as_rows, as_tuples, random_ids
from tripleprov._native import cache
from tripleprov._native.tables import Reader, Table, decode_rows, encode_rows


def slow_block(rows):
    out = bytearray()
    for column in zip(*rows, strict=True):
        previous = defaultdict(int)
        for value in column:
            kind, ordinal = divmod(value, 2**48)
            delta, previous[kind] = ordinal - previous[kind], ordinal
            code = (2 * delta if delta >= 0 else -2 * delta - 1) * 8 + kind
            while code >= 128:
                out.append(128 + code % 128)
                code //= 128
            out.append(code)
    return bytes(out)


def make_table(tuples, width, shift):
    rows = as_rows(sorted(tuples), width)
    if shift is None:
        return Table.in_memory(rows)
    return Table.stored(len(rows), shift, rows[:: 1 << shift].copy(), encode_rows(rows, 1 << shift).__getitem__)


@pytest.mark.parametrize("ordinals", [3, 2**20, 2**48])
def test_blocks_are_encoded_as_documented(ordinals, rng):
    rows = random_ids(rng, (50, 3), ordinals, 8) - (1 << 48)
    rows[:2] = [[2**48 - 1] * 3, [0] * 3]
    for start, block in zip(range(0, 50, 16), encode_rows(rows, 16), strict=True):
        expected = as_tuples(rows[start : start + 16])
        assert block == slow_block(expected)
        assert as_tuples(decode_rows(block, len(expected), 3)) == expected


@pytest.mark.parametrize("count", [0, 1, 2, 3, 6])
def test_tables_read_as_their_symmetric_difference(count, rng):
    sets = [set(as_tuples(random_ids(rng, (rng.choice([0, 5, 200]), 3), 3, 2))) for _ in range(count)]
    tables = [make_table(rows, 3, [None, 0, 2, 5][rng.integers(4)]) for rows in sets]
    merged = sorted(row for row, times in Counter(row for rows in sets for row in rows).items() if times % 2)
    reader = Reader(tables, 3)
    assert as_tuples(reader.read(7)) + as_tuples(reader.read(10_000)) == merged
    for length in (1, 2, 3, 3, 1):
        keys = as_tuples(random_ids(rng, (40, length), 4, 2))
        keys += sorted(keys)
        expected = [[row for row in merged if row[:length] == key] for key in keys]
        prefixes = as_rows(keys, length)
        assert reader.contains(prefixes).tolist() == list(map(bool, expected))
        assert as_tuples(reader.collect(prefixes)) == [row for rows in expected for row in rows]
        assert as_tuples(reader.collect(prefixes, 2)) == [row for rows in expected for row in rows[:2]]
        reader.start(keys[0])
        assert as_tuples(reader.read(10_000)) == expected[0]


@pytest.mark.parametrize("ordinals", [40, 3000, 2**48])
@pytest.mark.parametrize("sought", [20, 3000])
def test_many_keys_in_a_large_table_beside_small_ones(ordinals, sought, rng):
    sets = [set(as_tuples(random_ids(rng, (size, 3), ordinals, 3))) for size in (30, 8000, 3)]
    sets[0] |= set(sorted(sets[1])[::500])
    tables, merged = [make_table(rows, 3, 6) for rows in sets], sorted(sets[0] ^ sets[1] ^ sets[2])
    for length in (1, 2, 3):
        by_key = defaultdict(list)
        for row in merged:
            by_key[row[:length]].append(row)
        keys = [merged[at][:length] for at in rng.integers(len(merged), size=sought)]
        keys += [row[:length] for row in sets[0]] + as_tuples(random_ids(rng, (sought, length), ordinals, 4))
        for order in (keys, sorted(keys)):
            found = Reader(tables, 3).collect(as_rows(order, length), 3)
            assert as_tuples(found) == [row for key in order for row in by_key[key][:3]]


def test_an_estimate_is_within_a_block(rng):
    rows = set(as_tuples(random_ids(rng, (600, 3), 4, 2)))
    table = make_table(rows, 3, 2)
    for key in as_tuples(random_ids(rng, (30, 3), 5, 2)):
        for length in range(4):
            exact = sum(row[:length] == key[:length] for row in rows)
            assert abs(table.estimate(key[:length]) - exact) <= (4 if exact > 32 else 0)


def test_threads_read_while_blocks_are_evicted(rng):
    rows = sorted(set(as_tuples(random_ids(rng, (4000, 2), 1000))))
    table, expected = make_table(rows, 2, 4), as_rows(rows, 2)
    budget = cache.set_budget(1000)
    try:
        with ThreadPoolExecutor(3) as pool:
            assert all(pool.map(lambda _: np.array_equal(Reader([table], 2).collect(expected), expected), range(12)))
        table.estimate(rows[0])
        assert cache.size() <= 1000
    finally:
        cache.set_budget(budget)
