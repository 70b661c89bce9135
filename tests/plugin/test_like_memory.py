"""Every test here runs on our plugin and on rdflib's memory store."""

import copy
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from rdflib import FOAF, RDF, BNode, ConjunctiveGraph, Dataset, Graph, Literal, Namespace, URIRef, Variable
from rdflib.collection import Collection
from rdflib.compare import isomorphic
from rdflib.plugins.sparql import prepareQuery, prepareUpdate
from rdflib.store import TripleAddedEvent

from tripleprov import DEFAULT_GRAPH
from tripleprov.storage import pending

X = Namespace("http://example.org/")
NS = {"": X}
TURTLE = f"""@prefix : <{X}> .
:a :p :b, :c ; :n 1 ; :list (1 "two"@en [ :q 2.5 ]) . :b :p :c ; :n 2 . :c :when {Literal(date(2020, 1, 1)).n3()} ."""
TRIG = f"@prefix : <{X}> . :d :p 0 . :g {{ :a :p 1, 2 }} :h {{ :a :p 2 . :b :p 3 }}"


@pytest.fixture(params=[None, X.named], ids=["blank", "named"])
def graph(kind, request):
    return Graph(kind, request.param).parse(data=TURTLE, format="turtle")


def column(result):
    return sorted(row[0].toPython() for row in result)


@pytest.mark.parametrize("format", ["turtle", "nt", "xml", "json-ld", "trig", "longturtle"])
def test_round_trip(kind, format):
    original = Graph(kind, X.g).parse(data=TURTLE, format="turtle")
    text = original.serialize(format=format)
    again = Graph(kind, X.g).parse(data=text, format=format.removeprefix("long"))
    assert len(again) == 14
    assert isomorphic(again, Graph().parse(data=TURTLE, format="turtle"))


@pytest.mark.parametrize("format", ["trig", "nquads", "json-ld"])
def test_round_trip_of_quads(kind, format):
    again = Dataset(kind).parse(
        data=Dataset(kind).parse(data=TRIG, format="trig").serialize(format=format), format=format
    )
    assert {(o.value, g) for _, _, o, g in again} == {(0, DEFAULT_GRAPH), (1, X.g), (2, X.g), (2, X.h), (3, X.h)}


def test_graph_calls(graph):
    assert set(graph.objects(X.a, X.p / X.p)) == {X.c}
    assert next(iter(Collection(graph, graph.value(X.a, X.list)))) == Literal(1)
    assert {s for s, _, _ in graph.triples_choices((None, X.n, [Literal(1), Literal(2)]))} == {X.a, X.b}
    graph.set((X.a, X.p, X.z))
    assert list(graph.objects(X.a, X.p)) == [X.z]
    for absent in (Variable("v"), URIRef("relative"), Literal("a"), "plain"):
        assert (absent, None, None) not in graph
    graph.close()
    assert len(graph) == 13


def test_writing_while_iterating(kind):
    graph = Graph(kind)
    graph += [(X[f"s{n}"], X.p, Literal(n)) for n in range(700)]
    for s, p, o in graph:
        graph.remove((s, p, o))
        graph.add((s, p, Literal(o.value + 1000)))
        if o.value % 300 == 0:
            graph.commit()
    assert sorted(o.value for o in graph.objects()) == list(range(1000, 1700))


def test_empty_graphs(kind):
    dataset = Dataset(kind).parse(data=TRIG, format="trig")
    dataset.graph(X.empty)
    dataset.commit()
    dataset.remove((None, None, None, X.g))
    dataset.update("DELETE WHERE { GRAPH :h { ?s ?p ?o } }", initNs=NS)
    assert {each.identifier for each in dataset.graphs()} == {DEFAULT_GRAPH, X.g, X.h, X.empty}
    dataset.remove_graph(X.h)
    assert {each.identifier for each in dataset.graphs()} == {DEFAULT_GRAPH, X.g, X.empty}
    assert len(dataset) == 1


