"""The SPARQL 1.0 and 1.1 query evaluation suites."""

import pytest

from tests.w3c import queries
from tests.w3c.answers import ask_store, assert_same_answer, read_answer
from tests.w3c.datasets import graphs_of, store_of
from tests.w3c.manifests import entries, local_name, path_of

ENTRIES = [
    *entries("sparql/sparql10/manifest-evaluation.ttl", "QueryEvaluationTest"),
    *entries("sparql/sparql11/manifest-sparql11-query.ttl", "QueryEvaluationTest"),
]


@pytest.mark.parametrize("provenance", [False, True], ids=["plain", "provenance"])
@pytest.mark.parametrize("entry", ENTRIES)
def test_query(entry, provenance):
    base = entry["action"]["query"].value
    text = path_of(base).read_text(encoding="utf-8")
    expected = read_answer(entry["result"].value)
    # FROM never fetches, so the files that it names are loaded as sources.
    graphs = graphs_of(entry["action"]) + [(file, file) for file in queries.dataset_files(text, base)]
    with store_of(graphs) as store:
        actual = ask_store(store, text, is_ask=isinstance(expected, bool), provenance=provenance, base=base)
    assert_same_answer(
        actual,
        expected,
        ordered=queries.is_ordered(text),
        computed=queries.computed_variables(text),
        reduced=any(local_name(rule.value) == "LaxCardinality" for rule in entry.all("resultCardinality")),
    )
