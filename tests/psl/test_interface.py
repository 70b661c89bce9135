"""Results, verdicts, errors, limits and the commands."""

import json
import time

import pytest
from click.testing import CliRunner

from tripleprov import LimitError, ParseError, QueryTimeout
from tripleprov.cli.psl import psl, verify

from .spelling import rows, short

RUN = ':f prov:wasGeneratedBy :p . :p prov:used :g ; :flag "-m" . :f { :a a :C ; :size 3 }'


def chain(record, size):
    return record(" ".join(f":d{n} :from :d{n + 1} . :d{n} {{ :x{n} a :C . :x a :D }}" for n in range(size)))


def test_a_result_like_any_other(record):
    result = record(RUN).psl("prefix e: <urn:x:> { ?node e:size ?size } and not false")
    assert (result.vars, len(result), bool(result)) == (["node_", "node", "size"], 1, True)
    assert result.serialize("csv").split() == ["node_,node,size", "urn:x:f,urn:x:a,3"]
    assert result.to_arrow().to_pylist() == [{"node_": "urn:x:f", "node": "urn:x:a", "size": 3}]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("TRUE", "a, f, g, p"),
        ("SOME (:flag) TRUE", "p"),
        ("SOME (:flag / ^:flag) TRUE", "p"),
        ('SOME (IS(:flag value "-m" or inverse prov:used some owl:Thing)) TRUE', "g, p"),
        ("SOME (IS(:size some { 2, 3 } and :C)) TRUE", "a"),
        ("NOT { ?x a :C } AND SOME (NODE(:f)) TRUE", "f 3"),
        ("{ ?x a owl:Thing }", "f a"),
        ("TRUE OR TRUE AND FALSE", "a, f, g, p"),
        ("FALSE IMPLIES FALSE IMPLIES FALSE", "a, f, g, p"),
        ("TRUE OR TRUE IMPLIES FALSE", ""),
        ("SOME (NODE(:absent)) TRUE", ""),
    ],
)
def test_readings(record, formula, expected):
    assert rows(record(RUN).psl(formula)) == expected


def test_an_empty_scope_is_an_empty_store(record):
    store = record(RUN)
    assert store.verify("FALSE", scope=[]) and not store.verify("FALSE")
    assert len(store.psl("NOT SOME (:p*) { ?x a :C }", scope=[])) == 0
    with pytest.raises(ParseError, match="not declared"):
        store.restrict(store.scope()).psl("{ ?x a :C }")


@pytest.mark.parametrize(
    "marked",
    [
        "TRUE AND→",
        "TRUE →TRUE",
        "SOME →:p TRUE",
        "SOME (:p / →) TRUE",
        "SOME (→!:p) TRUE",
        "TRUE AND\n  →IS(:A)",
        "SOME (IS(:p →only :A)) TRUE",
        "SOME (IS(→not :A)) TRUE",
        "SOME (IS(:p some →xsd:int)) TRUE",
        "{ ?x →:p/:q ?y }",
        "{ _:b a :C } AND { →_:b a :D }",
        "ALL (→nowhere:p) TRUE",
    ],
)
def test_an_error_points_at_its_place(record, marked):
    before = marked.partition("→")[0].split("\n")
    with pytest.raises(ParseError) as caught:
        record("").psl(marked.replace("→", ""))
    assert (caught.value.line, caught.value.column) == (len(before), len(before[-1]) + 1)


def test_deep_chains(record):
    store = chain(record, 20_000)
    assert len(store.psl("SOME (:from* / NODE(:d20000)) TRUE", timeout=20)) == 20_001
    assert len(store.psl("SOME (NODE(:d0) / :from*) { ?x a :C }", timeout=20)) == 20_000
    assert len(store.psl("{ ?x a :C } AND SOME (:from*) NOT { ?x a :C }", timeout=20)) == 20_000
    verdict = store.verify("ALL (NODE(:d0) / :from*) { :x a :D }", timeout=20)
    (found,) = verdict.counterexamples
    assert len(found.path) == 20_000 and short(found.path[-1]) == ("d19999", "from", "d20000")
    assert str(verdict).splitlines()[-2:] == ["  ... 19,990 more", "  <urn:x:d19999> <urn:x:from> <urn:x:d20000>"]


def test_a_small_scope_in_a_large_store(record):
    store, scope = chain(record, 1000), ["urn:x-rdflib:default", "urn:x:d7", "urn:x:d3"]
    assert rows(store.psl("{ ?x a :C }", scope=scope)) == "d3 x3, d7 x7"
    assert rows(store.psl("SOME (NODE(:d3)) NOT { ?x a :C }", scope=scope)) == "d3 x, d3 x7"


def test_limits(record, monkeypatch):
    store = chain(record, 3000)
    verdict = store.verify("{ ?x a :C } OR { ?y a :C }", timeout=0.3)  # it fails in 5e10 ways
    assert not verdict.holds and list(verdict.counterexamples[70_000].bindings) == ["x", "y"]
    assert str(verdict).endswith("and more")
    started = time.monotonic()
    with pytest.raises(QueryTimeout):
        len(verdict.counterexamples)
    assert time.monotonic() - started < 0.8
    monkeypatch.setenv("TRIPLEPROV_QUERY_BYTES", "8000000")
    with pytest.raises(LimitError, match="QUERY_BYTES"):
        len(store.psl("SOME (:from*) { ?x a :C }"))
    with pytest.raises(LimitError):
        store.psl("NOT " * 5000 + "TRUE")


def test_counterexamples_are_a_sequence(record):
    found = record(RUN).verify("FALSE").counterexamples
    nodes = [each.node for each in found]
    assert len(found) == 4 and found[-1].node == nodes[3] and [each.node for each in found[::-2]] == nodes[::-2]
    assert found[1] in found and found.index(found[2]) == 2
    with pytest.raises(IndexError):
        found[4]


def test_commands(project):
    def run(command, *arguments):
        outcome = CliRunner().invoke(command, [str(project / "examples" / "challenge.trig"), *arguments])
        return outcome.exit_code, outcome.output.replace("http://example.org/challenge/", "").splitlines()

    first = "SELECT ?g { VALUES ?g { :run1 } }"
    formula = "SOME (IS(:Softmean) / prov:generated) { ?x a :Image }"
    assert run(psl, formula, "--meta", first, "--format", "csv") == (0, ["node,x", "softmean,average"])
    assert run(psl, formula, "--scope", first, "--format", "csv") == (0, ["node,x"])
    assert run(verify, "TRUE") == (0, ["the formula holds"])
    rule = "ALL (IS(:Softmean) / prov:generated) { [] a :Image }"
    edge = ["<softmean>", "<http://www.w3.org/ns/prov#generated>", "<atlasHeader>"]
    assert run(verify, rule, "--meta", first) == (1, ["the formula fails", "at <softmean>", "  " + " ".join(edge)])
    status, lines = run(verify, rule, "--format", "json", "--limit", "1")
    listed = [{"node": "<softmean>", "bindings": {}, "path": [edge]}]
    assert (status, json.loads(lines[0])) == (1, {"holds": False, "counterexamples": listed, "more": True})
    assert all("  Example:" in run(command, "--help")[1] for command in (psl, verify))
