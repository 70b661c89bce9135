"""The Result and its values, Datalog runs, and the command."""

import json
import pickle

import pytest
from click.testing import CliRunner
from rdflib import Literal, URIRef

import tripleprov
from tripleprov.cli.provql import provql

from .conftest import DERIVED, STATED, T, fill

ONE = "SELECT ?s, ?r, DATA(?r), PROV(?r) AS ?how WHERE DATA(?r) = (?s, <x:knows>, <x:Bob>)"
RECORD, HOW = "(<x:Bill> <x:knows> <x:Bob>)", "[(<x:John> <x:knows> <x:Bill>)]"


def test_rows_and_values(friends):
    result = friends.provql(ONE)
    friends.drop_source(DERIVED)
    [row] = result
    assert isinstance(result, tripleprov.Result)
    assert isinstance(row, tripleprov.Row)
    assert (result.vars, len(result), bool(result)) == (["s", "r", "data_r", "how"], 1, True)
    assert row[0] == row["s"] == row.s == URIRef("x:Bill")
    assert row.data_r == row.r.data == T[6]
    assert (repr(row.r), repr(row.how)) == (f"<Record {RECORD}>", f"<Provenance {HOW}>")
    assert [[[record.data for record in product] for product in each] for each in row.how] == [[[T[3]]]]
    with tripleprov.Store() as other:
        other.add([(*T[3][::-1], STATED)])
        fill(other)
        assert set(other.provql(ONE)) == {pickle.loads(pickle.dumps(row))}
    assert not friends.provql(ONE)
    for refused in (result.to_graph, lambda: result.evaluate("why"), lambda: result.serialize("turtle")):
        with pytest.raises(tripleprov.QueryError):
            refused()


def test_text_and_frames(friends):
    result = friends.provql(ONE)
    assert result.serialize("csv") == f"s,r,data_r,how\r\nx:Bill,{RECORD},{RECORD},{HOW}\r\n"
    assert json.loads(result.serialize())["results"]["bindings"][0]["how"] == {"type": "literal", "value": HOW}
    triple = {"subject": "x:Bill", "predicate": "x:knows", "object": "x:Bob"}
    expected = [{"s": "x:Bill", "r": triple, "data_r": triple, "how": HOW}]
    assert result.to_arrow().to_pylist() == result.to_polars().to_dicts() == expected
    assert result.to_pandas().to_dict("records") == expected
    assert friends.provql("SELECT ?a WHERE PROV(?r) INCLUDES ?a").to_arrow()["a"].null_count == 1
    assert friends.provql(ONE, scope=[]).to_arrow().shape == (0, 4)


def test_a_column_of_terms_is_a_scope(friends):
    friends.add([(STATED, URIRef("x:is"), URIRef("x:good"), DERIVED)])
    assert list(friends.scope(friends.provql("SELECT ?g WHERE DATA(?r) = (?g, <x:is>, ?o)"))) == [STATED]
    with pytest.raises(tripleprov.QueryError, match="first column"):
        friends.scope(friends.provql("SELECT ?r WHERE PROV(?r) CONTAINS d0"))


def test_a_run(friends):
    program = "far(x, w) :- road(x, y), road(y, w).  open() :- far(_, _).  fan(x, n) :- <x:knows>(x, _), age(n)."
    run = friends.datalog(program, facts={"road": [("a", 1), (1, 2.5)], "age": [Literal(7)]})
    [row] = run.provql('USING REL HOW SELECT DATA(?r), PROV(?r), ?x WHERE DATA(?r) = ("far" ?x 2.5)')
    assert (row.data_r, row.x, row.prov_r.premises) == (("far", "a", 2.5), "a", {("road", "a", 1), ("road", 1, 2.5)})
    [row] = run.provql("SELECT ?r, PROV(?r) WHERE DATA(?r) = (open)")
    assert (str(row.r), row.r.data, row.prov_r.premises) == ("open()", ("open",), {("far", "a", 2.5)})
    result = run.provql("SELECT DATA(?r) WHERE PROV(?r) CONTAINS ?a AND DATA(?a) = (<x:knows>, <x:John>, ?o)")
    assert list(result) == [(("fan", URIRef("x:John"), Literal(7)),)]
    assert result.to_arrow().to_pylist() == [{"data_r": {"relation": "fan", "c0": "x:John", "c1": 7}}]
    for text, message in {
        "USING RDF HOW SELECT ?r WHERE PROV(?r) CONTAINS d0": "store.provql",
        "SELECT ?r WHERE DATA(?r) = (lane, ?x)": "no relation lane",
        "SELECT ?r WHERE DATA(?r) = (road, ?x)": "2 terms, not 1",
    }.items():
        with pytest.raises(tripleprov.ParseError, match=message):
            run.provql(text)


@pytest.mark.parametrize("semiring", ["tropical", "counting"])
def test_a_run_with_a_semiring_has_every_instance(friends, semiring):
    program = "path(x, y) :- edge(x, y).  path(x, y) :- path(x, z), edge(z, y).  from(y) :- path(1, y)."
    run = friends.datalog(program, facts={"edge": [(1, 2, 1), (2, 3, 1), (1, 3, 9)]}, semiring=semiring)
    [row] = run.provql("SELECT PROV(?r) WHERE DATA(?r) = (path, 1, 3)")
    assert str(row[0]) == "[edge(1, 3) ⊕ edge(2, 3) ⊗ path(1, 2)]"


def test_the_command(tmp_path):
    with tripleprov.Store(path := str(tmp_path / "db")) as store:
        fill(store)

    def run(*arguments):
        outcome = CliRunner().invoke(provql, arguments, catch_exceptions=False)
        assert outcome.exit_code == 0
        return outcome.output.splitlines()

    assert run(path, ONE)[2] == f"<x:Bill>  {RECORD}  {RECORD}  {HOW}"
    assert run(path, ONE, "--format", "csv", "--scope", "SELECT (<x:derived> AS ?g) {}")[1].endswith(",[]")
    assert any("tripleprov provql news.db" in line for line in run("--help"))
    with pytest.raises(tripleprov.QueryTimeout):
        run(path, ONE, "--timeout", "0")


def test_a_view_hides_derivations_and_their_premises(friends):
    secret = (URIRef("x:Eve"), URIRef("x:saw"), URIRef("x:Bill"))
    view, text = friends.restrict([STATED, DERIVED]), "SELECT ?r, PROV(?r), ?a WHERE PROV(?r) CONTAINS ?a"
    before = sorted(view.provql(text).serialize("tsv").splitlines())
    friends.add([(*secret, URIRef("x:hidden")), (*T[6], URIRef("x:hidden"))])
    friends.add_derived((*T[5], DERIVED), [[secret, T[1]]])
    friends.add_derived((*T[1], URIRef("x:hidden")), [[T[3]]])
    assert "Eve" in friends.provql(text).serialize("tsv")
    assert sorted(view.provql(text).serialize("tsv").splitlines()) == before
    assert set(view.provql(text, scope=[STATED, DERIVED, "x:hidden"])) == set(view.provql(text))