def test_namespaces(kind):
    graph = Graph(kind, bind_namespaces="none")
    graph.bind("a", X)
    graph.bind("b", X, override=False)
    assert list(graph.namespaces()) == [("a", URIRef(X))]
    graph.bind("b", X)
    graph.bind("b", FOAF)
    assert dict(graph.namespaces()) == {"b": URIRef(X), "b1": URIRef(str(FOAF))}
    graph.bind("b", "urn:other:", replace=True)
    assert (graph.store.prefix(URIRef(X)), graph.store.namespace("b")) == (None, URIRef("urn:other:"))
    assert graph.qname(FOAF.name) == "b1:name"


def test_copies(graph):
    for other in (copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))):
        assert set(other) == set(graph)
        other.remove((None, None, None))
        assert (len(other), len(graph)) == (0, 14)


def test_events_and_threads(kind):
    graph, seen = Graph(kind), []
    graph.store.dispatcher.subscribe(TripleAddedEvent, lambda event: seen.append(event.triple))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(graph.add, (X.a, X.p, X.b)).result()
    graph.add((X.a, X.p, X.c))
    assert sorted(graph) == seen == [(X.a, X.p, X.b), (X.a, X.p, X.c)]


def test_forms_of_result(graph):
    result = graph.query("SELECT ?o ?n { :a :p ?o OPTIONAL { ?o :n ?n } } ORDER BY ?o")
    assert result.vars == [Variable("o"), Variable("n")]
    assert [(row.o, row["n"]) for row in result] == [(X.b, Literal(2)), (X.c, None)]
    assert result.serialize(format="csv").decode().split() == ["o,n", f"{X.b},2", f"{X.c},"]
    assert (graph.query("ASK { :a :n 1 }").askAnswer, bool(graph.query("ASK { :a :n 2 }"))) == (True, False)
    assert set(graph.query("CONSTRUCT { ?s a :N } { ?s :n 2 }").graph) == {(X.b, RDF.type, X.N)}
    assert len(graph.query("DESCRIBE :b")) == 2


def test_arguments_of_a_query(graph):
    text = "SELECT ?n { ?s e:n ?n FILTER(?n >= ?least) }"
    for bindings, expected in (({"s": X.a}, [1]), ({Variable("s"): X.b}, [2]), ({}, [1, 2]), ({"s": X.zz}, [])):
        bindings["least"] = Literal(0)
        assert column(graph.query(text, initNs={"e": X}, initBindings=bindings)) == expected
        assert column(graph.query(prepareQuery(text, {"e": X}), initNs={"e": FOAF}, initBindings=bindings)) == expected
    assert not graph.query(text, initNs={"e": "urn:other:"}, initBindings={"least": Literal(0)})
    assert column(graph.query("SELECT ?n { <a> <n> ?n }", base=str(X))) == [1]
    assert column(graph.query(prepareQuery("SELECT ?n { <b> <n> ?n }", base=str(X)))) == [2]
    assert column(graph.query("SELECT ?v { }", initBindings={"v": Literal(7)})) == [7]
    assert not graph.query("ASK { ?s foaf:name ?o }", initNs=NS)
    assert graph.query("ASK { ?l rdf:first 1 }", initBindings={"l": graph.value(X.a, X.list)})


def test_the_default_graph_of_a_query(kind):
    dataset, text = Dataset(kind).parse(data=TRIG, format="trig"), "SELECT ?o { ?s :p ?o }"
    assert column(dataset.query(text, initNs=NS)) == [0]
    assert column(dataset.graph(X.h).query(text, initNs=NS)) == [2, 3]
    assert column(dataset.query("SELECT ?o { GRAPH ?g { ?s :p ?o } }", initNs=NS)) == [1, 2, 2, 3]
    assert column(dataset.query("SELECT ?o FROM :g { ?s :p ?o }", initNs=NS)) == [1, 2]
    dataset.default_union = True
    assert column(dataset.query(text, initNs=NS)) == [0, 1, 2, 3]
    assert column(ConjunctiveGraph(dataset.store).query(text, initNs=NS)) == [0, 1, 2, 3]


