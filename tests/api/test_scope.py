"""Scopes: how they are made and combined, and that they follow the data."""

import pytest

from tests.api.short import OFFICIAL, SIZES, STRATEGIES, bag, names, x, xs
from tripleprov import DEFAULT_GRAPH


def test_ways_to_name_sources(towns):
    for include in OFFICIAL, xs("atlas census absent"), {"urn:x:atlas", "urn:x:census"}, towns.query(OFFICIAL):
        assert names(towns.scope(include)) == "atlas census"
    assert names(towns.scope(x("blog"))) == names(towns.scope(iter(xs("blog blog")))) == "blog"
    assert names(towns.scope(OFFICIAL, exclude=x("atlas"))) == "census"
    assert names(towns.scope(exclude=OFFICIAL)) == "blog meta"
    assert names(towns.scope("SELECT ?g ?h { VALUES (?g ?h) { (:blog :meta) (UNDEF :meta) (1 2) } }")) == "blog"


def test_algebra(towns):
    a, b = towns.scope(OFFICIAL), towns.scope(xs("atlas blog"))
    for scope, expected in [
        (a & b, "atlas"),
        (a | b, "atlas blog census"),
        (a - b, "census"),
        (~a, "blog meta"),
        (~a & ~b, "meta"),
        (~a | b, "atlas blog meta"),
        (a - ~b, "atlas"),
        (~towns.scope(), ""),
        (xs("blog census") - a, "blog"),
    ]:
        assert (names(scope), len(scope)) == (expected, len(expected.split()))
        assert names(each for each in [*towns.sources(), x("east"), 5] if each in scope) == expected


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_empty_scope_is_an_empty_store(towns, strategy):
    for scope in [], (), [x("absent")], "SELECT ?g { ?g a :Nothing }", towns.scope([]):
        assert bag(towns.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", scope=scope, strategy=strategy)) == ["0"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_scope_follows_writes(towns, strategy):
    scope = towns.scope(OFFICIAL) | [x("later")]
    assert bag(towns.query(SIZES, scope=scope, strategy=strategy)) == ["east 12630", "north 8410"]
    towns.update(
        "INSERT DATA { GRAPH :later { :south :size 7 } } ; DELETE DATA { GRAPH :meta { :census a :Official } }"
    )
    assert bag(towns.query(SIZES, scope=scope, strategy=strategy)) == ["east 12630", "south 7"]
    towns.drop_source(x("atlas"))
    towns.compact()
    assert names(scope) == "later"


def test_within_keeps_a_source_from_vouching_for_itself(towns):
    towns.update("INSERT DATA { GRAPH :blog { :blog a :Official } }")
    anywhere = "SELECT ?g { ?g a :Official }"
    assert names(towns.scope(anywhere)) == "atlas blog census"
    assert names(towns.scope(anywhere, within=x("meta"))) == "atlas census"
    assert names(towns.scope(exclude=anywhere, within=x("meta"))) == "blog meta"
    assert names(towns.scope(anywhere, within=[])) == ""


def test_the_unnamed_graph_is_a_source(store_of):
    store = store_of(":a :p 1 . :g { :a :p 2 }")
    assert bag(store.query("SELECT ?o { :a :p ?o }", scope=DEFAULT_GRAPH)) == ["1"]
    assert bag(store.query("SELECT ?g { GRAPH ?g { } }", scope=store.scope())) == ["g"]


def test_nothing_is_kept_past_the_budget(towns, monkeypatch):
    monkeypatch.setenv("TRIPLEPROV_SCOPE_BYTES", "0")
    for strategy in "auto", *STRATEGIES:
        assert bag(towns.query(SIZES, scope=OFFICIAL, strategy=strategy)) == ["east 12630", "north 8410"]
    assert towns.explain(SIZES, scope=OFFICIAL).costs["full"].setup > 0


def test_a_candidate_row_puts_no_source_in_a_scope(towns):
    unofficial = "SELECT ?g { ?g :trust [] FILTER NOT EXISTS { ?g a :Official } }"
    assert names(towns.scope(towns.query(unofficial, provenance=True, candidates=True))) == "blog"


def test_a_scope_that_is_edited_many_times(towns):
    scope = towns.scope([])
    for _ in range(300):
        scope = (scope | xs("atlas blog")) - xs("blog")
    assert names(scope) == "atlas"


def test_a_prefixed_name_for_a_source_is_warned_of(store_of, recwarn):
    store = store_of("@prefix ex: <urn:x:> . :g { :a :p :b } <ex:real> { :a :p :b }")
    polynomial = store.query("ASK { :a :p :b }", provenance=True).provenance
    for call in (store.scope, lambda names: polynomial.holds(without=names), lambda names: store.drop_source(*names)):
        with pytest.warns(UserWarning, match="'urn:x:g'"):
            call(["ex:g"])
        call(["ex:real"])
    assert not recwarn
