"""ORDER BY agrees with Python's sort, also where only the first rows are kept."""

import random

import pytest

from tests.engine.zoo import ROWS, ZOO, key, plain, table_store
from tripleprov.terms import XSD, iri, string, typed


def similar_texts(rng):
    return ["p" * rng.choice([0, 6, 7, 8, 14, 90]) + "".join(rng.choices("a\0é𐐀", k=rng.randint(0, 3))) for _ in ZOO]


KINDS = {
    "zoo": lambda rng: [*ZOO, None],
    "strings": lambda rng: [string(text) for text in similar_texts(rng)],
    "tagged": lambda rng: [string(text, tag) for text in similar_texts(rng) for tag in ("en", "de")],
    "iris": lambda rng: [iri("urn:" + text.replace("\0", "0")) for text in similar_texts(rng)],
    "close numbers": lambda rng: [
        typed(f"{base + rng.randrange(30)}{tail}", XSD + datatype)
        for base in (2**53, 10**30, -(10**50))
        for tail, datatype in [("", "integer"), (".5", "decimal"), ("", "double")] * 9
    ],
}


@pytest.mark.parametrize("kind", KINDS)
def test_order(kind):
    rng = random.Random(kind)
    terms = KINDS[kind](rng)
    rows = [(rng.choice(terms), rng.choice(terms[:20])) for _ in range(1500)]
    with table_store(rows) as store:
        for keys in "?a ?b", "DESC(?a) ?b", "?b DESC(?a)", "DESC(?b) DESC(?a)":
            expected = list(range(len(rows)))
            for part in reversed(keys.split()):
                expected.sort(key=lambda n, at=int("b" in part): key(rows[n][at]), reverse="DESC" in part)
            for offset, limit in (0, 2000), (0, 1), (0, 10), (35, 120), (1495, 10):
                result = store.query(f"SELECT ?n {{ {ROWS} }} ORDER BY {keys} ?n OFFSET {offset} LIMIT {limit}")
                assert result.to_arrow()["n"].to_pylist() == expected[offset : offset + limit], (keys, offset, limit)


def test_distinct_keeps_the_first_of_each():
    rows = [(string(str(n % 7)), typed(str(n * 37 % 1000), XSD + "integer")) for n in range(1000)]
    expected = list(dict.fromkeys([a for a, _ in sorted(rows, key=lambda row: -int(row[1].value))]))
    with table_store(rows) as store:
        for provenance in False, True:
            result = store.query(f"SELECT DISTINCT ?a {{ {ROWS} }} ORDER BY DESC(?b) LIMIT 5", provenance=provenance)
            assert [plain(row.a) for row in result] == expected[:5]
