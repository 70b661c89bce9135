"""The comparison must tell apart what differs, or the suites pass for nothing."""

import pytest

from tests.w3c import queries
from tests.w3c.answers import Table, assert_same_answer
from tests.w3c.isomorphism import difference
from tests.w3c.terms import XSD, Term, by_value


def edges(text):
    """Each word is a tuple: capitals are IRIs, and other characters are blank nodes."""
    return [tuple(Term("iri" if c.isupper() else "blank", c) for c in word) for word in text.split()]


@pytest.mark.parametrize(
    ("left", "right", "same"),
    [
        ("aA bB", "yB xA", True),
        ("aA bB", "xA xB", False),
        ("aa", "xy", False),
        ("aA", "AA", False),
        ("AB AB", "AB", False),
        ("aA aA", "xA yA", False),
        ("ab bc ca", "yx zy xz", True),
        ("ab bc cd de ef fa", "uv vw wu xy yz zx", False),
        # Every node of either ring looks like the others, so only a search tells these apart.
        ("ab bc cd de ef fa ha hb hc hd he hf", "uv vw wu xy yz zx hu hv hw hx hy hz", False),
        ("ab ba cd de ec ha hb hc hd he", "uv vw wu xy yx hu hv hw hx hy", True),
    ],
)
def test_isomorphism(left, right, same):
    assert (difference(edges(left), edges(right)) == ([], [])) == same


def number(spelling):
    text, datatype = spelling.split()
    return Term("literal", text, XSD + datatype)


@pytest.mark.parametrize(
    ("left", "right", "same"),
    [
        ("2 decimal", "2.0 decimal", True),
        ("1.0E2 double", "100 double", True),
        ("0.1 float", "0.100000001 float", True),
        ("0.1 double", "0.100000001 double", False),
        ("2 decimal", "2 integer", False),
        ("1E2 decimal", "100 decimal", False),
        ("01 string", "1 string", False),
    ],
)
def test_numbers_by_value(left, right, same):
    assert (by_value(number(left)) == by_value(number(right))) == same


def column(*texts):
    return Table(["n"], [{"n": number(f"{text} integer")} for text in texts])


@pytest.mark.parametrize(
    ("actual", "lenient", "strict"),
    [
        (column("01", "2", "2"), {"computed": {"n"}}, {"computed": {"m"}}),
        (column("2", "1", "2"), {}, {"ordered": True}),
        (column("1", "2"), {"reduced": True}, {}),
    ],
)
def test_each_freedom_must_be_granted(actual, lenient, strict):
    assert_same_answer(actual, column("1", "2", "2"), **lenient)
    with pytest.raises(AssertionError):
        assert_same_answer(actual, column("1", "2", "2"), **strict)


@pytest.mark.parametrize(
    ("text", "ordered"),
    [
        ("select * { ?s <p#q> '}' } order by ?s", True),
        ("SELECT * { { SELECT * { ?s ?p ?o } ORDER BY ?s } }", False),
        ("SELECT ?order { ?s ?p ?o } # ORDER BY ?s", False),
        ("CONSTRUCT WHERE { ?s ?p ?o } ORDER BY ?s", False),
    ],
)
def test_which_queries_are_ordered(text, ordered):
    assert queries.is_ordered(text) == ordered
