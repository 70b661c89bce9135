"""Exports, drawings and the command."""

import io
import json
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import pytest
import rdflib
from click.testing import CliRunner
from rdflib import PROV, RDF, RDFS, BNode, Literal, Namespace

from tests.shared_data import shared
from tripleprov.cli.opql import opql
from tripleprov.workflow.layout import lay_out

X, SVG, OPM = Namespace("urn:x:"), "{http://www.w3.org/2000/svg}", "{http://openprovenance.org/model/opmx#}"
EVERYTHING = "USD(p*) UNION WGB(a*) UNION WDF(a*) UNION WTB(p*) UNION WCB(p*)"
HOSTILE = '</text><script>"&amp;\\N\x1b[2J\n'


def test_rdflib_and_networkx(pc1):
    graph = pc1.opql(EVERYTHING)
    made = graph.to_graph()
    assert {triple for triple in made if triple[1] not in (RDF.type, RDFS.label)} == graph.edges
    assert len(set(made.subjects(RDF.type, PROV.Entity))) == 33 and set(graph.to_rdflib()) == set(made)
    pytest.importorskip("networkx")
    network = graph.to_networkx()
    assert set(network) == graph.nodes and network.number_of_edges() == len(graph.edges)
    assert {node for node, answer in network.nodes(data="answer") if answer} == graph.answers


def test_prov_json_reads_back(pc1):
    model, graph = pytest.importorskip("prov.model"), pc1.opql(EVERYTHING)
    document = model.ProvDocument.deserialize(content=graph.to_prov_json(), format="json")
    assert {each.identifier.uri for each in document.get_records(model.ProvElement)} == set(map(str, graph.nodes))
    edges = {
        (each.args[0].uri, model.PROV_N_MAP[each.get_type()], each.args[1].uri)
        for each in document.get_records(model.ProvRelation)
    }
    assert edges == {(str(effect), name.fragment, str(cause)) for effect, name, cause in graph.edges}


def test_opm_xml(pc1):
    graph = pc1.opql(EVERYTHING)
    root = ElementTree.fromstring(graph.to_opm_xml())
    assert [len(section) for section in root] == [15, 33, 1, len(graph.edges)]
    used = {(each[0].get("ref"), each[-1].get("ref")) for each in root.iter(OPM + "used")}
    assert used == {(str(effect), str(cause)) for effect, name, cause in graph.edges if name == PROV.used}


@pytest.mark.parametrize("format", ["turtle", "provjson", "opmxml"])
def test_an_export_loads_as_the_same_graph(pc1, store_of, format):
    graph, store = pc1.opql(EVERYTHING), store_of()
    store.load(io.BytesIO(graph.serialize(format).encode()), format=format, base="urn:x:")
    assert store.opql(EVERYTHING).edges == graph.edges
    assert store.opql('A("Atlas X Graphic")').answers == pc1.opql("A(e28)").answers


def test_the_drawing_has_the_usual_shapes(pc1):
    graph = pc1.opql(EVERYTHING)
    shapes = [group[1].tag.removeprefix(SVG) for group in ElementTree.fromstring(graph._repr_svg_()).iter(SVG + "g")]
    assert [shapes.count(name) for name in ("ellipse", "rect", "polygon")] == [33, 15, 1]
    assert graph.to_dot().count(" -> ") == len(graph.edges) and "Cut off" not in graph.to_svg()
    assert "The graph is empty." in pc1.opql("P(a*)").to_svg()


def test_a_huge_graph_is_cut_off(workflow_of):
    store = workflow_of("".join([f":n{n + 1} prov:wasDerivedFrom :n{n} ." for n in range(2000)]))
    drawing = store.opql("WDF*(:n2000)").to_svg()
    assert "150 of 2,001 nodes and 149 of 2,000 edges" in drawing and ">n2000<" in drawing


@pytest.mark.parametrize("seed", range(10))
def test_nodes_do_not_overlap_even_with_cycles(seed):
    random = Random(seed)
    edges = [(random.randrange(20), random.randrange(20)) for _ in range(30)]
    rows, xs, routes, _ = lay_out([50] * 20, edges)
    assert all(rows[a] != rows[b] or abs(xs[a] - xs[b]) >= 50 for a, b in combinations(range(20), 2))
    assert [(route[0], route[-1]) for route in routes] == edges
    assert [len(route) for route in routes] == [abs(rows[a] - rows[b]) + 1 for a, b in edges]


def test_hostile_text_stays_text(store_of, tmp_path):
    store, node = store_of(), BNode("b")
    store.add([(X.p, PROV.used, node, X.g), (node, RDFS.label, Literal(HOSTILE), X.g), (X.p, PROV.used, X.p, X.g)])
    graph = store.opql("USD(:p)")
    assert not list(ElementTree.fromstring(graph.to_svg()).iter(SVG + "script"))
    [label] = ElementTree.fromstring(graph.to_opm_xml()).iter(OPM + "label")
    assert label.get("value") == HOSTILE.replace("\x1b", "\ufffd")
    assert r"\"&amp;amp;\\N" in graph.to_dot()
    assert {"prov:label": HOSTILE} in json.loads(graph.to_prov_json())["entity"].values()
    store.dump(path := tmp_path / "hostile.nq")
    for format in ("table", "json", "dot", "svg", "provjson", "opmxml", "turtle"):
        result = CliRunner().invoke(opql, [str(path), "USD(p)", "--format", format])
        assert result.exit_code == 0 and "text" in result.output and "\x1b" not in result.output


def test_the_command(pc1):
    def run(*arguments):
        result = CliRunner().invoke(opql, [str(shared("data/workflows/pc1.ttl")), *arguments], catch_exceptions=False)
        assert result.exit_code == 0
        return result.stdout

    assert run("WGB(e28)").splitlines()[2].split() == ["<http://www.ipaw.info/pc1/a13>", "process", "Convert", "1"]
    assert len(json.loads(run("WGB*(e28)", "--format", "json", "--infer", "--timeout", "60"))["answers"]) == 11
    assert len(run("A(a*)", "--scope", "SELECT ?g { ?g a prov:Bundle }").splitlines()) == 2
    assert set(rdflib.Graph().parse(data=run(EVERYTHING, "--format", "turtle"))) == set(pc1.opql(EVERYTHING).to_graph())
    assert "Example:" in run("--help")
