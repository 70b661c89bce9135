"""The commands that fill and keep a store, and what a mistake gets."""

import json

import pytest


def test_the_life_of_a_store(run):
    line = b"<urn:a> <urn:p> <urn:b> .\n"
    assert "1 lines rejected" in run("load", "new", "towns.trig", "-", "--source", "urn:g", input=line * 3 + b"bad\n")
    run("update", "new", "INSERT { GRAPH <urn:h> { ?s ?p 2 } } WHERE { GRAPH <urn:g> { ?s ?p ?o } }")
    assert run("drop", "new", "http://example.org/blog").startswith("2 quads removed")
    run("compact", "new", "--purge-rejects")
    run("backup", "new", "copy")
    assert "18 quads" in run("check", "copy")
    assert json.loads(run("info", "copy", "--format", "json"))["sources"] == 5
    assert run("dump", "copy", "--scope", "SELECT (<urn:g> AS ?g) { }") == "<urn:a> <urn:p> <urn:b> <urn:g> .\n"
    run("dump", "copy", "out.trig.gz")
    assert run("info", "out.trig.gz").split()[:2] == ["quads", "18"]


def test_a_source_may_be_a_prefixed_name(run):
    line = b"<urn:a> <urn:p> <urn:b> .\n"
    run("load", "db", "-", "--source", "ex:new", input=line)
    run("load", "db", "-", "--source", "<ex:new>", input=line)
    run("derive", "db", "ex:Place(t) :- ex:Town(t).", "--into", "ex:inferred")
    assert run("drop", "db", "<http://example.org/new>", "<ex:new>").startswith("2 quads removed")
    assert run("drop", "db", "ex:blog", "http://example.org/inferred").startswith("5 quads removed")


@pytest.mark.parametrize(
    ("arguments", "status", "hint"),
    [
        (["query", "nowhere", "ASK { }"], 1, "nowhere"),
        (["query", "db", "missing.rq"], 1, "missing.rq"),
        (["query", "db", "SELECT * { ?s ?p }"], 1, "column 18"),
        (["query", "db", "ASK { }", "--timeout", "0"], 1, "timeout"),
        (["query", "db", "ASK { }", "--strategy", "best"], 2, "pre-filter"),
        (["query", "db", "ASK { }", "--format", "turtle"], 1, "CONSTRUCT"),
        (["query", "db", "ASK { '\udcff' ?p ?o }"], 1, "line 1"),
        (["load", "new", "missing.nq"], 1, "missing.nq"),
        (["load", "new", "towns.trig", "--source", "blog"], 1, "absolute"),
        (["load", "towns.trig", "towns.trig"], 1, "towns.trig"),
        (["update", "new", "INSERT DATA {"], 1, "line 1"),
        (["update", "db", "DELETE WHERE { ?s a ex:Town }"], 1, "--all-sources"),
        (["query", "db", "ASK { <a> ?p ?o }"], 1, "pass --base"),
        (["query", "db", "ASK { ?s ?p ?o }", "--semiring", "fuzzy", "--values", "SELECT ?s ?t { }"], 1, "--default"),
        (["datalog", ".decl e(x: symbol) .input e .output e"], 1, "--facts"),
        (["datalog", "db", "-"], 1, "no output"),
        (["drop", "db", "urn:absent"], 1, "urn:absent"),
        (["dump", "db", "no/folder.nq"], 1, "folder.nq"),
        (["backup", "db", "db"], 1, "db"),
    ],
    ids=lambda value: " ".join(value).encode(errors="replace").decode() if isinstance(value, list) else "",
)
def test_a_mistake_gets_a_message_and_leaves_nothing(run, tmp_path, arguments, status, hint):
    assert hint in run(*arguments, status=status)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["db", "towns.trig"]


@pytest.mark.parametrize(
    ("data", "option"),
    [
        (b"a,b\n", "--format"),
        (b'@prefix : <x:> . :a :b "\xe9" .', "--encoding"),
        (b"@prefix : <x:> . <a> :b 1 .", "--base"),
    ],
)
def test_a_remedy_names_an_option(run, data, option):
    assert f"`tripleprov load {option}`" in run("info", "-", input=data, status=1)


def test_compare(run, tmp_path):
    pytest.importorskip("matplotlib")
    query, scope = "SELECT * { ?t ex:population ?n }", "SELECT ?g { ?g ex:trust ?t FILTER(?t > 0.5) }"
    assert "All five strategies agree" in run("compare", "db", query, "--scope", scope, "--output", "report.html")
    assert json.loads((tmp_path / "report.json").read_text())["queries"]["query 1"]["strategies"]["full"]["rows"] == 2
    assert "The scope has 2 of 4 sources" in (tmp_path / "report.html").read_text("utf-8")
