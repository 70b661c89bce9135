"""The paper's five questions, and its table of INCLUDES and CONTAINS."""

import pytest
from rdflib import URIRef

from .conftest import DERIVED, STATED, T, written

MODELS = ["HOW", "WHY", "TRIO", "LIN"]
NUMBERS = {triple: at for at, triple in T.items()}


def short(value):
    text = str(value)
    for at, triple in T.items():
        text = text.replace(written(triple).replace(",", ""), f"d{at}")
    return text


def numbers(result):
    return sorted([tuple([NUMBERS[triple] for triple in row]) for row in result])


@pytest.mark.parametrize(
    ("model", "whole", "ways"),
    [
        ("HOW", "[d0, d3 ⊗ d1 ⊕ d4 ⊗ d1]", "[d0, d3 ⊗ d1, d4 ⊗ d1]"),
        ("WHY", "[{{d0}}, {{d3, d1}, {d4, d1}}]", "[{{d0}}, {{d3, d1}}, {{d4, d1}}]"),
        ("TRIO", "[[{d0}], [{d3, d1}, {d4, d1}]]", "[[{d0}], [{d3, d1}], [{d4, d1}]]"),
        ("LIN", "[{d0}, {d3, d4, d1}]", "[{d0}, {d3}, {d4}, {d1}]"),
    ],
)
def test_q1_the_provenance_and_q5_the_ways(friends, model, whole, ways):
    [row] = friends.provql(f"USING RDF {model} SELECT PROV(?id), IPROV(?id) WHERE DATA(?id) = {written(T[2])}")
    assert (short(row.prov_id), short(row.iprov_id), row.prov_id.model) == (whole, ways, model)


@pytest.mark.parametrize("model", MODELS)
def test_q2_included_provenance(friends, model):
    result = friends.provql(f"USING RDF {model} SELECT DATA(?id1), DATA(?id2) WHERE PROV(?id1) INCLUDES PROV(?id2)")
    assert numbers(result) == sorted([(a, b) for a in (1, 2, 3, 4) for b in (1, 3, 4)] + [(2, 2), (5, 5), (6, 6)])


@pytest.mark.parametrize(
    ("model", "part"),
    [("HOW", "?id2"), ("HOW", "{?id2}"), ("WHY", "{{?id2}}"), ("TRIO", "[{?id2}]"), ("LIN", "{?id2}")],
)
def test_q3_the_users_of_a_record(friends, model, part):
    for used, users in {1: [2, 5], 2: [5], 3: [2, 5, 6], 4: [2], 5: [], 6: []}.items():
        where = f"PROV(?id1) CONTAINS {part} AND DATA(?id2) = {written(T[used])}"
        assert numbers(friends.provql(f"USING RDF {model} SELECT DATA(?id1) WHERE {where}")) == list(zip(users))


@pytest.mark.parametrize("model", MODELS)
def test_q4_what_contributed(friends, model):
    where = f"WHERE DATA(?id) = {written(T[2])} AND PROV(?id) CONTAINS ?from"
    assert {short(row[0]) for row in friends.provql(f"USING {model} SELECT ?from {where}")} == {"d0", "d1", "d3", "d4"}
    assert numbers(friends.provql(f"USING {model} SELECT DATA(?from) {where}")) == [(1,), (3,), (4,)]
    assert [row[0].premises for row in friends.provql(f"USING {model} SELECT PROV(?id) {where}")] == [
        {T[1], T[3], T[4]}
    ]


@pytest.mark.parametrize(
    ("large", "small", "includes", "contains"),
    [
        (2, [0], True, True),
        (2, [0, [[1, 3]], [[1, 4]]], False, True),
        (2, [[[4, 1], [1, 3]]], True, True),
        (5, [[[2, 3, 1]]], True, True),
        (5, [[[3, 1]]], False, True),
        (2, [[[3], [1, 4]]], False, False),
    ],
)
def test_table_3(friends, large, small, includes, contains):
    other = (URIRef("x:other"),) * 3
    for products in small:
        if products:
            friends.add_derived((*other, DERIVED), [[T[at] for at in product] for product in products])
        else:
            friends.add([(*other, STATED)])
    records = " AND ".join([f"DATA(?d{at}) = {written(triple)}" for at, triple in {**T, 7: other}.items()])
    sides = ["PROV(?d7)"]
    if len(small) == 1:
        sides.append(" ⊕ ".join(["⊗".join([f"?d{at}" for at in product]) for product in small[0] or ()]) or "d0")
    for side in sides:
        for operator, expected in ("INCLUDES", includes), ("CONTAINS", contains):
            assert bool(friends.provql(f"SELECT ?d1 WHERE {records} AND PROV(?d{large}) {operator} {side}")) == expected


@pytest.mark.parametrize(
    ("model", "expression", "same"),
    [
        ("HOW", "?a JOIN (?b UNION ?c)", [False, False]),
        ("WHY", "{{?a, ?b}, {?a, ?c}}", [True, True]),
        ("TRIO", "[{?a, ?b}, {?a, ?c}]", [True, False]),
        ("LIN", "{?a, ?b, ?c}", [True, True]),
    ],
)
def test_what_each_model_forgets(friends, model, expression, same):
    records = " AND ".join([f"DATA(?{name}) = {written(T[at])}" for name, at in zip("abc", (1, 3, 4), strict=True)])
    result = friends.provql(f"USING {model} SELECT DATA(?r) WHERE PROV(?r) INCLUDES {expression} AND {records}")
    assert numbers(result) == [(2,)]
    for at, (products, expected) in enumerate(zip([[[T[3], T[3]]], [[T[3]], [T[3]]]], same, strict=True)):
        friends.add_derived((*(fact := (URIRef(f"x:{at}"),) * 3), DERIVED), products)
        where = f"DATA(?r) = {written(fact)} AND DATA(?s) = {written(T[6])} AND PROV(?r) = PROV(?s)"
        assert bool(friends.provql(f"USING {model} SELECT ?r WHERE {where}")) == expected
