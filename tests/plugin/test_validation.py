"""pySHACL and its reasoner on graphs that either store holds."""

import pytest
from rdflib import RDF, SH, Dataset, Graph, Namespace

pyshacl = pytest.importorskip("pyshacl")
pytestmark = pytest.mark.filterwarnings("ignore:.* is not RDF:RuntimeWarning")

X = Namespace("urn:x:")
HEAD = f"@prefix : <{X}> . @prefix sh: <{SH}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."
SHAPES = f'''{HEAD} :Shape sh:targetClass :Town ;
    sh:property [ sh:path :size ; sh:minCount 1 ; sh:maxCount 1 ] ;
    sh:sparql [ sh:select """SELECT $this {{ $this <{X.size}> ?size FILTER(?size < 0) }}""" ] .'''
DATA = """:mayor rdfs:domain :Town .
    :east a :Town ; :size 10 . :north a :Town . :south a :Town ; :size -1 . :west :mayor "vacant" ."""


def offenders(graph, kind="Memory", **options):
    conforms, report, _ = pyshacl.validate(graph, shacl_graph=Graph(kind).parse(data=SHAPES), **options)
    found = set(report.objects(None, SH.focusNode))
    assert conforms == (not found)
    return found


@pytest.mark.parametrize("inplace", [False, True])
@pytest.mark.parametrize("inference", ["none", "rdfs"])
@pytest.mark.parametrize("holder", [Graph, Dataset])
def test_validation(kind, holder, inference, inplace):
    graph = holder(kind).parse(data=HEAD + DATA, format="turtle")
    expected = {X.north, X.south} | ({X.west} if inference == "rdfs" else set())
    assert offenders(graph, kind, inference=inference, inplace=inplace) == expected
    assert any(graph.store.triples((X.west, RDF.type, X.Town), None)) == (inplace and inference == "rdfs")


def test_the_closure_is_that_of_the_memory_store():
    import owlrl

    graphs = [Graph(kind).parse(data=HEAD + DATA) for kind in ("TripleProv", "Memory")]
    for graph in graphs:
        owlrl.DeductiveClosure(owlrl.RDFS_Semantics).expand(graph)
    assert set(graphs[0]) == set(graphs[1])


@pytest.mark.parametrize("inference", ["none", "rdfs"])
def test_a_scope(towns, inference):
    assert offenders(towns.scope([X.census]).as_graph(), inference=inference) == set()
    assert offenders(towns.scope().as_graph(), inference=inference) == {X.east}
