"""Small worked examples for what pyoxigraph cannot confirm: its deviations, annotations and free orders."""

import pytest

from tests.oracle import annotations
from tests.oracle.answer import show
from tests.oracle.evaluate import evaluate
from tests.oracle.terms import DEFAULT, Unsuitable
from tests.oracle.tree import (
    Aggregate,
    Bind,
    Call,
    Exists,
    Filter,
    Graph,
    Group,
    Minus,
    NegatedSet,
    Optional,
    Path,
    Query,
    Select,
    Triple,
    Values,
)

QUADS = [
    (":a", ":p", ":b", ":g1"),
    (":a", ":p", ":b", ":g2"),
    (":b", ":q", "1", ":g2"),
    (":b", ":q", "2", DEFAULT),
]
EDGE = Triple("?x", ":p", "?y")
NUMBER = Triple("?y", ":q", "?n")
COUNT = (Bind(Aggregate("COUNT", None), "?c"),)


def group(*elements):
    return Group(elements)


def select(*elements, **modifiers):
    return Query(Select(group(*elements), **modifiers))


def spelled(answer):
    """Each row with its expanded polynomial over sources."""
    return [
        show([row])
        + " "
        + " + ".join(
            f"{coefficient}({' '.join(tokens)})"
            for tokens, coefficient in sorted(annotations.monomials(note, "source").items())
        )
        for row, note in zip(answer.rows, answer.notes, strict=True)
    ]


EXAMPLES = {
    "a join multiplies sums": (
        select(EDGE, NUMBER, projection=("?n",)),
        ["{?n=1} 1(:g1 :g2) + 1(:g2 :g2)", "{?n=2} 1(:g1 DEFAULT) + 1(:g2 DEFAULT)"],
    ),
    "DISTINCT adds": (select(NUMBER, projection=("?y",), distinct=True), ["{?y=:b} 1(:g2) + 1(DEFAULT)"]),
    "FROM merges": (
        Query(Select(group(EDGE)), from_default=(":g1", ":g2", ":g1")),
        ["{?x=:a ?y=:b} 1(:g1) + 1(:g2)"],
    ),
    "FROM NAMED creates no graph": (
        Query(Select(group(Graph("?g", group()))), from_named=(":g1", ":absent")),
        ["{?g=:g1} 1(:g1)"],
    ),
    "the graph's variable is unbound inside": (
        select(Graph("?g", group(EDGE, Filter(Call("BOUND", ("?g",)))))),
        [],
    ),
    "an outer graph multiplies": (
        select(Graph("?g", group(Graph(":g1", group(EDGE)))), Values(("?g",), ((":g2",),))),
        ["{?g=:g2 ?x=:a ?y=:b} 1(:g1 :g2)"],
    ),
    "only the unmatched row takes the graph's token": (
        select(Graph("?g", group(Optional(group(NUMBER))))),
        ["{?g=:g1} 1(:g1)", "{?g=:g2 ?n=1 ?y=:b} 1(:g2)"],
    ),
    "a subquery runs once for each graph": (
        select(Graph("?g", group(Select(group(NUMBER), COUNT)))),
        ["{?c=0 ?g=:g1} 1(:g1)", "{?c=1 ?g=:g2} 1(:g2)"],
    ),
    "the group of no rows is 1": (select(Triple("?x", ":absent", "?y"), projection=COUNT), ["{?c=0} 1()"]),
    "COUNT skips errors": (
        select(NUMBER, projection=(Bind(Aggregate("COUNT", Call("/", ("1", Call("-", ("?n", "1"))))), "?c"),)),
        ["{?c=1} 1(:g2) + 1(DEFAULT)"],
    ),
    "an alternative is a bag": (
        select(Triple(":b", Path("|", (":q", NegatedSet((":p",), ()))), "1")),
        ["{} 1(:g2)", "{} 1(:g2)"],
    ),
    "p? merges": (select(Triple(":b", Path("?", (Path("|", (":q", ":q")),)), "1")), ["{} 2(:g2)"]),
    "a constant reaches itself": (select(Triple(":absent", Path("?", (":p",)), "?y")), ["{?y=:absent} 1()"]),
    "a variable needs a node": (
        select(Values(("?x",), ((":absent",), ("2",))), Triple("?x", Path("?", (":p",)), "?x")),
        ["{?x=2} 1(DEFAULT)"],
    ),
    "EXISTS substitutes": (
        select(Values(("?x",), ((":absent",),)), Filter(Exists(group(Triple("?x", Path("?", (":p",)), "?x"))))),
        ["{?x=:absent} 1()"],
    ),
    "MINUS needs a shared variable": (
        select(Triple(":b", ":q", "?m"), Minus(group(NUMBER))),
        ["{?m=1} 1(:g2)", "{?m=2} 1(DEFAULT)"],
    ),
    "nothing is in an empty list": (select(Filter(Call("NOT IN", ("?none",)))), ["{} 1()"]),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_rows_and_polynomials(name):
    query, expected = EXAMPLES[name]
    assert spelled(evaluate(query, QUADS)) == expected


def test_delta_counts_once_but_expands_as_the_identity():
    (note,) = evaluate(select(EDGE, Filter(Exists(group(NUMBER)))), QUADS).notes
    assert annotations.count(note, "source", {":g1": 2, ":g2": 3, DEFAULT: 5}) == 2 + 3
    assert annotations.size(note, "source") == 4


def test_a_graph_token_is_its_quads_at_quad_level():
    (note,) = evaluate(select(Graph(":g2", group())), QUADS).notes
    assert annotations.monomials(note, "quad") == {(QUADS[1],): 1, (QUADS[2],): 1}


PAIRS = Values(("?k", "?v"), (("1", ":a"), ("2", ":b"), ("2", ":c"), ("10", ":d")))


@pytest.mark.parametrize(
    ("cut", "sequence", "permitted"),
    [
        ({}, "abcd", True),
        ({}, "acbd", True),
        ({}, "adbc", False),
        ({}, "abc", False),
        ({}, "abbd", False),
        ({"limit": 2}, "ac", True),
        ({"limit": 2}, "a", False),
        ({"limit": 2}, "bc", False),
        ({"offset": 2}, "bd", True),
        ({"offset": 2}, "db", False),
    ],
)
def test_permitted_sequences(cut, sequence, permitted):
    answer = evaluate(select(PAIRS, projection=("?v",), order=(("?k", False),), **cut), [])
    assert (answer.objection([(("?v", ":" + name),) for name in sequence]) is None) == permitted


def test_a_subquery_may_not_cut_through_a_tie():
    with pytest.raises(Unsuitable):
        evaluate(select(Select(group(PAIRS), order=(("?k", False),), limit=2)), [])
