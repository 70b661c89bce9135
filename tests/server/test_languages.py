"""The routes of ProvQL, OPQL and PSL, with and without a ceiling."""

import json

import pytest

from tests.api.short import x

PREFIX = "PREFIX : <urn:x:> "
MADE = PREFIX + "ALL (prov:wasDerivedFrom) SOME (prov:wasGeneratedBy) TRUE"


@pytest.fixture
def runs(store_of):
    return store_of("""@prefix prov: <http://www.w3.org/ns/prov#> .
        :open   { :chart prov:wasDerivedFrom :table . :table prov:wasGeneratedBy :run . :run prov:used :survey }
        :secret { :table prov:wasDerivedFrom :leak }""")


@pytest.mark.parametrize("way", ["all", "scope", "ceiling", "widened"])
def test_each_route_keeps_to_its_scope(runs, serve, way):
    client = serve(runs.restrict([x("open")]) if way in ("ceiling", "widened") else runs)
    listed = {"scope": "<urn:x:open>", "widened": "<urn:x:open> <urn:x:secret>"}.get(way)
    given = {"scope": f"SELECT ?g {{ VALUES ?g {{ {listed} }} }}"} if listed else {}
    leak = ["leak"] * (way == "all")

    reply = client.get("/provql", query=PREFIX + "SELECT ?o WHERE DATA(?r) = (?s, prov:wasDerivedFrom, ?o)", **given)
    assert reply.column("o") == [*leak, "table"]
    reply = client.post("/psl", query=PREFIX + "SOME (^prov:wasDerivedFrom) TRUE", **given)
    assert reply.column("node") == [*leak, "table"]
    lineage = json.loads(client.get("/opql", query=PREFIX + "WDF*(:chart)", **given).text)
    assert sorted(lineage["answers"]) == [f"urn:x:{name}" for name in [*leak, "table"]]
    verdict = json.loads(client.get("/verify", query=MADE, **given).text)
    assert verdict["holds"] == (not leak)
    assert [each["path"][-1][-1] for each in verdict["counterexamples"]] == [f"<urn:x:{name}>" for name in leak]


def test_their_own_parameters(runs, serve):
    client = serve(runs)
    assert "urn:x:survey" in json.loads(client.get("/opql", query="WDF*(chart)", infer="true").text)["answers"]
    drawn = client.send("POST", "/opql", "WDF*(chart)", {"Content-Type": "text/plain", "Accept": "image/svg+xml"})
    assert drawn.text == runs.opql("WDF*(chart)").to_svg()
    assert json.loads(client.get("/verify", query=MADE, limit=0).text) == {
        "holds": False,
        "counterexamples": [],
        "more": True,
    }
    assert json.loads(client.get("/verify", query=MADE, meta="SELECT ?g { GRAPH ?g { ?s prov:used ?o } }").text)[
        "holds"
    ]
    assert client.get("/verify", query=MADE, limit="-1").status == 400


@pytest.mark.parametrize("route", ["/provql", "/opql", "/psl", "/verify"])
def test_a_syntax_error_has_its_place(runs, serve, route):
    reply = serve(runs).get(route, query="\n )")
    assert reply.status == 400 and "line 2, column 2" in reply.text
