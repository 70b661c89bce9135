"""Known answers, arguments, errors and limits."""

import io
import time
from xml.etree import ElementTree

import pytest
from rdflib import PROV, Namespace, URIRef

import tripleprov
from bench.setting import Setting
from bench.timing import Method
from bench.workflow import BASE, opql, workflow_lines
from tests.shared_data import shared

PC1, X = Namespace("http://www.ipaw.info/pc1/"), Namespace("urn:x:")
STEPS = {PC1[name] for name in ["00000p1", *[f"a{n}" for n in range(2, 11)], "a13"]}


@pytest.mark.parametrize("start", ["pc1:e28", f"<{PC1.e28}>", "e28", '"Atlas X Graphic"', "'%X Gr%c'", "A(e28)"])
def test_the_atlas_graphic(pc1, start):
    assert pc1.opql(f"WDF*({start})").answers == {PC1[f"e{n}"] for n in range(1, 26)}
    assert pc1.opql(f"wgb*({start})").answers == STEPS


def test_other_constructs_on_pc1(pc1):
    assert [len(pc1.opql(text)) for text in ("A(a*)", "P(p*)", "AG(ag*)", "P(a*)")] == [33, 15, 1, 0]
    assert pc1.opql("WTB*(a13)").answers == STEPS - {PC1.a13}
    assert pc1.opql("WCB(00000p1)").edges == {(PC1["00000p1"], PROV.wasAssociatedWith, PC1.ag1)}
    assert set(pc1.opql("WDF*(e28) MINUS WDF*(e29)")) == {PC1.e25}
    assert PC1.e28 in pc1.opql("A(e28) UNION A(e29) INTERSECT A(e28)")
    assert not pc1.opql("A(e28) UNION A(e29) INTERSECT A(e30)")


@pytest.mark.parametrize("suffix", ["json", "provn", "provx"])
def test_every_form_of_pc1_is_the_same_graph(pc1, store_of, suffix):
    store = store_of()
    store.load(shared(f"data/workflows/pc1.{suffix}"))
    for text in ("USD(p*)", "WGB(a*)", "WDF(a*)", "WTB(p*)", "WCB(p*)", "A(a*)", "WDF*(e28)", 'WGB*("Atlas X%")'):
        theirs, ours = pc1.opql(text), store.opql(text)
        assert (ours.answers, ours.edges) == (theirs.answers, theirs.edges) and ours.answers


def test_an_opm_trace_and_its_accounts(store_of):
    """The expected lineage is read from the XML, without the store."""
    store, path = store_of(), shared("data/workflows/pc3-opm.xml")
    store.load(path, base="urn:x:")
    root = ElementTree.parse(path).getroot()
    accounts = [each.get("id") for each in root.find("{*}accounts").findall("{*}account")]
    assert (len(store.opql("P(p*)")), len(store.opql("A(a*)")), len(accounts)) == (34, 44, 3)
    for account in (None, *accounts):
        causes, scope = {}, account and [X["#" + account]]
        for edge in root.findall(".//{*}used") + root.findall(".//{*}wasGeneratedBy"):
            if account in (None, *[each.get("id") for each in edge.findall("{*}account")]):
                causes.setdefault(edge.find("{*}effect").get("id"), set()).add(edge.find("{*}cause").get("id"))
        assert causes
        for artifact in [each.get("id") for each in root.findall(".//{*}artifact")]:
            expected, new = set(), causes.get(artifact, set())
            while new:
                expected |= new
                new = {far for near in new for far in causes.get(near, ())} - expected
            text = f"WDF*(<urn:x:#{artifact}>) UNION WGB*(<urn:x:#{artifact}>)"
            assert {node.fragment for node in store.opql(text, scope=scope, infer=True)} == expected


def test_a_trace_without_derivations():
    with tripleprov.Store() as store:
        store.load(shared("data/workflows/cwl.ttl"))
        text = "WDF*(071d1b5c-1b2b-4995-a6e0-80821af85abd)"
        with pytest.warns(UserWarning, match="infer=True") as caught:
            assert not store.opql(text).answers
        assert caught[0].filename == __file__
        found = {node[9:17] for node in store.opql(text, infer=True)}
        assert found == {"feabfc2c", "4ab5a3fe", "6e84364f", "fe16801a", "ed8d007b"}
        assert store.opql('WTB("%/sorted")').answers == store.opql('P("%/rev")').answers != set()


def test_local_ids_are_not_guessed(workflow_of):
    store = workflow_of(":one { <urn:a#n> prov:used :in } :two { <urn:b/n> prov:used :hidden . <urn:c#in> :p 1 }")
    with pytest.raises(tripleprov.QueryError, match=r"2 nodes .* <urn:a#n>, <urn:b/n>"):
        store.opql("USD(n)")
    assert store.opql("USD(n) INTERSECT A(in)", scope=[X.one]).answers == {X["in"]}
    for name in ("hidden", "absent"):
        with pytest.raises(tripleprov.QueryError, match=f"no node of the graph has the id {name}"):
            store.restrict([X.one]).opql(f"A({name})")
    with pytest.raises(tripleprov.ParseError, match="not declared"):
        store.restrict([X.one]).opql("A(:in)")


