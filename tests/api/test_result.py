"""Results and their rows."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
import rdflib
from rdflib import Literal

from tests.api.short import SIZES, bag, names, ordered, short, x
from tripleprov.api import passes

MANY = "SELECT * {{ VALUES ?a {{ {0} }} VALUES ?b {{ {0} }} }}".format(" ".join(map(str, range(400))))


def test_a_row(towns):
    result = towns.query("SELECT ?size ?none ?count { :north :size ?size BIND(1 AS ?count) }")
    (row,) = result
    assert result.vars == ["size", "none", "count"]
    assert row.size == row["size"] == row[0] == row[-3] == row[rdflib.Variable("size")] == Literal(8410)
    assert (row.none, row.count, row.provenance) == (None, Literal(1), None)
    assert tuple(row) == (Literal(8410), None, Literal(1))
    with pytest.raises(KeyError, match="size"):
        row["sise"]


def test_truth(towns):
    for provenance in False, True:
        texts = ["ASK { :east a :Town }", "ASK { :east a :City }", "SELECT * { }", "SELECT * { ?s a :City }"]
        assert [bool(towns.query(text, provenance=provenance)) for text in texts] == [True, False, True, False]
    candidates = towns.query("SELECT * { ?s a :Town MINUS { ?s :size ?n } }", provenance=True, candidates=True)
    assert (len(candidates), bool(candidates)) == (3, False)


def test_a_variable_keeps_its_name(towns):
    result = towns.query("SELECT ?provenance ?sources { ?provenance :size 950, ?sources }", provenance=True)
    (row,) = result
    assert (row["provenance"], names(row.provenance.sources)) == (x("south"), "blog")
    assert result.to_arrow().column_names == ["provenance", "sources", "sources_"]
    assert json.loads(result.serialize("json"))["head"]["vars"] == ["provenance", "sources", "provenance_"]


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_other_clients_read_the_text(towns, format):
    result = towns.query(SIZES, provenance=True)
    read = rdflib.query.Result.parse(io.BytesIO(result.serialize(format).encode()), format=format)
    assert list(map(tuple, read)) == [(*row, Literal(str(row.provenance))) for row in result]


def test_csv(store_of):
    text = store_of().query("SELECT * { VALUES (?a ?b) { ('x,\"y\\n' UNDEF) (:a 1.50) } }").serialize("csv")
    assert list(csv.reader(io.StringIO(text))) == [["a", "b"], ['x,"y\n', ""], ["urn:x:a", "1.50"]]


def test_a_constructed_graph(towns):
    result = towns.query("CONSTRUCT { ?s a :Place . ?n :of ?s . ?s :in ?none } { ?s :size ?n }", provenance=True)
    assert bag(result) == bag(result.to_graph()) == [f"{s} {rdflib.RDF.type} Place" for s in ("east", "north", "south")]
    assert {short(row.subject): short(row.provenance) for row in result}["east"] == "atlas ⊕ blog ⊕ census"


def test_describe_follows_blank_nodes(store_of):
    store = store_of(":g { :a :p _:k . _:k :p _:m . _:m :p _:k, :b . :b :p :c }")
    assert len(store.query("DESCRIBE :a")) == len(store.query("DESCRIBE ?s { ?s :p/:p/:p :b }").to_graph()) == 4


def test_a_result_too_large_to_keep_can_be_read_again(store_of, monkeypatch):
    monkeypatch.setattr(passes, "KEPT_BYTES", 0)
    result = store_of().query(MANY)
    first = iter(result)
    head = ordered(islice(first, 140_000, 140_002))
    assert ordered(islice(result, 140_000, 140_002)) == head
    assert (len(result), sum(1 for _ in first), result.counters["r"]) == (160_000, 19_998, 160_000)


def test_threads_share_a_result(store_of):
    result = store_of().query(MANY)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: sum(1 for _ in result), range(3))) == [160_000] * 3