def test_updates_of_one_graph(graph):
    other = Graph(graph.store, X.other).add((X.a, X.n, Literal(1)))
    graph.update("INSERT DATA { :c :n 3 . [] :n 9 } ; DELETE DATA { :a :n 1 }")
    assert sorted(o.value for o in graph.objects(None, X.n)) == [2, 3, 9]
    text = "DELETE { ?s :n ?n } INSERT { ?s :n ?m } WHERE { ?s :n ?n BIND(?n + ?step AS ?m) }"
    graph.update(text, initBindings={"s": X.b, "step": Literal(10)})
    graph.update(prepareUpdate(text, NS), initBindings={"s": graph.value(None, X.n, Literal(9)), "step": Literal(1)})
    assert sorted(o.value for o in graph.objects(None, X.n)) == [3, 10, 12]
    graph.update("DELETE WHERE { ?s :p ?o }")
    assert len(graph) == 12
    graph.update("CLEAR DEFAULT")
    assert (len(graph), list(other)) == (0, [(X.a, X.n, Literal(1))])


def test_updates_of_named_graphs(kind):
    dataset = ConjunctiveGraph(kind).parse(data=TRIG, format="trig")
    dataset.update(
        "DELETE DATA { :a :p 2 } ; COPY :g TO :i ; DROP GRAPH :g ; CLEAR GRAPH :never ;"
        "INSERT { GRAPH :j { ?s :q ?o } } WHERE { GRAPH :h { ?s :p ?o } }",
        initNs=NS,
    )
    assert {(o.value, g.identifier) for _, _, o, g in dataset.quads() if o.value} == {(1, X.i), (3, X.h), (3, X.j)}


@pytest.mark.parametrize("seed", range(4))
def test_random_operations(kind, seed, monkeypatch):
    """The model is a set of quads. Small thresholds put some rows in every tier."""
    monkeypatch.setattr(pending, "BATCH_ROWS", (1000, 1000, 40, 7)[seed])
    monkeypatch.setattr("tripleprov.plugin.reading.SCANNED_ROWS", (96, 5)[seed % 2])
    monkeypatch.setattr("tripleprov.plugin.reading._FEW", (48, 3)[seed // 2])
    draw, dataset = random.Random(seed), Dataset(kind)
    nodes = [X[f"n{n}"] for n in range(5)] + [BNode("b")]
    places = (nodes, [X.p, X.q, X.n0], [*nodes, Literal(1), Literal("1"), Literal("a", lang="en")])
    sources, model, named = [X.g, X.n1, BNode("b"), DEFAULT_GRAPH], set(), set()
    for _ in range(900):
        triple, source, action = tuple(map(draw.choice, places)), draw.choice(sources), draw.random()
        pattern = tuple(None if draw.random() < (0.2 if action < 0.6 else 0.5) else node for node in triple)
        only = draw.choice([source, None])
        context = None if only is None else Graph(dataset.store, only)
        wanted = (*pattern, only)
        found = {quad for quad in model if all(a is None or a == b for a, b in zip(wanted, quad, strict=True))}
        if action < 0.5:
            dataset.add((*triple, source))
            model.add((*triple, source))
            named.add(source)
        elif action < 0.6:
            dataset.store.remove(pattern, context)
            model -= found
        elif action < 0.61:
            dataset.remove_graph(source)
            model = {quad for quad in model if quad[3] != source}
            named.discard(source)
        elif action < 0.62:
            dataset.graph(source)
            named.add(source)
        elif action < 0.63:
            dataset.commit()
        elif action < 0.64:
            assert {each.identifier for each in dataset.graphs()} == named | {DEFAULT_GRAPH}
        elif action < 0.65:
            rows = Graph(dataset.store, source).query("SELECT ?s ?p ?o { ?s ?p ?o }")
            assert sorted(map(tuple, rows)) == sorted(quad[:3] for quad in model if quad[3] == source)
        elif action < 0.75:
            assert dataset.store.__len__(context) == len({quad[:3] for quad in model if only in (None, quad[3])})
        else:
            triples = [each for each, _ in dataset.store.triples(pattern, context)]
            assert (len(triples), set(triples)) == (len(set(triples)), {quad[:3] for quad in found})
            if only is None:
                assert sorted(dataset.quads(pattern)) == sorted(found)
                stating = {each.identifier for each in dataset.store.contexts(triple)}
                assert stating == {quad[3] for quad in model if quad[:3] == triple}
