"""Datalog's syntax, its view of the store, and its refusals."""

from decimal import Decimal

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


@pytest.mark.parametrize("form", ["tuples", "arrow", "file"])
@pytest.mark.parametrize("last", [7, 2**63 - 1, 2**63, 2**64 - 1])
def test_integers_of_any_size_meet_those_of_the_store_and_the_program(store_of, tmp_path, form, last):
    numbers = [0, 12, last, 12] if last >= 2**63 else [0, 12, last, 12, -1, -(2**63)]
    facts = [(n,) for n in numbers]
    if form == "arrow":
        pa = pytest.importorskip("pyarrow")
        facts = pa.table({"n": pa.array(numbers, pa.uint64() if last >= 2**63 else pa.int64())})
    elif form == "file":
        (facts := tmp_path / "n.csv").write_text("".join(f"{n}\n" for n in numbers))
    store = store_of()
    store.add([(x("a"), x("size"), Literal(last), x("g"))])
    program = "all(n) :- given(n).  twelve(n) :- given(n), n = 12.  sized(s) :- given(n), <urn:x:size>(s, n)."
    run = store.datalog(program, facts={"given": facts})
    assert sorted(run["all"]) == [(n,) for n in sorted(set(numbers))]
    assert (list(run["twelve"]), list(run["sized"])) == ([(12,)], [(x("a"),)])


@pytest.fixture
def rated(store_of):
    store = store_of()
    store.update("PREFIX : <urn:x:> INSERT DATA { :a :t 0.95 . :b :t 9.5E-1 . :c :t 0.3 . :d :t 2.5e0 }")
    return store


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("r(g) :- :t(g, 0.95).", "a b"),
        ("r(g) :- triple(g, _, 2.5e0).", "d"),
        ("r(g) :- :t(g, _), !:t(g, 0.95).", "c d"),
        ("u(g, t) :- :t(g, t).  r(g) :- u(g, 0.95), u(_, 0.3).", "a b"),
        (":t(:e, 0.3).  r(g) :- :t(g, t), :t(:c, t).", "c e"),
    ],
)
def test_a_fraction_matches_the_decimal_and_the_float(rated, rules, expected):
    assert sorted(rated.datalog("PREFIX : <urn:x:> " + rules)["r"]) == [(x(name),) for name in expected.split()]


def test_a_decimal_is_found_by_a_float(rated):
    run = rated.datalog("r(g, t) :- <urn:x:t>(g, t).")
    assert [(x(name), 0.95) in run["r"] for name in "abc"] == [True, True, False]
    assert run.proof("r", x("c"), 0.3).args == (x("c"), Literal(Decimal("0.3")))
    equal, other = [
        run.provql(f"SELECT ?g WHERE DATA(?r) = (r, ?g, ?t) AND DATA(?r) {op} (r, ?g, 0.95)") for op in ("=", "<>")
    ]
    assert [sorted(row.g for row in rows) for rows in (equal, other)] == [[x("a"), x("b")], [x("c"), x("d")]]


def test_a_derived_fraction_is_found_by_sparql(rated):
    rated.derive("<urn:x:w>(g, 0.5) :- <urn:x:t>(g, 0.3).", into=x("rules"))
    assert [row.g for row in rated.query("SELECT ?g { ?g <urn:x:w> 0.5 }")] == [x("c")]


def test_too_many_fractions_are_refused(store_of):
    with pytest.raises(QueryError, match="too many fractions"):
        store_of().datalog("f(0.5). r(1) :- " + ", ".join(["f(0.5)"] * 13) + ".")


@pytest.mark.parametrize(
    ("content", "rules", "message"),
    [
        ("1,2\n2,02134\n", "r(x, z) :- e(x, y), e(y, z).", "2 is text in column 2 of .* but an integer in column 1"),
        ("1,2\n2,2.5\n", "p(x, y) :- e(x, y).  r(y) :- p(_, y), !p(y, _).", "2 is a float in column 2"),
        ("1,3\n2,2.5\n", "r(x) :- e(x, 3).", "3 is a float in column 2 of .* but an integer in the rule"),
        ("1,3\n2,4\n", 'r(x) :- e(x, "3").', "3 is an integer in column 2 of .* but text in the rule"),
    ],
)
def test_equal_cells_of_different_types_are_not_missed_quietly(store_of, tmp_path, content, rules, message):
    (path := tmp_path / "e.csv").write_text(content)
    with pytest.raises(QueryError, match=message):
        store_of().datalog(rules, facts={"e": path})


def test_columns_of_different_types_that_miss_nothing(store_of, tmp_path):
    (path := tmp_path / "e.csv").write_text("1,2\n2,02134\n")
    run = store_of().datalog(".decl e(a: symbol, b: symbol) r(x, z) :- e(x, y), e(y, z).", facts={"e": path})
    assert list(run["r"]) == [("1", "02134")]
    assert len(store_of().datalog("r(x) :- e(x, _).  r(y) :- e(_, y).", facts={"e": path})["r"]) == 4


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ('a\t"Weird Al\nb\tBob\n', ['"Weird Al', "Bob"]),
        ('a\t"Heroes" by Bowie\nb\tBob\n', ['"Heroes" by Bowie', "Bob"]),
        ('"a"\t"two\nlines"\nb\tBob\n', ["two\nlines", "Bob"]),
        ('"a" , "say ""hi"" , then" \n"b","Bob;"\n', ['say "hi" , then', "Bob;"]),
        ('"a";"1,x" \nb;5" disk\n', ["1,x", '5" disk']),
    ],
)
def test_quotation_marks_in_a_file(store_of, tmp_path, content, names):
    (path := tmp_path / "names").write_text(content)
    run = store_of().datalog("r(x, y) :- e(x, y).", facts={"e": path})
    assert sorted(run["r"]) == list(zip("ab", names, strict=True))


@pytest.mark.parametrize("rest", ['b,"Weird Al\nc,Cy\n', 'b,"Heroes" by Bowie\n'])
@pytest.mark.parametrize("delimiter", ",;")
def test_a_stray_quotation_mark_swallows_nothing(store_of, tmp_path, rest, delimiter):
    (path := tmp_path / "names.csv").write_text(("a,Ann\n" + rest).replace(",", delimiter))
    with pytest.raises(ParseError, match="must end with one") as caught:
        store_of().datalog("r(x, y) :- e(x, y).", facts={"e": path})
    assert caught.value.line == 2


def test_a_dirty_annotation_is_named(store_of, tmp_path):
    (path := tmp_path / "e.csv").write_text("from,to,km\na,b,1\nb,c,about 3\nc,d,2\n")
    with pytest.raises(ValueError, match="annotation 'about 3'"):
        store_of().datalog(PATH, facts={"edge": path}, semiring="tropical")
