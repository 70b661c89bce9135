"""Reading a polynomial."""

import pytest
from rdflib import Literal

import tripleprov
from tests.api.short import OFFICIAL, names, short, x, xs

EAST = "SELECT * { :east a :Town ; :size 12630 }"


def only(store, text, provenance=True, **options):
    (row,) = store.query(text, provenance=provenance, **options)
    return row.provenance


def test_a_star_is_a_product_of_sums(towns):
    p = only(towns, EAST)
    atlas, census = xs("atlas census")
    assert short(p) == "(atlas ⊕ census) ⊗ (atlas ⊕ census)"
    assert (p.sources, p.tokens, p.blockers, p.exact) == ({atlas, census}, {atlas, census}, set(), True)
    assert p.monomials() == {(atlas, atlas): 1, (atlas, census): 2, (census, census): 1}
    assert len({p, only(towns, EAST, scope=OFFICIAL), only(towns, EAST, scope=atlas)}) == 2


def test_holds(towns):
    p = only(towns, "SELECT * { :east a :Town ; :size 20000 }")
    assert p.holds() and p.holds(without=[]) and p.holds(without=xs("atlas unknown"))
    assert p.holds(only=["urn:x:blog", "urn:x:census"])
    assert not p.holds(only=[]) and not p.holds(without=x("blog"))
    assert not p.holds(only=xs("blog census"), without=xs("census"))
    assert not p.holds(only=towns.scope(OFFICIAL))


def test_quad_tokens(towns):
    p, quad = only(towns, "SELECT * { :south :size 950 }", "quad"), (x("south"), x("size"), Literal(950), x("blog"))
    assert (p.tokens, names(p.sources), p.monomials()) == ({quad}, "blog", {(quad,): 1})
    assert p.holds(only=[quad]) and p.holds(only=[x("blog")]) and not p.holds(without=[quad])


def test_blockers(towns):
    p = only(towns, "SELECT * { :south a :Town FILTER NOT EXISTS { :south :size ?n } }", candidates=True)
    assert (short(p), names(p.sources), names(p.blockers), names(p.tokens)) == (
        "atlas ⊖ blog",
        "atlas",
        "blog",
        "atlas blog",
    )
    assert not p.holds() and p.holds(without=[x("blog")])
    for reading in p.monomials, lambda: p.evaluate("why"), lambda: p.evaluate("trio"):
        with pytest.raises(tripleprov.QueryError, match="⊖"):
            reading()


@pytest.mark.parametrize(
    "text", ["SELECT (COUNT(*) AS ?n) { :south :size ?o }", "SELECT * { { SELECT * { :south :size ?o } LIMIT 1 } }"]
)
def test_an_inexact_polynomial_does_not_predict(towns, text):
    p = only(towns, text)
    assert (p.exact, names(p.sources), p.evaluate("fuzzy", {x("blog"): 0.3})) == (False, "blog", 0.3)
    for call in p.holds, lambda: only(towns, text, candidates=True):
        with pytest.raises(tripleprov.QueryError, match="aggregate"):
            call()


def test_an_ask_has_one_polynomial(towns):
    assert short(towns.query("ASK { :east :size ?n }", provenance=True).provenance) == "atlas ⊕ blog ⊕ census"
    assert short(towns.query("ASK { :west :size ?n }", provenance=True).provenance) == "0"


def test_a_large_polynomial_is_not_expanded(store_of):
    store = store_of("\n".join(f":g{n} {{ :a :p :a }}" for n in range(200)))
    p = only(store, "SELECT * { :a " + "/".join([":p"] * 12) + " :a }")
    assert (p.evaluate("counting"), len(p.sources)) == (200**12, 200)
    assert len(repr(p)) < 300
    with pytest.raises(tripleprov.LimitError, match="MONOMIALS"):
        p.monomials()


def test_a_triple_that_was_constructed_after_a_cut_is_inexact(towns):
    """Without the blog, the next row makes the same triple, and the polynomial knows nothing of that row."""
    assert not only(towns, "CONSTRUCT { :map :has :sizes } { ?s :size ?n } ORDER BY ?n LIMIT 1").exact
