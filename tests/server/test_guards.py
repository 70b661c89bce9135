"""What a request cannot do. All of it is aimed at the test's own server and files."""

import json

import pytest

from tests.api.short import OFFICIAL, SIZES

INSERT = "INSERT DATA { :a :b :c }"
KEY = {"Authorization": "Bearer secret"}


def test_writes_need_the_token(towns, serve):
    size, client = len(towns), serve(towns, towns, "secret")
    assert serve(towns).post(headers=KEY, update=INSERT).status == 403
    for wrong in ("", "Bearer", "Bearer secre", "Basic !", "Basic c2VjcmV0", "secret", "Bearer é"):
        assert client.post(headers={"Authorization": wrong}, update=INSERT).status == 401
    assert client.get(headers=KEY, update=INSERT).status == client.post(query=INSERT).status == 400
    assert len(towns) == size
    assert (client.post(headers=KEY, update=INSERT).status, len(towns)) == (204, size + 1)


def test_nothing_is_read_or_fetched(towns, serve, tmp_path):
    (path := tmp_path / "private.nt").write_text("<x:private> <x:p> <x:o> .")
    client, size = serve(towns, towns, "secret"), len(towns)
    for text in (f"LOAD <{path.as_uri()}>", f"{INSERT} ; load silent <{path.as_uri()}>"):
        assert client.post(headers=KEY, update=text).status == 403
    assert client.get(query=f"SELECT * FROM <{path.as_uri()}> {{ ?s ?p ?o }}").column("s") == []
    assert client.get(query=f"ASK {{ SERVICE <{client.url}/sparql> {{ }} }}").status == 400
    path.write_text(OFFICIAL)
    assert client.get(query=SIZES, scope=str(path)).status == client.get(query=str(path)).status == 400
    assert client.get("/workbench.js/../../site.py").status == 404
    assert len(towns) == size


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "Store.example"}, 200),
        ({"Host": "store.example", "Origin": "https://store.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
    ],
)
def test_foreign_pages(towns, serve, headers, status):
    client = serve(towns, hosts=["store.example"])
    for reply in (client.get(headers=headers, query=SIZES), client.post(headers=headers, query=SIZES)):
        assert reply.status == status
        assert "Access-Control-Allow-Origin" not in reply.headers


def test_limits(store_of, serve):
    client = serve(store_of(f":s :p {', '.join(map(str, range(300)))} ."), timeout=0.2, request_bytes=500)
    assert client.get(query="SELECT (COUNT(*) AS ?n) { :s :p ?a, ?b, ?c, ?d, ?e }", timeout=999).status == 503
    long = "ASK { }" + " " * 500
    assert (client.post(query=long).status, client.get(query=long).status) == (413, 414)
    chunked = client.send("POST", "/sparql", iter([long.encode()]), {"Content-Type": "application/sparql-query"})
    assert chunked.status == 413
    assert json.loads(client.get(query="ASK { }").text)["boolean"]


def test_no_parameter_widens_the_ceiling(towns, serve):
    client, everything = serve(towns.restrict(OFFICIAL)), "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
    blog = "SELECT ?g { VALUES ?g { <urn:x:blog> <urn:x:atlas> } }"
    replies = [
        client.get(query=everything, provenance="quad", candidates="true", **extra)
        for extra in (
            {},
            {"scope": blog},
            {"default-graph-uri": ["urn:x:blog", "urn:x:atlas"]},
            {"strategy": "post-filter"},
        )
    ]
    for route in ("run", "csv"):
        replies.append(
            client.post(f"/workbench/{route}", language="sparql", query=everything, scope=blog, off="urn:x:census")
        )
    for reply in replies:
        assert "atlas" in reply.text
        assert not [word for word in ("blog", "20000", "trust", "about ") if word in reply.text]


def test_a_failure_does_not_name_the_servers_files(towns, serve):
    client = serve(towns)
    towns.close()
    reply = client.get(query=SIZES)
    assert reply.status == 500
    assert towns.path.name not in reply.text
