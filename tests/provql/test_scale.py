"""On a larger store: indexes are used, cross products are avoided, and limits hold."""

from time import monotonic

import pytest

import tripleprov
from bench.provql import QUERIES, workflow
from tripleprov.storage.version import Indexes

EDGES = 12_000
ALL_PAIRS = "SELECT ?a, ?b WHERE PROV(?a) = PROV(?b)"


@pytest.fixture(scope="module")
def store():
    with workflow(EDGES) as store:
        yield store


def test_answers_of_the_benchmark(store):
    derived = 2 * EDGES // 3
    sizes = [2, 1, derived, 2 * derived, derived, derived, EDGES + derived]
    assert [len(store.provql(text, timeout=10)) for text in QUERIES.values()] == sizes


def test_many_pages_agree_with_sparql(store):
    rows = store.provql("SELECT ?s, ?o, PROV(?r) WHERE DATA(?r) = (?s, prov:wasDerivedFrom, ?o)")
    found = {(row.s, row.o, *{triple[2] for triple in row.prov_r.premises} - {row.o}) for row in rows}
    assert found == set(store.query("SELECT ?s ?o ?run { ?s prov:wasGeneratedBy ?run . ?run prov:used ?o }"))


def test_questions_about_one_record_do_not_scan(store, monkeypatch):
    monkeypatch.delattr(Indexes, "stream")
    alike = "SELECT ?b WHERE PROV(?b) CONTAINS PROV(?a) AND DATA(?a) = (<x:file9>, prov:wasDerivedFrom, ?o)"
    for text in (QUERIES["the users of one record"], QUERIES["one record's provenance"], alike):
        result = store.provql(text)
        assert result
        assert result._repository.numbered < 20


def test_the_timeout(store):
    started = monotonic()
    with pytest.raises(tripleprov.QueryTimeout):
        store.provql(ALL_PAIRS, timeout=0.2)
    assert monotonic() - started < 0.7


def test_the_memory_budget(store, monkeypatch):
    monkeypatch.setenv("TRIPLEPROV_QUERY_BYTES", str(30 << 20))
    with pytest.raises(tripleprov.LimitError, match="QUERY_BYTES"):
        store.provql(ALL_PAIRS)