def test_values_and_literals(workflow_of):
    store = workflow_of("""
        :a a prov:Entity ; rdfs:label "50% é"@fr . :b a prov:Entity ; prov:value 500 . :c rdfs:label "500" .
        :p prov:used "text", [ rdfs:label "nameless" ] .""")
    assert store.opql(r'A("50\% \u00e9")').answers == {X.a}
    assert store.opql('A("50%")').answers == {X.a, X.b}
    assert store.opql("USD(:p)").answers == store.opql('A("nameless")').answers != set()
    assert len(store.opql("USD(:p)").edges) == 1


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        ("", (1, 1), "expected A, P, AG"),
        ("WDF*(e1) UNION\n  WFD(e2)", (2, 3), "found 'WFD'"),
        ("WCB*(p1)", (1, 4), "no multi-step form"),
        ("WDF*^(e1)", (1, 5), r"write WDF\^\*"),
        ("A(e1", (1, 5), r"expected '\)'"),
        ("A()", (1, 3), "expected an IRI"),
        ("A(e1) A(e2)", (1, 7), "expected UNION"),
        ("A(no:e1)", (1, 3), "not declared"),
        ('A("%a\\q")', (1, 6), "not an escape"),
        ('A("open)', (1, 3), "no closing"),
    ],
)
def test_a_syntax_error_has_its_place(store_of, text, place, reason):
    with pytest.raises(tripleprov.ParseError, match=reason) as caught:
        store_of().opql(text)
    assert (caught.value.line, caught.value.column) == place


def test_long_and_deep_queries(workflow_of):
    store = workflow_of(":a prov:wasDerivedFrom :a .")
    assert len(store.opql(" UNION ".join(["WDF(:a)"] * 1200)).edges) == 1
    assert store.opql("WDF(" * 99 + ":a" + ")" * 99).answers == {X.a}
    with pytest.raises(tripleprov.LimitError, match="NESTING"):
        store.opql("WDF(" * 101 + ":a" + ")" * 101)
    graph = one = store.opql("WDF(:a)")
    for _ in range(1200):
        graph |= one
    assert graph.edges == one.edges and not len(store.scope(graph))


def test_graphs_of_several_versions(workflow_of):
    store = workflow_of(':old { :b prov:wasDerivedFrom :a . :a rdfs:label "first" }')
    before = store.opql("WDF*(:b)")
    store.drop_source(X.old)
    store.add([(X.b, PROV.wasDerivedFrom, X.c, X.new)])
    both = store.opql("WDF*(:b)") | before
    store.compact()
    both |= store.opql("WDF*(:b)")
    assert both.answers == {X.a, X.c} and (both - before).edges == {(X.b, PROV.wasDerivedFrom, X.c)}
    assert both.opql('WDF^("first") INTERSECT WDF^(c)').answers == {X.b}
    with pytest.raises(tripleprov.QueryError, match="different stores"):
        before | workflow_of("").opql("A(a*)")


def test_limits(store_of, monkeypatch):
    store = store_of()
    store.load(io.BytesIO(workflow_lines(40_000, 1).encode()), format="nquads")
    text = f"WDF*(<{BASE}state>)"
    assert len(store.opql(text)) > 1500 and URIRef(BASE + "conditions") in store.opql(text)
    started = time.monotonic()
    with pytest.raises(tripleprov.QueryTimeout):
        store.opql(" INTERSECT ".join(["WTB*(p*)"] * 5000), timeout=0.1)
    assert time.monotonic() - started < 0.6
    monkeypatch.setenv("TRIPLEPROV_QUERY_BYTES", "20000")
    with pytest.raises(tripleprov.LimitError, match="QUERY_BYTES"):
        store.opql("WDF*(a*)")


def test_answers_do_not_wait_for_inferred_edges(workflow_of):
    store = workflow_of("".join([f":p prov:used :in{n} . :out{n} prov:wasGeneratedBy :p ." for n in range(10_000)]))
    graph = store.opql("WDF*(a*)", infer=True, timeout=0.3)
    assert graph.answers == {X[f"in{n}"] for n in range(10_000)}
    with pytest.raises(tripleprov.QueryTimeout):
        len(graph.edges)


def test_the_benchmark_agrees_with_pyoxigraph(tmp_path):
    results = opql(Setting(tmp_path, [], 3000, "btc", 1, Method(runs=1), []))
    assert all(each["answers"] > 10 for each in results.values())
    assert workflow_lines(500, 1) == workflow_lines(500, 1) != workflow_lines(500, 2)
