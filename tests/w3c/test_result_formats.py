"""The JSON, CSV and TSV result format suites. XML has no suite of its own, so it borrows JSON's."""

import pytest

from tests.w3c import queries
from tests.w3c.answers import FORMATS, Table, assert_same_answer, parse_answer, read_answer
from tests.w3c.datasets import graphs_of, store_of
from tests.w3c.manifests import entries, path_of

ENTRIES = entries("sparql/sparql11/manifest-sparql11-results.ttl", "QueryEvaluationTest", "CSVResultFormatTest")


def serialized(entry, format_name, provenance):
    base = entry["action"]["query"].value
    text = path_of(base).read_text(encoding="utf-8")
    with store_of(graphs_of(entry["action"])) as store:
        result = store.query(text, provenance=provenance, union_default_graph=False, base=base)
        return result.serialize(format_name), queries.is_ordered(text)


def without_provenance(table, variables):
    """The added variable must have a value in every row."""
    (added,) = set(table.variables) - set(variables)
    assert all(added in row for row in table.rows)
    rows = [{name: term for name, term in row.items() if name != added} for row in table.rows]
    return Table([name for name in table.variables if name != added], rows)


@pytest.mark.parametrize("provenance", [False, True], ids=["plain", "provenance"])
@pytest.mark.parametrize("entry", ENTRIES)
def test_serialized_result(entry, provenance):
    expected = read_answer(entry["result"].value)
    own_format = FORMATS[path_of(entry["result"].value).suffix]
    for format_name in ["json", "xml"] if own_format == "json" else [own_format]:
        text, ordered = serialized(entry, format_name, provenance)
        actual = parse_answer(text, format_name)
        if provenance and isinstance(expected, Table):
            actual = without_provenance(actual, expected.variables)
        assert_same_answer(actual, expected, ordered=ordered)
        if format_name == "csv":
            assert text.count("\r\n") == text.count("\n") > 0
