"""On a generated crawl in several stored segments, every strategy gives pyoxigraph's answer."""

import io
from collections import Counter

import pyoxigraph as ox
import pytest

import tripleprov
from bench.crawl import PREFIXES, entity, scope_query, write_crawl
from tests.api.short import STRATEGIES

QUADS = 30_000
PLACE, PERSON = (f"<{entity(kind, 0, QUADS)}>" for kind in ("Place", "Person"))
# The peer respells doubles and decimals and renames blank nodes, so no query puts one out.
QUERIES = [
    "SELECT ?l ?b ?c { ?p a ex:Person ; rdfs:label ?l ; ex:born ?b ; ex:livesIn ?c }",
    "SELECT ?l ?k ?t { ?s a ?t ; rdfs:label ?l ; ex:keyword ?k }",
    "SELECT ?g ?l { GRAPH ?g { ?s a ex:Article ; rdfs:label ?l ; ex:author ?a } }",
    "SELECT ?g ?l { GRAPH ex:metadata { ?g prov:wasAttributedTo [ a ex:Agency ] } GRAPH ?g { ?s rdfs:label ?l } }",
    "SELECT ?g ?p { GRAPH ?g { [] ex:employees ?n FILTER(?n > 500) } GRAPH ?g { ?s ?p ?o } }",
    "SELECT ?g ?h { GRAPH ?g { ?s ex:worksFor ?o } GRAPH ?h { ?o ex:locatedIn ?c } }",
    "SELECT ?a ?b ?c { ?a ex:knows ?b . ?b ex:knows ?c . ?c ex:knows ?a }",
    "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o . ?o a ?t } GROUP BY ?p",
    "SELECT ?l ?w ?k { ?s rdfs:label ?l OPTIONAL { ?s ex:worksFor ?w OPTIONAL { ?w ex:keyword ?k } } }",
    "SELECT ?l { ?s a ex:Person ; rdfs:label ?l MINUS { ?s ex:knows ?o } FILTER NOT EXISTS { [] ex:author ?s } }",
    "SELECT ?l { ?s rdfs:label ?l FILTER(EXISTS { ?s ex:image [] } || LANG(?l) = 'de') }",
    "SELECT ?s ?c ?l { ?s a ex:Person OPTIONAL { ?s ex:livesIn ?c } ?c ex:population ?l FILTER(?l > 100000) }",
    "SELECT ?t (COUNT(DISTINCT ?k) AS ?n) (MAX(STR(?k)) AS ?m) { ?s a ?t ; ex:keyword ?k } GROUP BY ?t",
    "SELECT ?r (SUM(?x) AS ?n) { [] ex:review [ ex:rating ?x ; ex:reviewer ?r ] } GROUP BY ?r HAVING (COUNT(*) > 1)",
    "SELECT ?l ?n { ?c rdfs:label ?l { SELECT ?c (COUNT(*) AS ?n) { [] ex:livesIn|ex:about ?c } GROUP BY ?c } }",
    "SELECT ?l { ?s rdfs:label ?l FILTER(REGEX(?l, '^[a-k].*s', 'i')) }",
    "SELECT (STR(?l) AS ?t) { ?s rdfs:label ?l } ORDER BY DESC(STR(?l)) OFFSET 7 LIMIT 25",
    "SELECT DISTINCT ?p { ?s ?p ?o }",
    f"SELECT ?s ?p {{ ?s ?p {PLACE} FILTER(ISIRI(?s)) }}",
    f"SELECT ?o {{ {PERSON} (ex:knows|^ex:knows)+ ?o FILTER(ISIRI(?o)) }}",
    "SELECT ?a ?b { ?a ex:partOf+ ?b }",
    "SELECT (COUNT(*) AS ?n) { ?a ex:livesIn/ex:partOf* ?b }",
    "SELECT (COUNT(*) AS ?n) { ?a ex:cites? ?b }",
    "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?a (ex:topic|ex:review)+ ?b } } GROUP BY ?g",
]


def peer_of(quads):
    peer = ox.Store()
    peer.extend(quads)
    peer.extend([ox.Quad(*quad.triple) for quad in quads])  # its own union would count a triple once a source
    return peer


@pytest.fixture(scope="module")
def crawl(tmp_path_factory):
    path = tmp_path_factory.mktemp("crawl") / "crawl.nq"
    write_crawl(path, QUADS)
    lines = path.read_bytes().splitlines(keepends=True)
    late = [line for line in lines[::5] if b"_:" not in line]
    with tripleprov.Store() as store:
        store.load(io.BytesIO(b"".join(sorted(set(lines) - set(late)))), format="nquads")
        store.load(io.BytesIO(b"".join(late)), format="nquads")
        dropped = set(sorted(store.sources())[5::40])
        store.remove([quad for quad in store.quads() if quad[3] in dropped])
        assert store.stats()["segments"] > 1
        dropped = set(map(str, dropped))
        quads = ox.parse(path=path, format=ox.RdfFormat.N_QUADS)
        yield store, [quad for quad in quads if quad.graph_name.value not in dropped]


@pytest.fixture(scope="module", params=["all", "few", "most", "all but few"])
def setting(request, crawl):
    store, quads = crawl
    if request.param == "all":
        return store, None, peer_of(quads)
    scope = store.scope(scope_query(0.6 if request.param == "most" else 0.03))
    scope = ~scope if request.param == "all but few" else scope | ["http://example.org/terms/metadata"]
    sources = set(map(str, scope))
    return store, scope, peer_of([quad for quad in quads if quad.graph_name.value in sources])


@pytest.mark.parametrize("text", QUERIES)
def test_answers(setting, text):
    store, scope, peer = setting
    expected = Counter([tuple([term and term.value for term in row]) for row in peer.query(PREFIXES + text)])
    assert expected or scope is not None
    for number, strategy in enumerate(["auto"] * 3 if scope is None else STRATEGIES):
        level = (False, True, "quad")[(number + len(text)) % 3]
        result = store.query(PREFIXES + text, scope=scope, strategy=strategy, provenance=level)
        found = Counter([tuple([None if term is None else str(term) for term in row]) for row in result])
        assert found == expected, (strategy, level)
