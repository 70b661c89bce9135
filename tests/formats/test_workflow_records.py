"""Published records of workflows, in each syntax."""

import gzip
import io
import xml.etree.ElementTree as ET
from collections import defaultdict

import pytest
from rdflib import PROV, RDF, RDFS, BNode, Graph, URIRef
from rdflib.compare import isomorphic

from tests.shared_data import shared
from tripleprov import Store
from tripleprov.workflow.relations import RELATIONS

FOLDER = shared("data/workflows")
PC1 = "http://www.ipaw.info/pc1/"
OTHER_FORMS = ["pc1.json", "pc1.provn", "pc1.provx"]


def graph_of(input, **options):
    graph = Graph()
    with Store() as store:
        store.load(input, **options)
        for quad in store.quads():
            graph.add(quad[:3])
    return graph


def workflow(graph):
    found = {kind: set(graph.subjects(RDF.type, PROV[kind])) for kind in ("Entity", "Activity", "Agent")}
    for name, forms in RELATIONS.items():
        found[name] = set(graph.subject_objects(PROV[name] | PROV[forms.qualified] / PROV[forms.influencer]))
    return found


def without_blank_nodes(graph):
    return {tuple(None if isinstance(term, BNode) else term for term in triple) for triple in graph}


@pytest.mark.parametrize(("name", "turtle"), [*[(name, "pc1.ttl") for name in OTHER_FORMS], ("cwl.json", "cwl.ttl")])
def test_a_record_agrees_with_its_turtle(name, turtle):
    ours, theirs = graph_of(FOLDER / name), graph_of(FOLDER / turtle)
    assert workflow(ours) == workflow(theirs)
    assert workflow(ours)["used"]
    assert without_blank_nodes(theirs) <= without_blank_nodes(ours)


def test_the_first_challenge_is_its_turtle_and_the_short_forms():
    theirs = graph_of(FOLDER / "pc1.ttl")
    for name, pairs in workflow(theirs).items():
        for effect, cause in pairs if name in RELATIONS else ():
            theirs.add((effect, PROV[name], cause))
    for name in OTHER_FORMS:
        assert isomorphic(graph_of(io.BytesIO(gzip.compress((FOLDER / name).read_bytes()))), theirs), name


@pytest.mark.parametrize("name", [*OTHER_FORMS, "pc1.ttl"])
def test_the_lineage_of_atlas_x_graphic(name):
    generation = "(prov:wasGeneratedBy | prov:qualifiedGeneration/prov:activity)"
    with Store() as store:
        store.load(FOLDER / name)
        artifacts = store.query('SELECT ?x { [ rdfs:label "Atlas X Graphic" ] prov:wasDerivedFrom+ ?x }')
        processes = store.query(f"SELECT ?x {{ pc1:e28 prov:wasDerivedFrom*/{generation} ?x }}")
        assert {str(row.x) for row in artifacts} == {f"{PC1}e{n}" for n in range(1, 26)}
        assert {str(row.x) for row in processes} == {PC1 + "00000p1", *[f"{PC1}a{n}" for n in [*range(2, 11), 13]]}


@pytest.fixture(scope="module")
def third():
    with Store() as store:
        store.load(FOLDER / "pc3-opm.xml", base="urn:pc3", source="urn:rest")
        yield store


def test_the_third_challenge_has_its_nodes_and_accounts(third):
    def count(predicate, object):
        return len({quad[0] for quad in third.quads(None, predicate, object)})

    assert (count(RDF.type, PROV.Activity), count(RDF.type, PROV.Entity)) == (34, 44)
    assert (count(PROV.value, None), count(RDFS.label, None)) == (34 + 44 + 3, 0)
    assert set(map(str, third.sources())) == {"urn:rest", "urn:pc3#acct0", "urn:pc3#acct1", "urn:pc3#acct2"}


@pytest.mark.parametrize("account", ["acct0", "acct1", "acct2"])
def test_one_account_has_the_lineage_that_the_xml_gives_it(third, account):
    causes = defaultdict(set)
    for edge in ET.parse(FOLDER / "pc3-opm.xml").find("{*}causalDependencies"):
        if account in [each.get("id") for each in edge.findall("{*}account")]:
            causes[edge.find("{*}effect").get("id")].add(edge.find("{*}cause").get("id"))

    def ancestors(node):
        found, waiting = set(), [node]
        while waiting:
            new = causes.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found

    rows = third.query(
        "SELECT ?x ?y { ?x (prov:used|prov:wasGeneratedBy|prov:wasInformedBy)+ ?y . ?y a [] ; prov:value [] }",
        scope=URIRef("urn:pc3#" + account),
    )
    expected = {(node, ancestor) for node in causes for ancestor in ancestors(node)}
    assert expected
    assert {(row.x.partition("#")[2], row.y.partition("#")[2]) for row in rows} == expected
