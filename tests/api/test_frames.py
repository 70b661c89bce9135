"""Results as Arrow, pandas and polars columns."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.api.short import SIZES

pa = pytest.importorskip("pyarrow")

COLUMNS = [
    ('1 "+02"^^xsd:int UNDEF', "int64", [1, 2, None]),
    (f"{2**63} 1", "decimal128(38, 0)", [2**63, 1]),
    (f"{10**30} UNDEF", "decimal128(38, 0)", [10**30, None]),
    ('1.500 +2 .25 "3."^^xsd:decimal', "decimal128(38, 2)", [Decimal("1.5"), 2, Decimal("0.25"), 3]),
    (f"0.1{'0' * 25} 0.0", "decimal128(38, 1)", [Decimal("0.1"), 0]),
    (f"{10**40} 1", "string", [str(10**40), "1"]),
    (f"{10**36} 0.001", "double", [1e36, 0.001]),
    (f"{-(2**62)} 0.{'0' * 17}1 UNDEF", "decimal128(38, 18)", [-(2**62), Decimal("1e-18"), None]),
    ("1e0 2 0.5 UNDEF", "double", [1, 2, 0.5, None]),
    ("true " * 9 + "UNDEF false", "bool", [True] * 9 + [None, False]),
    (f"1e0 2 0.5 {10**30} '-INF'^^xsd:float UNDEF", "double", [1, 2, 0.5, 1e30, float("-inf"), None]),
    ("true '0'^^xsd:boolean UNDEF", "bool", [True, False, None]),
    ("'1500-01-02'^^xsd:date '2020-01-01+14:00'^^xsd:date", "date32[day]", [date(1500, 1, 2), date(2020, 1, 1)]),
    ("'1500-01-01T01:00:00.5'^^xsd:dateTime", "timestamp[us]", [datetime(1500, 1, 1, 1, 0, 0, 500000)]),
    ("'2020-01-01T01:00:00+01:00'^^xsd:dateTime", "timestamp[us, tz=UTC]", [datetime(2020, 1, 1, tzinfo=UTC)]),
    ("1 'x'^^xsd:integer", "string", ["1", "x"]),
    ("1 true :a 'é'@fr '' UNDEF", "string", ["1", "true", "urn:x:a", "é", "", None]),
    ("UNDEF", "string", [None]),
    ("", "string", []),
]


@pytest.mark.parametrize(("values", "kind", "expected"), COLUMNS)
def test_a_column(store_of, values, kind, expected):
    pandas, _ = pytest.importorskip("pandas"), pytest.importorskip("polars")
    result = store_of().query(f"SELECT ?v {{ VALUES ?v {{ {values} }} }}")
    table = result.to_arrow()
    table.validate(full=True)
    assert (str(table["v"].type), table["v"].to_pylist()) == (kind, expected)
    assert result.to_polars()["v"].to_list() == expected
    cells = [None if pandas.isna(cell) else cell for cell in result.to_pandas()["v"]]
    if kind.startswith("date"):
        cells = [cell.date() for cell in cells]
    assert cells == [float(each) if isinstance(each, Decimal) else each for each in expected]


@pytest.mark.parametrize("level", ["source", "quad"])
def test_sources(towns, level):
    result = towns.query(SIZES, provenance=level)
    expected = [sorted(map(str, row.provenance.sources)) for row in result]
    assert list(map(sorted, result.to_arrow()["sources"].to_pylist())) == expected


@pytest.mark.parametrize("odd", [0, 1, 499])
def test_text_that_a_sample_misjudges(store_of, odd):
    texts = ["é" * 50_000 if number == odd else str(number) for number in range(500)]
    table = store_of().query(f"SELECT ?v {{ VALUES ?v {{ {' '.join(map(repr, texts))} }} }}").to_arrow()
    assert table["v"].to_pylist() == texts
    assert table["v"].chunk(0).buffers()[2].size == len("".join(texts).encode())


def test_rows_without_columns(towns):
    assert towns.query("SELECT * { [] a :Town }").to_arrow().shape == (3, 0)
    assert towns.query("SELECT ?s { ?s a :City }", provenance=True).to_arrow().shape == (0, 2)


@pytest.mark.parametrize(
    ("formula", "expected"), [("?a / 3", [1e-8 / 3, 1e7 / 3]), ("(?a / 7) * (1 / 3)", [1e-8 / 21, 1e7 / 21])]
)
def test_ratios_are_numbers_however_many_digits_they_have(store_of, formula, expected):
    pytest.importorskip("pandas")
    result = store_of().query(f"SELECT ({formula} AS ?v) {{ VALUES ?a {{ 0.00000001 10000000 }} }}")
    assert result.to_pandas()["v"].tolist() == pytest.approx(expected, rel=1e-12, abs=0)
