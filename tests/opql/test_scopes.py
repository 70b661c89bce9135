"""Lineage as a scope."""

import pytest
from rdflib import PROV, Literal, Namespace

import tripleprov

X = Namespace("urn:x:")
TAINTED = "PREFIX : <urn:x:> WGB^(run) UNION WDF^*(WGB^(run))"


@pytest.fixture
def store(workflow_of):
    return workflow_of("""
        :log { :raw prov:wasGeneratedBy :run . :clean prov:wasDerivedFrom :raw }
        :rumour { :other prov:wasDerivedFrom :raw }
        :raw { :x :size 1 } :clean { :x :size 2 } :other { :x :size 3 } :safe { :x :size 4 }""")


def sizes(store, scope):
    return {row[0].value for row in store.query("SELECT ?n { ?x <urn:x:size> ?n }", scope=scope)}


def derive_later(store):
    store.add([(X.later, PROV.wasDerivedFrom, X.clean, X.log), (X.x, X.size, Literal(5), X.later)])


def test_it_is_live(store):
    graph = store.opql(TAINTED)
    without, only = store.scope(exclude=graph), store.scope(graph)
    assert sizes(store, without) == {4}
    derive_later(store)
    store.add([(X["a/run"], PROV.used, X.safe, X.log)])  # the id was pinned before it became ambiguous
    assert sizes(store, without) == {4}
    assert sizes(store, only) == sizes(store, graph) == {1, 2, 3, 5}
    assert X.later not in graph.answers
    store.drop_source(X.rumour)
    assert sizes(store, without) == {3, 4}


def test_combined_and_queried_graphs_are_live(store):
    graph = store.opql(TAINTED)
    scopes = [store.scope(each) for each in (graph - store.opql("A(:raw)"), graph.opql("WDF^*(:clean)"))]
    derive_later(store)
    assert [set(scope) for scope in scopes] == [{X.clean, X.other, X.later}, {X.later}]
    assert set(store.scope() & graph) == set(graph & store.scope()) == {X.raw, X.clean, X.other, X.later}


def test_it_sees_no_further_than_it_may(store):
    graph, view = store.opql(TAINTED), store.restrict(store.scope(exclude=[X.rumour]))
    scopes = [
        store.scope(graph, within=[X.log]),
        store.scope(store.opql(TAINTED, scope=[X.log])),
        store.scope(view.opql(TAINTED)),
        view.scope(graph),
        view.scope(graph, within=[X.log, X.rumour]),
    ]
    derive_later(store)
    assert [set(scope) for scope in scopes] == [{X.raw, X.clean, X.later}] * 5
    assert sizes(view, view.scope(exclude=graph)) == {3, 4}


def test_another_store_takes_the_answers(store, workflow_of):
    other = workflow_of(":raw { :x :size 7 } :safe { :x :size 8 }")
    assert sizes(other, store.opql(TAINTED)) == {7}


def test_the_timeout_covers_the_scope(store):
    with pytest.raises(tripleprov.QueryTimeout):
        store.query("ASK {}", scope=store.opql(TAINTED), timeout=0)
