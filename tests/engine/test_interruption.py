"""A timeout, Ctrl-C and the memory budget each stop a query, and leave the store usable."""

import io
import math
import signal
import subprocess
import sys
import time

import pytest

import tripleprov

NODES = 20_000
PATIENCE = 2  # seconds; half a second is promised, but the machine may be busy
WITNESSES = tripleprov.Semiring(0, 1, max, min, idempotent=True)
ENDLESS = {
    "join": "SELECT * { ?a :n ?x . ?b :n ?y . ?c :n ?z FILTER(?x + ?y + ?z < 0) }",
    "sort": "SELECT * { ?a :n ?x . ?b :n ?y . ?c :n ?z } ORDER BY (?x - ?y * ?z) LIMIT 3",
    "path": "SELECT (COUNT(*) AS ?c) { ?a (:next|^:next)+ ?b . ?b :next+ ?d }",
    "path to a known end": "SELECT (COUNT(*) AS ?c) { ?a :n ?x . ?b :n ?y . ?a :next+ ?b }",
    "regex": "SELECT * { ?s :text ?t FILTER(REGEX(?t, '^(a|aa)+\\\\1b$')) }",
    "replace": "SELECT (REPLACE(?t, '^(a|aa)+\\\\1b$', '') AS ?r) { ?s :text ?t }",
    "long texts": "SELECT ?a { ?a :n ?x . :b :long ?t FILTER(CONTAINS(LCASE(?t), STR(?a))) }",
    "long texts in Python": "SELECT ?a { ?a :n ?x . :b :long ?t FILTER(STRLANG(?t, STR(?a))) }",
    "a helper's share": "SELECT ?a { ?a :n ?x . :b :long ?t FILTER(?x > 12000 && CONTAINS(LCASE(?t), STR(?a))) }",
    "aggregate": "SELECT (SUM(?x) AS ?t) { ?a :n ?x . ?b :n ?y . ?c :n ?z }",
    "exists": "ASK { ?a :n ?x FILTER EXISTS { ?b :n ?y . ?c :n ?z FILTER(?x + ?y + ?z < 0) } }",
    "values": "SELECT (COUNT(*) AS ?c) {{ {} }}".format(" ".join(f"VALUES ?v{n} {{ 1 2 3 4 5 6 }}" for n in range(20))),
    "squares": "SELECT ?v40 {{ BIND(7 AS ?v0) {} }}".format(
        " ".join(f"BIND(?v{n} * ?v{n} AS ?v{n + 1})" for n in range(40))
    ),
}
CHILD = """
import sys, tripleprov
store = tripleprov.Store(sys.argv[1], read_only=True)
for text in sys.stdin:
    try:
        print("running", flush=True)
        len(store.query(text))
    except KeyboardInterrupt:
        print(len(store.query("SELECT * { :n1 ?p ?o }")), flush=True)
"""


@pytest.fixture(scope="module")
def ring():
    lines = [f":n{n} :next :n{(n + 1) % NODES} ; :n {n} ." for n in range(NODES)]
    text = "\n".join(["@prefix : <urn:x:> .", f":a :text '{'a' * 90}cb' .", f":b :long '{'É' * 2_000_000}' .", *lines])
    with tripleprov.Store() as store:
        store.load(io.BytesIO(text.encode()), format="turtle", source="urn:x:g")
        yield store


@pytest.mark.parametrize("name", ENDLESS)
def test_timeout(ring, name):
    started = time.monotonic()
    with pytest.raises(tripleprov.QueryTimeout):
        len(ring.query(ENDLESS[name], timeout=0.1))
    assert time.monotonic() - started < PATIENCE
    assert len(ring.query("SELECT * { :n1 ?p ?o }")) == 2


def test_a_timeout_covers_updates_and_provenance_queries(ring):
    with pytest.raises(tripleprov.QueryTimeout):
        ring.query("ASK { }", scope=ENDLESS["join"], timeout=0.05)
    with pytest.raises(tripleprov.QueryTimeout):
        ring.update(f"DROP ALL ; INSERT {{ :a :b :c }} WHERE {{ {ENDLESS['values']} }}", timeout=0.2)
    assert len(ring) == 2 * NODES + 2


@pytest.mark.parametrize("read", [lambda rows: rows.serialize("tsv"), lambda rows: rows.evaluate(WITNESSES, default=1)])
def test_a_timeout_covers_the_reading_of_all_polynomials(ring, read):
    rows = ring.query("SELECT ?b { :n0 (:next|^:next)+ ?b }", provenance=True, timeout=3)
    assert len(rows) == NODES
    with pytest.raises(tripleprov.QueryTimeout):
        read(rows)
    assert next(iter(rows)).provenance.evaluate("boolean") is True


def test_walks_round_a_cycle_are_counted_at_once(ring):
    rows = ring.query("SELECT ?b { :n0 (:next|^:next)+ ?b }", provenance=True, timeout=20)
    assert rows.evaluate("counting") == [math.inf] * NODES


def test_a_count_beyond_floats_is_not_infinite(ring):
    rows = ring.query("ASK { :n0 :next/:next ?a . ?a (:next/:n)+ ?b }", provenance=True)
    assert rows.evaluate("counting", default=2**52) == [2**208]
    rows = ring.query("ASK {{ :n0 {} ?b }}".format("/".join([":next"] * 21)), provenance=True)
    assert rows.evaluate("counting", default=2**52) == [2 ** (52 * 21)]


def test_ctrl_c(ring, project):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": project}
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen([sys.executable, "-c", handler + CHILD, ring.path], **pipes) as child:
        try:
            for name in "join", "sort", "path", "regex", "aggregate", "a helper's share":
                print(ENDLESS[name], file=child.stdin, flush=True)
                assert child.stdout.readline() == "running\n"
                time.sleep(0.2)
                child.send_signal(signal.SIGINT)
                started = time.monotonic()
                assert child.stdout.readline() == "2\n", name
                assert time.monotonic() - started < PATIENCE, name
        finally:
            child.kill()


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { ?a :n ?x . ?b :n ?y } ORDER BY ?y",
        "SELECT DISTINCT * { ?a :n ?x . ?b :n ?y }",
        "SELECT * { ?a :n ?x . ?b :n ?y }",
        "SELECT ?a ?b (COUNT(*) AS ?c) { ?a :n ?x . ?b :n ?y } GROUP BY ?a ?b",
        "SELECT (GROUP_CONCAT(?a) AS ?c) { ?a :n ?x . ?b :n ?y }",
        f"SELECT (STRLEN(GROUP_CONCAT(?a; SEPARATOR='{'-' * 4000}')) AS ?c) {{ ?a :n ?x }}",
        "SELECT (STRLEN(?v20) AS ?c) {{ :a :text ?v0 {} }}".format(
            " ".join(f"BIND(CONCAT(?v{n}, ?v{n}) AS ?v{n + 1})" for n in range(20))
        ),
    ],
    ids=["sort", "distinct", "len", "group", "many strings", "long separator", "doubling"],
)
def test_the_memory_budget(ring, monkeypatch, text):
    monkeypatch.setenv("TRIPLEPROV_QUERY_BYTES", str(8 << 20))
    with pytest.raises(tripleprov.LimitError, match="QUERY_BYTES"):
        len(ring.query(text, timeout=10))
    assert len(ring.query("SELECT * { ?a :n ?x } ORDER BY ?x")) == NODES
