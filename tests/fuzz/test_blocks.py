"""Checksums keep damage from the decoders. Even so, no bytes may make one read or write out of bounds."""

import numpy as np

from tests.fuzz.mutation import fuzz, mutate
from tests.kernels.samples import as_rows, as_tuples, random_ids, random_terms
from tripleprov import CorruptionError
from tripleprov._native.columns import string_column, value_column
from tripleprov._native.dictionary import Dictionary
from tripleprov._native.tables import Reader, Table, decode_rows, encode_rows
from tripleprov._native.termparts import MemoryTerms, StoredTerms, encode_terms
from tripleprov.storage.parts import hash_rows
from tripleprov.terms import TYPED, XSD, typed

WORDS = [bytes([code]) for code in range(256)] + 20 * [b"\xff" * 9 + b"\x01", b"\x80" * 11, b"\0"]
ROWS = as_rows(sorted(set(as_tuples(random_ids(np.random.default_rng(0), (16, 3), 3000)))), 3)
ROW_BLOCKS = encode_rows(ROWS, 4)
VALUES = [
    ("-12", "int"),
    ("1.50", "decimal"),
    ("1e-9", "double"),
    ("2024-02-29T12:00:00.5+01:00", "dateTime"),
    ("2024-02-29Z", "date"),
]
TERMS = [typed(text, XSD + name) for text, name in VALUES] + random_terms(np.random.default_rng(0), 16)
ORIGIN = Dictionary([])
IDS = ORIGIN.encode_all(TERMS)
TERM_BLOCKS = [encode_terms([ORIGIN.tail], kind, 0, 32) for kind in range(1, 5)]


def harmed(rng, blocks):
    blocks, at = list(blocks), rng.randrange(len(blocks))
    blocks[at] = bytes(mutate(rng, blocks[at], blocks, WORDS))
    return blocks


def read_rows(rng):
    blocks = harmed(rng, ROW_BLOCKS)
    table = Table.stored(len(ROWS), 2, ROWS[::4].copy(), blocks.__getitem__)
    found = Reader([table], 3).read(100)
    assert np.array_equal(found, np.concatenate([decode_rows(block, 4, 3) for block in blocks]))
    # The rows may be out of order now, so nothing is promised but that searching ends.
    reader = Reader([table, Table.in_memory(ROWS[::2].copy())], 3)
    reader.collect(ROWS[:, : rng.randint(1, 3)].copy())
    table.estimate(rng.choice(ROWS)[:2])
    assert np.array_equal(decode_rows(*encode_rows(found, 100), len(found), 3), found)


def read_terms(rng):
    blocks, counts = harmed(rng, TERM_BLOCKS), ORIGIN.tail.counts
    [hashes] = hash_rows([ORIGIN.tail], 2)
    hashes[rng.randrange(len(hashes)), 1] += rng.choice([0, 0, 0, 1, 50, 2**48])
    fetchers = [[block].__getitem__ for block in blocks]
    stored = Dictionary([StoredTerms([0] * 4, counts, 5, fetchers, 2, lambda: Table.in_memory(hashes))])
    column = string_column(stored, IDS, bytearray)
    stored.encode_all(TERMS, False)
    held = MemoryTerms()
    for kind, (count, block) in enumerate(zip(counts, blocks, strict=True), 1):
        held.add_block(kind, count, block)
    assert column == string_column(Dictionary([held]), IDS, bytearray)
    for term in IDS[IDS >> 48 == TYPED].reshape(-1, 1):
        assert np.array_equal(value_column(stored, term), value_column(Dictionary([held]), term))


def accepted(read):
    def attempt(rng):
        try:
            read(rng)
        except CorruptionError:
            return False
        return True

    return attempt


def test_mutated_blocks_of_rows(tmp_path):
    fuzz(accepted(read_rows), 3000, tmp_path)


def test_mutated_blocks_of_terms(tmp_path):
    fuzz(accepted(read_terms), 2000, tmp_path)
