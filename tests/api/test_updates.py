"""SPARQL Update, where sources and scopes come into it."""

import pytest

import tripleprov
from tests.api.short import OFFICIAL, bag, names, x, xs
from tripleprov import DEFAULT_GRAPH


def stating(store, size):
    return names(row.g for row in store.query(f"SELECT ?g {{ GRAPH ?g {{ ?s :size {size} }} }}"))


@pytest.mark.parametrize("text", ["DELETE DATA { :east :size 12630 }", "DELETE WHERE { :east :size ?n }"])
def test_a_delete_does_not_rewrite_what_sources_said(towns, text):
    with pytest.raises(tripleprov.QueryError, match="all_sources"):
        towns.update(text)
    towns.update(text, union_default_graph=False)
    assert stating(towns, 12630) == "atlas census"
    towns.update(text, all_sources=True, scope=x("atlas"))
    assert stating(towns, 12630) == "census"
    towns.update(text, scope=x("meta"))
    towns.update(text, all_sources=True)
    assert stating(towns, 12630) == ""


def test_an_insert_reads_the_scope_and_writes_to_the_unnamed_graph(towns):
    towns.update("INSERT { ?s :double ?m } WHERE { ?s :size ?n BIND(2 * ?n AS ?m) }", scope=OFFICIAL)
    assert bag(quad[:3] for quad in towns.quads(source=DEFAULT_GRAPH)) == ["east double 25260", "north double 16820"]


@pytest.mark.parametrize(
    "text",
    [
        "DROP ALL",
        "CLEAR NAMED",
        "DROP SILENT GRAPH :blog",
        "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }",
        "DELETE DATA { GRAPH :blog { :south :size 950 } }",
        "WITH :blog DELETE { :south :size 950 } WHERE { }",
        "MOVE SILENT :blog TO :atlas",
        "COPY :atlas TO :blog",
    ],
)
def test_nothing_outside_the_scope_is_deleted(towns, text):
    outside = set(towns.restrict(xs("blog meta")))
    towns.update(text, scope=OFFICIAL)
    assert outside <= set(towns)


def test_all_operations_or_none(towns):
    before = set(towns)
    with towns.transaction():
        with pytest.raises(tripleprov.QueryError, match="does not exist"):
            towns.update("DROP GRAPH :blog ; INSERT DATA { :a :b :c } ; DROP GRAPH :blog")
        towns.update("CREATE GRAPH :empty")
    assert (set(towns), names(towns.sources())) == (before, "atlas blog census empty meta")


def test_an_empty_source_is_recorded_until_it_is_dropped(towns):
    towns.update("CLEAR GRAPH :blog ; CREATE GRAPH :new")
    towns.compact()
    assert bag(towns.query("SELECT ?g { GRAPH ?g { FILTER NOT EXISTS { ?s ?p ?o } } }")) == ["blog", "new"]
    towns.update("DROP GRAPH :blog")
    assert towns.drop_source(x("new")) == 0
    assert names(towns.sources()) == "atlas census meta"


def test_blank_nodes_are_new_each_time(store_of):
    store = store_of()
    for _ in range(2):
        store.update("INSERT DATA { _:k :p 1, 2 } ; INSERT { [] :q ?n } WHERE { VALUES ?n { 1 1 } }")
    assert (len(store), len({quad[0] for quad in store})) == (8, 6)


def test_load(store_of, tmp_path):
    path = tmp_path / "two words é.ttl"
    path.write_text("<urn:x:a> <urn:x:p> 1 .")
    store = store_of()
    store.update(f"LOAD <{path.as_uri()}> INTO GRAPH :g ; LOAD SILENT <{tmp_path.as_uri()}/none.ttl>")
    store.update("LOAD <two%20words%20é.ttl>", base=tmp_path.as_uri() + "/")
    assert set(store.sources()) == {x("g"), DEFAULT_GRAPH}
    with pytest.raises(tripleprov.QueryError, match="local files only"):
        store.update("LOAD <urn:x:elsewhere>")


def test_a_silent_load_that_fails_leaves_nothing(store_of, tmp_path):
    (tmp_path / "bad.ttl").write_text("<urn:x:a> <urn:x:p> 1 . <urn:x:a> oops")
    store = store_of()
    store.update(f"INSERT DATA {{ :b :p 2 }} ; LOAD SILENT <{tmp_path.as_uri()}/bad.ttl> ; INSERT DATA {{ :c :p 3 }}")
    assert bag(quad[:3] for quad in store) == ["b p 2", "c p 3"]
