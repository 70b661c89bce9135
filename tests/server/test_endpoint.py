"""The endpoint, for the clients that people use."""

import http.client
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from rdflib import Graph, Literal, Namespace
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

from tests.api.short import OFFICIAL, SIZES, x
from tests.server.conftest import Client

SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
TOWNS = "CONSTRUCT WHERE { ?town a :Town }"


def test_scope_provenance_and_strategy(towns, serve):
    client = serve(towns)
    assert client.get(query=SIZES, scope=OFFICIAL, strategy="full").column("size") == ["12630", "8410"]
    assert "<atlas> ⊗ <blog>" in client.post(query=SIZES, provenance="true").column("provenance")
    assert client.get(query=TOWNS, provenance="quad").column("provenance")[-1].startswith("[<south> ")
    assert client.get(query="SELECT * { :east :size ?n }", union="false").column("n") == []
    for wrong in (
        {"strategy": "quick"},
        {"provenance": "maybe"},
        {"scope": ""},
        {"timeout": "nan"},
        {"query": "SELEC"},
    ):
        assert client.get(**{"query": SIZES, **wrong}).status == 400


@pytest.mark.parametrize(
    ("query", "accept", "expected"),
    [
        (SIZES, "text/csv;q=0.5, application/sparql-results+xml;q=0.4", "text/csv"),
        (SIZES, "text/*, text/csv;q=0", "text/tab-separated-values"),
        (SIZES, "*/*, application/sparql-results+xml", "application/sparql-results+xml"),
        (SIZES, "image/png", "text/plain"),
        (TOWNS, "application/ld+json", "application/ld+json"),
        (TOWNS, "application/sparql-results+xml, application/rdf+xml", "application/rdf+xml"),
        (TOWNS, "", "text/turtle"),
    ],
)
def test_negotiation(towns, serve, query, accept, expected):
    reply = serve(towns).get(headers={"Accept": accept}, query=query)
    assert (reply.headers.get_content_type(), reply.status) == (expected, 406 if "png" in accept else 200)
    if query == TOWNS:
        assert set(Graph().parse(data=reply.text, format=expected)) == set(towns.query(TOWNS).to_graph())


def test_the_service_description(towns, serve):
    client = serve(towns)
    graph = Graph().parse(data=client.get().text, format="turtle")
    assert [str(each) for each in graph.objects(None, SD.endpoint)] == [client.url + "/sparql"]
    assert set(graph.objects(None, SD.supportedLanguage)) == {SD.SPARQL11Query}


def test_a_long_answer_streams_and_one_that_fails_is_not_whole(store_of, serve):
    store = store_of(f":s :p {', '.join(map(str, range(300)))} .")
    client, text = serve(store), "SELECT * { { :s :p ?a, ?b } UNION { :s :q ?a } }"
    reply = client.get(query=text, format="xml")
    assert (reply.headers["Transfer-Encoding"], reply.text.count("<result>")) == ("chunked", 90_000)
    store.add([(x("s"), x("q"), Literal("no \0 in XML"), x("g"))])
    with pytest.raises(http.client.IncompleteRead):
        client.get(query=text, format="xml")


def test_sparqlwrapper(towns, serve):
    wrapper = pytest.importorskip("SPARQLWrapper")
    endpoint = wrapper.SPARQLWrapper(serve(towns, towns, "secret").url + "/sparql", returnFormat=wrapper.JSON)
    endpoint.setQuery("INSERT DATA { :west a :Town }")
    endpoint.setMethod(wrapper.POST)
    endpoint.setCredentials("anyone", "secret")
    endpoint.query()
    endpoint.setQuery("SELECT * { ?town a :Town }")
    assert len(endpoint.queryAndConvert()["results"]["bindings"]) == 4
    endpoint.setQuery(TOWNS)
    endpoint.setReturnFormat(wrapper.XML)
    assert len(endpoint.queryAndConvert()) == 4


def test_rdflib(towns, serve):
    url = serve(towns, towns, "secret").url + "/sparql"
    assert set(Graph(SPARQLStore(url), x("blog")).objects(None, x("size"))) == {Literal(950), Literal(20000)}
    graph = Graph(SPARQLUpdateStore(url, url, auth=("anyone", "secret")), x("blog"))
    graph.add((x("west"), x("size"), Literal(7)))
    graph.remove((x("east"), None, None))
    assert len(graph) == 2
    assert {quad[2] for quad in towns.quads(source=x("blog"))} == {Literal(7), Literal(950)}


def test_the_command_and_curl(project):
    pytest.importorskip("uvicorn")
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    scope = "SELECT ?g { ?g ex:trust ?t FILTER(?t < 0.5) }"
    command = [sys.executable, "-m", "tripleprov", "serve", "examples/towns.trig", "--port", "0", "--scope", scope]
    environment = {name: value for name, value in os.environ.items() if name != "TRIPLEPROV_TOKEN"}
    with subprocess.Popen(command, cwd=project, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            client = Client(int(re.search(r"http://127\.0\.0\.1:(\d+)/", server.stderr.readline())[1]))
            curl = ["curl", "-sS", "--noproxy", "*", client.url + "/sparql", "--data-urlencode"]
            answer = subprocess.run(
                [*curl, "query=SELECT DISTINCT ?g { GRAPH ?g { } }"], capture_output=True, timeout=60
            )
            assert [row["g"]["value"] for row in json.loads(answer.stdout)["results"]["bindings"]] == [
                "http://example.org/blog"
            ]
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=60)[1]
