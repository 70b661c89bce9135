"""Corner cases of SPARQL that other stores got wrong. Their answers are model-labelled from the standard."""

import io
import json

import pyoxigraph
import pytest

import tripleprov
from tests.shared_data import shared
from tests.w3c import queries
from tests.w3c.answers import Table, ask_store, assert_same_answer
from tests.w3c.terms import parsed_quads

with shared("cases/sparql.jsonl").open(encoding="utf-8") as lines:
    CASES = {case["id"]: case for case in map(json.loads, lines)}


def parse_term(text):
    (quad,) = parsed_quads(f"<urn:s> <urn:p> {text} .", pyoxigraph.RdfFormat.N_TRIPLES)
    return quad[2]


@pytest.mark.parametrize("provenance", [False, True], ids=["plain", "provenance"])
@pytest.mark.parametrize("name", CASES)
def test_corner_case(name, provenance):
    case = CASES[name]
    expected = case["expected"]
    with tripleprov.Store() as store:
        data = io.BytesIO(case["data"].encode())
        store.load(data, format=case["format"], source=tripleprov.DEFAULT_GRAPH, strict=True)
        actual = ask_store(store, case["query"], is_ask=isinstance(expected, bool), provenance=provenance)
    if isinstance(expected, list):
        # A case lists no columns, only the bound cells of each row.
        rows = [{variable: parse_term(text) for variable, text in row.items()} for row in expected]
        expected = Table(actual.variables, rows)
    assert_same_answer(actual, expected, ordered=case["ordered"], computed=queries.computed_variables(case["query"]))
