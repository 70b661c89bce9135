"""The store's own calls."""

import io
import pickle

import pytest
import rdflib
from rdflib import XSD, BNode, Literal

import tripleprov
from tests.api.short import SIZES, bag, names, x, xs
from tripleprov import DEFAULT_GRAPH, Store


def test_counts_and_sources(towns):
    assert (len(towns), names(towns.sources())) == (14, "atlas blog census meta")
    assert towns.check()["quads"] == 14


def test_only_none_is_a_wildcard(store_of):
    store = store_of(':g { :a :p 0, "", false } :a :p 1 .')
    for term in Literal(0), Literal(""), Literal(False):
        assert list(store.quads(o=term)) == [(x("a"), x("p"), term, x("g"))]
    assert bag(store.quads(source=DEFAULT_GRAPH)) == [f"a p 1 {DEFAULT_GRAPH}"]
    assert list(store.quads(s=x("unknown"))) == list(store.quads(p=Literal(0))) == []


def test_writes_last_past_closing(tmp_path):
    quads = [(BNode("k"), x("p"), Literal("a", lang="en"), x("g")), tuple(xs("a p b h")), tuple(xs("a p c h"))]
    with Store(tmp_path / "db") as store:
        store.add(quads * 2)
        store.remove([quads[1], xs("never was there h")])
    with Store(tmp_path / "db", read_only=True) as store:
        assert set(store) == set(pickle.loads(pickle.dumps(store))) == {quads[0], quads[2]}
        with pytest.raises(tripleprov.StorageError, match="read-only"):
            store.add(quads)


def test_a_store_can_be_fed_from_itself(towns):
    towns.add((s, p, o, x("copy")) for s, p, o, _ in towns.quads(p=x("size")))
    towns.remove(towns.quads(source=x("blog")))
    assert (len(list(towns.quads(source=x("copy")))), names(towns.sources())) == (4, "atlas census copy meta")


def test_a_transaction_reads_its_writes_and_takes_them_back(towns):
    before = set(towns)
    with pytest.raises(ZeroDivisionError), towns.transaction():
        assert towns.drop_source("urn:x:blog") == 2
        towns.update("INSERT DATA { GRAPH :new { :south :size 1 } }")
        inside = towns.query(SIZES, provenance=True)
        assert bag(inside) == ["east 12630", "north 8410", "south 1"]
        raise ZeroDivisionError
    towns.add([xs("other terms take over")])
    assert set(towns) - before == {tuple(xs("other terms take over"))}
    assert names(list(inside)[-1].provenance.sources) == "atlas new"


def test_a_result_keeps_its_snapshot(towns):
    result = towns.query(SIZES, provenance=True)
    towns.drop_source(x("blog"))
    towns.compact()
    towns.close()
    assert [names(row.provenance.sources) for row in result][-1] == "atlas blog"
    with pytest.raises(tripleprov.StorageError, match="closed"):
        towns.query(SIZES)


@pytest.mark.parametrize("normalize", [True, False])
def test_rdflibs_settings_do_not_matter(store_of, monkeypatch, caplog, normalize):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", normalize)
    monkeypatch.setattr(rdflib, "DAWG_LITERAL_COLLATION", not normalize)
    store = store_of(':a :p 01, 1e0, "1"^^xsd:boolean, "x"^^xsd:date, " a  b"^^xsd:token, "s"^^xsd:string, "l"@EN .')
    found = [row.o for row in store.query("SELECT ?o { :a :p ?o }")]
    assert sorted(map(str, found)) == [" a  b", "01", "1", "1e0", "l", "s", "x"]
    assert all((x("a"), x("p"), term) in store for term in found)
    assert (x("a"), x("p"), Literal("s", datatype=XSD.string)) in store
    assert (x("a"), x("p"), Literal("l", lang="En")) in store
    assert (x("a"), x("p"), Literal(1)) not in store
    assert not caplog.records


def test_a_declared_prefix_wins(towns):
    assert towns.query("ASK { :east rdf:type :Town }")
    assert not towns.query("PREFIX : <urn:y:> ASK { :east rdf:type :Town }")


def test_a_scope_is_dumped_alone(towns):
    output = io.BytesIO()
    towns.dump(output, format="nquads", scope=[x("blog")])
    with Store() as copy:
        copy.load(io.BytesIO(output.getvalue()))
        assert set(copy) == set(towns.quads(source=x("blog")))


def test_a_namespace_is_not_taken_for_another_iri(towns):
    """A Namespace answers to every attribute, `identifier` included."""
    towns.add([(x("a"), x("p"), x("b"), "urn:x:")])
    assert list(towns.scope([rdflib.Namespace("urn:x:")])) == [x("")]
