"""The paper's formulas, each on a record that satisfies it and on one that does not; and a real record."""

import pytest

from tests.shared_data import shared
from tripleprov import Store

from .spelling import rows, short


@pytest.mark.parametrize(("second", "expected"), [(":d1", "p1 a b"), (":d2", "")])
def test_two_processes_reach_one_artifact(record, second, expected):
    store = record(f":p1 :succeeds :d1 . :p2 :succeeds {second} . :d1 {{ :a :r :b }} :d2 {{ :a :r :b }}")
    formula = "SOME (NODE(:p1) / :succeeds / NODE(:d1)) ({ ?x :r ?y } AND SOME (^:succeeds / NODE(:p2)) TRUE)"
    assert rows(store.psl(formula)) == expected


@pytest.mark.parametrize(("origin", "expected"), [(":b", "d1 a, d2 a"), (":a", "")])
def test_a_fact_that_an_ancestor_lacks(record, origin, expected):
    store = record(f"""
        :d1 prov:wasGeneratedBy :p1 . :p1 prov:used :d2 . :d2 prov:wasGeneratedBy :p2 . :p2 prov:used :d3 .
        :d1 {{ :a a :D }} :d2 {{ :a a :D }} :d3 {{ {origin} a :D }}""")
    assert rows(store.psl("{ ?x a :D } AND SOME ((prov:wasGeneratedBy / prov:used)*) NOT { ?x a :D }")) == expected


@pytest.mark.parametrize(("output", "holds"), [(":a :r :b", True), (":b :r :a", False)])
def test_inputs_oblige_an_output(record, output, holds):
    store = record(f":d1 :input1 :p1 . :d2 :input2 :p1 . :p1 :output :d3 . :d2 {{ :a a :D }} :d3 {{ {output} }}")
    result = store.psl("SOME (NODE(:p1)) (SOME (^(:input1 | :input2)) { ?x a :D } IMPLIES SOME (:output) { ?x :r [] })")
    assert rows(result) == "p1 a, " * holds + "p1 b"


@pytest.mark.parametrize("kinds", [":AminoAcid", ":Nucleotide", ":AminoAcid, :Nucleotide"])
def test_the_sequence_suits_the_service(record, kinds):
    store = record(f"""
        :report :output :service . :service :input :download .
        :report {{ :s a :Sequence ; :result 7 }} :download {{ :s a {kinds} . :t a :Nucleotide }}""")
    verdict = store.verify("""{ ?x a :Sequence ; :result [] } IMPLIES
        ALL (:output / NODE(:service) / :input) ({ ?x a :AminoAcid } AND NOT { ?x a :Nucleotide })""")
    assert verdict.holds == bool(verdict) == (kinds == ":AminoAcid")
    found = [(short([c.node, c.bindings["x"]]), list(map(short, c.path))) for c in verdict.counterexamples]
    path = [("report", "output", "service"), ("service", "input", "download")]
    assert found == ([] if verdict else [(("report", "s"), path)])


def test_a_record_in_qualified_form():
    with Store() as store:
        store.load(shared("data/workflows/pc1.ttl"))
        led = "SOME ((^prov:used | ^prov:wasGeneratedBy)+ / NODE(pc1:e28)) TRUE"
        artifacts, processes = [store.psl(f"SOME (IS(prov:{kind})) {led}") for kind in ("Entity", "Activity")]
        assert set(rows(artifacts).split(", ")) == {"e25p", *[f"e{at}" for at in range(1, 26)]}  # e25p: a parameter
        assert set(rows(processes).split(", ")) == {"00000p1", "a13", *[f"a{at}" for at in range(2, 11)]}
        assert rows(store.psl("SOME (^prov:wasInformedBy / NODE(pc1:a9)) TRUE")) == "a5, a6, a7, a8"
        assert store.verify("ALL (IS(prov:Activity)) (SOME (prov:used) TRUE AND SOME (prov:generated) TRUE)")
