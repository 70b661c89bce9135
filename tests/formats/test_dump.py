"""What `Store.dump` writes loads again as the same quads."""

import io

import pytest
from rdflib import BNode, Literal, URIRef

from tripleprov import DEFAULT_GRAPH, Store
from tripleprov.storage import segments
from tripleprov.terms import XSD

S, P, A, B = (URIRef(f"http://example.org/{name}") for name in "spab")
OBJECTS = [
    URIRef("http://example.org/é?x=1&y=2"),
    Literal(""),
    Literal(' "quotes" \\ <&> \r\n\t😀 '),
    Literal("chat", lang="fr-ca"),
    Literal("01", datatype=URIRef(XSD + "integer"), normalize=False),
    Literal("x", datatype=A),
]
QUADS = {(S, P, object, source) for object in OBJECTS for source in (A, B, DEFAULT_GRAPH)}


@pytest.fixture
def store():
    with Store() as store:
        store.add(QUADS)
        yield store


@pytest.mark.parametrize("name", ["nq", "nq.gz", "nq.zst", "trig.bz2", "jsonld.xz"])
def test_quads(name, store, tmp_path):
    store.dump(tmp_path / f"dump.{name}")
    with Store() as again:
        again.load(tmp_path / f"dump.{name}", strict=True)
        assert set(again) == QUADS


@pytest.mark.parametrize("name", ["nt", "ttl", "rdf"])
def test_each_triple_is_written_once(name, store, tmp_path, monkeypatch):
    monkeypatch.setattr(segments, "STREAM_ROWS", 4)
    store.dump(tmp_path / f"dump.{name}")
    with Store() as again:
        assert again.load(tmp_path / f"dump.{name}", source=A, strict=True).quads == len(OBJECTS)
        assert set(again) == set(store.quads(source=A))


def test_triples_of_many_batches(store, monkeypatch):
    monkeypatch.setattr(segments, "STREAM_ROWS", 5)
    store.add((URIRef(f"{S}{n}"), P, Literal(m), source) for n in range(9) for m in range(n) for source in (A, B))
    store.dump(dumped := io.BytesIO(), format="ntriples")
    lines = dumped.getvalue().splitlines()
    assert len(lines) == len(set(lines)) == len({quad[:3] for quad in store})


def test_a_scope(store):
    store.dump(dumped := io.BytesIO(), scope=[B])
    with Store() as again:
        again.load(io.BytesIO(dumped.getvalue()))
        assert set(again) == {quad for quad in QUADS if quad[3] == B}


@pytest.mark.parametrize("format", ["nquads", "trig", "jsonld", "rdfxml"])
def test_blank_nodes_stay_apart_whatever_their_labels(format):
    nodes = [BNode(label) for label in ("a", "1", "a b", "a.", "é:", "", "hex-612062")]
    with Store() as store, Store() as again:
        store.add((node, P, node, A) for node in nodes)
        store.dump(dumped := io.BytesIO(), format=format)
        again.load(io.BytesIO(dumped.getvalue()), strict=True)
        assert len({s for s, _, o, _ in again if s == o}) == len(nodes)
