"""Spellings that are accepted, and errors that point at their place."""

import pytest
from rdflib import RDF, Literal, URIRef

import tripleprov

from .conftest import STATED, T


@pytest.mark.parametrize(
    "text",
    [
        "using rdf how select data(?r) where prov(?r) includes ?a join ?b join ?c",
        "SELECT DISTINCT DATA($r) WHERE { PROV(?r) CONTAINS ?a⊗?b⊗?c }  # three premises",
        "PREFIX : <x:> USING RDF SELECT DATA(?r) WHERE ((DATA(?r) = (:Mary :knows ?o)))",
        "SELECT DATA(?r) WHERE DATA(?r) = (<x:Mary>, ?p, ?o) && DATA(?r) != (<x:Mary>, <x:friendOf>, ?o)",
        "BASE <x:> SELECT DATA(?r) WHERE DATA(?r)=(<Mary>,?p,?o) AND DATA(?r)≠(<Mary>,<friendOf>,?o)",
        "SELECT DATA(?r) WHERE DATA(?r) = (<x:Mary>, <x:knows>, ?o) OR PROV(?r) CONTAINS d0 AND DATA(?r)<>DATA(?r)",
    ],
)
def test_spellings(friends, text):
    assert list(friends.provql(text)) == [(T[5],)]


def test_terms_and_remembered_prefixes(friends, tmp_path):
    (tmp_path / "more.ttl").write_text('@prefix ex: <x:> . ex:Bob a ex:Person ; ex:says "a⊗b"@en, 01 .', "utf-8")
    friends.load(tmp_path / "more.ttl")
    for rest in ("a, ex:Person", 'ex:says, "a⊗b"@EN', "ex:says, 01"):
        assert list(friends.provql(f"SELECT ?s WHERE DATA(?r) = (?s, {rest})")) == [(URIRef("x:Bob"),)]
    rows = friends.provql("SELECT ?p ?o WHERE DATA(?r) = (ex:Bob, ?p, ?o)")
    assert {(RDF.type, URIRef("x:Person")), (URIRef("x:says"), Literal("a⊗b", lang="en"))} < set(rows)
    with pytest.raises(tripleprov.ParseError, match="not declared"):
        friends.restrict([STATED]).provql("SELECT ?r WHERE DATA(?r) = (ex:Bob, ?p, ?o)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("USING ¦SQL SELECT ?r", "RDF, REL, HOW"),
        ("USING ¦REL HOW SELECT ?r", "Datalog run"),
        ("SELECT ¦WHERE", "a variable, DATA"),
        ("SELECT ?r ¦FROM", "WHERE"),
        ("SELECT ¦?z WHERE PROV(?r) CONTAINS ?a", "does not mention"),
        ("SELECT ?r, ¦?r WHERE PROV(?r) CONTAINS ?a", "two columns"),
        ("SELECT PROV(¦?s) WHERE DATA(?r) = (?s, ?p, ?o)", "a record here"),
        ("SELECT ?r WHERE\n  DATA(?r) = (?s, ?p, ¦?r)", "a term here"),
        ("SELECT ?r WHERE DATA(?r) = ¦(?s, ?p)", "3 terms, not 2"),
        ("SELECT ?r WHERE DATA(?r) = (?s, ¦no:p, ?o)", "not declared"),
        ("SELECT ?r WHERE DATA(?r) ¦CONTAINS ?a", "'=' or '<>'"),
        ("SELECT ?r WHERE PROV(?r) = ¦?a", "needs INCLUDES or CONTAINS"),
        ("SELECT ?r WHERE PROV(?r) CONTAINS ¦DATA(?a)", "PROV or IPROV"),
        ("SELECT ?r WHERE PROV(?r) CONTAINS ?a ⊗¦", "the text ends"),
        ("SELECT ?r WHERE PROV(?r) CONTAINS ¦{{?a}}", "under USING HOW"),
        ("USING WHY SELECT ?r WHERE PROV(?r) CONTAINS ¦[{?a}]", "under USING WHY"),
        ("SELECT ?r WHERE (PROV(?r) CONTAINS ?a ¦?b)", "AND, OR or"),
    ],
)
def test_an_error_points_at_its_place(friends, text, message):
    lines = text.partition("¦")[0].split("\n")
    with pytest.raises(tripleprov.ParseError, match=message) as caught:
        friends.provql(text.replace("¦", ""))
    assert (caught.value.line, caught.value.column) == (len(lines), len(lines[-1]) + 1)


def test_limits_of_the_text(friends):
    one = "PROV(?r) CONTAINS ?a"
    for where in ("(" * 200 + one + ")" * 200, " AND ".join([f"({one} OR {one})"] * 13)):
        with pytest.raises(tripleprov.LimitError):
            friends.provql("SELECT ?r WHERE " + where)
