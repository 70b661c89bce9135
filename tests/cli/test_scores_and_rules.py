"""`query --semiring`, `datalog` and `derive`."""

import json

import pytest

from tripleprov import ParseError
from tripleprov.formats.ratings import read_ratings

SIZES = "SELECT ?size { ex:Eastmere ex:population ?size } ORDER BY ?size"
PATH = "path(x, y) :- edge(x, y). path(x, y) :- path(x, z), edge(z, y)."


def test_scores(run, tmp_path):
    (tmp_path / "trust.csv").write_text("source,trust\nex:census,0.5\nhttp://example.org/atlas,0.25\n")
    score = ("query", "db", SIZES, "--semiring", "fuzzy", "--values")
    assert run(*score, "SELECT * { ?g ex:trust ?t }", "--format", "csv").split() == [
        "size,score",
        "12630,0.95",
        "20000,0.3",
    ]
    assert "<http://example.org/blog>" in run(*score, "trust.csv", status=1)
    assert run(*score, "trust.csv", "--default", "0.1", "--provenance").split()[-2:] == [
        "<http://example.org/blog>",
        "0.1",
    ]


def test_values_from_a_pipe(run):
    score = ("query", "db", SIZES, "--semiring", "fuzzy", "--format", "csv", "--default", "0.1", "--values")
    assert run(*score, "-", input=b"ex:census,0.5\n").split()[1:] == ["12630,0.5", "20000,0.1"]
    assert run(*score, "/dev/stdin", input=b"ex:census,0.5\n").split()[1:] == ["12630,0.5", "20000,0.1"]
    assert run(*score, "-", input=b"SELECT * { ?g ex:trust ?t }").split()[1:] == ["12630,0.95", "20000,0.3"]


def test_turtle_says_that_it_has_no_place_for_provenance(start):
    with start("query", "db", "CONSTRUCT WHERE { ?s ex:trust ?t }", "--provenance", "--format", "turtle") as child:
        output, errors = child.communicate(timeout=60)
    assert b"0.95" in output and b"no place for polynomials" in errors


def test_a_proof_of_a_tuple_with_a_decimal(run):
    command = ("datalog", "db", "r(g, t) :- ex:trust(g, t).", "--proof")
    assert "census" in run(*command, "r(ex:census, 0.95)")
    assert "r(<http://example.org/census>, 0.5) does not hold" in run(*command, "r(ex:census, 0.5)", status=1)


def test_datalog(run, tmp_path):
    (tmp_path / "edges.tsv").write_text("a\tb\t1\nb\tc\t2\n")
    command = ("datalog", PATH, "--facts", "edge=edges.tsv", "--semiring", "tropical")
    assert sorted(json.loads(run(*command, "--format", "json"))["path"]) == [
        ["a", "b", 1],
        ["a", "c", 3],
        ["b", "c", 2],
    ]
    assert "└─ edge('b', 'c') = 2.0" in run(*command, "--proof", 'path("a", "c")')
    small = "small(t) :- ex:population(t, n), n < 999."
    assert run("datalog", "db", small, "--format", "csv") == "c0\nhttp://example.org/Southby\n"


def test_derive_and_cascade(run):
    assert (
        run("derive", "db", "ex:Small(t) :- ex:population(t, n), n < 999.", "--into", "urn:new")
        == "1 triples derived\n"
    )
    assert run("drop", "db", "http://example.org/blog", "--cascade").startswith("3 quads removed")


@pytest.mark.parametrize(
    "content", ["x:a,0.5\nx:b,1", "who;how far\r\n<x:a>;0,5\r\n\r\nx:b;100%\r\nx:c;", "x:a\t5e-1\n x:b \t 1.0\nx:a\t.5"]
)
def test_files_of_values(tmp_path, content):
    (tmp_path / "values").write_bytes(content.encode("utf-16"))
    assert read_ratings(str(tmp_path / "values"), {}) == {"x:a": 0.5, "x:b": 1}


@pytest.mark.parametrize("line", ["x:b;1,234", "x:b;high", "x:a;2", "b;1", "x:b;01/02/2024", "x:b;1;2"])
def test_values_that_are_refused(tmp_path, line):
    (tmp_path / "values").write_text("x:a;1\n" + line)
    with pytest.raises(ParseError, match="line 2"):
        read_ratings(str(tmp_path / "values"), {})
