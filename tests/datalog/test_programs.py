"""Datalog's syntax, its view of the store, and its refusals."""

import pytest
from rdflib import Literal

from tests.api.short import OFFICIAL, bag, x
from tests.shared_data import shared
from tripleprov import DEFAULT_GRAPH, LimitError, ParseError, QueryError, QueryTimeout

PATH = "path(x, y) :- edge(x, y).  path(x, y) :- path(x, z), edge(z, y). "
TRIPS = [("Paris", "London", 3), ("Paris", "Brussels", 1), ("Brussels", "London", 0)]


def test_figure_1_of_the_paper(store_of):
    run = store_of().datalog(PATH, facts={"edge": TRIPS}, semiring="tropical")
    assert ("Paris", "London", 1.0) in list(run["path"])
    proof = run.proof("path", "Paris", "London")
    assert [leaf.args for leaf in proof.leaves()] == [("Paris", "Brussels"), ("Brussels", "London")]
    assert str(proof).startswith("path('Paris', 'London') = 1.0\n├─ path('Paris', 'Brussels')")
    assert proof.to_svg().count("<rect") == proof.to_dot().count("label=") == 4


def test_one_source_in_rome(store_of):
    lines = [line.split() for line in shared("data/graphs/rome99.gr").read_text().splitlines() if line[:1] == "a"]
    facts = {"edge": [tuple(map(int, line[1:])) for line in lines]}
    run = store_of().datalog(PATH + "far(y) :- path(1, y), y != 1.", facts=facts, semiring="tropical")
    distances = [distance for _, distance in run["far"]]
    assert (sum(distances), max(distances)) == (116_006_476, 69_102)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n(0). n(x + 1) :- n(x), x < 3. out(x) :- n(x), x % 2 = 1.", [(1,), (3,)]),
        ("out(7 / 2, -7 / 2, 7.0 / 2, max(1, 2)).", [(3, -3, 3.5, 2)]),
        ('a("x", 1). a("y", 2). b(2). out(s) :- a(s, n), NOT b(n). // comment\n /* another */', [("x",)]),
        ("a(1, 2). a(3, 3). out(x) :- a(x, _), !a(_, x).", [(1,)]),
        ("a(1). b(2). out(x) :- a(x); b(x).", [(1,), (2,)]),
        (".decl a(x: number)\n.decl out()\n.output out\nout() :- !a(1).", [()]),
        ('a("b"). out(cat(x, "c"), strlen(x)) :- a(x).', [("bc", 1)]),
    ],
)
def test_syntax(store_of, text, expected):
    assert sorted(store_of().datalog(text)["out"]) == expected


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("a(1). bad(x, y) :- a(x).", QueryError, r"unsafe.*binds y.*bad\(x, y\)"),
        ("a(1). bad(x) :- a(x), !bad(x).", QueryError, r"not stratified.*bad\(x\)"),
        ("out(x) :- typo(x).", QueryError, "typo has no facts"),
        ("a(1). out(x) :- a(x, x).", QueryError, "columns"),
        ("a(1).\nout(x) :- a(x) a(x).", ParseError, "line 2, column 16"),
    ],
)
def test_refusals(store_of, text, error, message):
    with pytest.raises(error, match=message):
        store_of().datalog(text)


def test_a_run_with_no_end_is_stopped(store_of, monkeypatch):
    with pytest.raises(QueryTimeout):
        store_of().datalog("n(0). n(x + 1) :- n(x).", timeout=0.05)
    monkeypatch.setenv("TRIPLEPROV_QUERY_BYTES", "1000000")
    with pytest.raises(LimitError):
        store_of().datalog("n(0). n(x + 1) :- n(x).")


def test_the_store_as_facts(towns):
    text = "PREFIX ex: <urn:x:> big(t) :- ex:Town(t), ex:size(t, n), n > 9000. says(g) :- quad(_, ex:size, _, g)."
    towns.add([(x("west"), x("size"), Literal(1), DEFAULT_GRAPH)])
    assert bag(towns.datalog(text)["says"]) == ["atlas", "blog", "census", str(DEFAULT_GRAPH)]
    for reader, scope in (towns, OFFICIAL), (towns.restrict(OFFICIAL), None):
        assert bag(reader.datalog(text, scope=scope)["says"]) == ["atlas", "census"]
    run = towns.datalog(
        text, semiring="fuzzy", values="SELECT * { ?g :trust ?t }", default=0.1, scope=~towns.scope([x("census")])
    )
    assert list(run["big"]) == [(x("east"), 0.8)]
    assert list(towns.datalog(text, semiring="counting")["big"]) == [(x("east"), 6)]


@pytest.mark.parametrize(
    "content", ["from,to,km\na,b,1\nb,c,2.5\n", "a\tb\t1\r\nb\tc\t2.5", '\ufeff"a";"b";1\n\nb;c;2.5\n']
)
def test_facts_from_a_file_and_from_arrow(store_of, tmp_path, content):
    pytest.importorskip("pyarrow")
    (tmp_path / "edges").write_bytes(content.encode())
    run = store_of().datalog(PATH, facts={"edge": tmp_path / "edges"}, semiring="tropical")
    assert sorted(run["path"]) == [("a", "b", 1), ("a", "c", 3.5), ("b", "c", 2.5)]
    again = store_of().datalog(PATH, facts={"edge": run["path"].to_arrow()}, semiring="tropical")
    assert sorted(again["path"]) == sorted(run["path"])
