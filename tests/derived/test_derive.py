"""`derive`, `add_derived`, `expand` and cascades, on small examples."""

import pytest

import tripleprov
from tests.api.short import STRATEGIES, bag, names, short, x, xs
from tripleprov import LimitError, QueryError

FAMILY = ":a { :ann :parent :bob } :b { :bob :parent :cy } :c { :bob :parent :cy . :cy :parent :di }"
GRAND = "CONSTRUCT { ?x :grand ?z } { ?x :parent ?y . ?y :parent ?z }"
RULES = "PREFIX ex: <urn:x:> "


def quad(text):
    return tuple(xs(text))


def expanded(store, pattern, **options):
    return store.query(f"ASK {{ {pattern} }}", **{"provenance": True, **options}).provenance.expand()


def spelled(store, pattern, **options):
    return short(expanded(store, pattern, **options))


@pytest.mark.parametrize(
    "text",
    [
        GRAND,
        "# a comment\nPREFIX y: <urn:x:> construct { ?x y:grand ?z } { ?x y:parent/y:parent ?z }",
        RULES + "ex:grand(x, z) :- ex:parent(x, y), ex:parent(y, z).",
        RULES + "step(x, y) :- triple(x, ex:parent, y). ex:grand(x, z) :- step(x, y), step(y, z).",
        RULES + "triple(x, ex:grand, z) :- ex:parent(x, y), ex:parent(y, z).",
    ],
)
def test_each_way_to_write_it(store_of, text):
    store = store_of(FAMILY)
    assert store.derive(text, into=x("new")) == 2
    assert bag(store.quads(source=x("new"))) == ["ann grand cy new", "bob grand di new"]
    for strategy in STRATEGIES:
        assert spelled(store, ":ann :grand :cy", scope=store.scope(), strategy=strategy) == "(b ⊕ c) ⊗ a"
    assert expanded(store, ":ann :grand :cy", provenance="quad").tokens == set(store.quads(p=x("parent"))) - {
        quad("cy parent di c")
    }
    assert short(store.query("ASK { :ann :grand :cy }", provenance=True).provenance) == "new"


def test_a_source_that_was_not_read_gives_no_support(store_of):
    store = store_of(FAMILY)
    store.derive(GRAND, into=x("new"), scope=xs("a b"))
    store.add([quad("ann parent bob late")])
    assert spelled(store, ":ann :grand :cy") == "a ⊗ b"
    assert store.drop_source(x("b"), cascade=True) == 2
    assert x("new") not in store.sources()


def test_a_scope_hides_derivations(store_of):
    store = store_of(FAMILY)
    store.derive(GRAND, into=x("new"))
    assert spelled(store, ":ann :grand :cy", scope=xs("new a c")) == "a ⊗ c"
    assert spelled(store.restrict(xs("new b c")), "<urn:x:ann> <urn:x:grand> []") == "0"


def test_deriving_again_appends(store_of):
    store = store_of(FAMILY)
    for _ in range(2):
        store.derive(GRAND, into=x("new"), scope=xs("a b"))
    assert expanded(store, ":ann :grand :cy").monomials() == {quad("a b"): 2}


def test_without_cascade_a_fact_stays_with_no_support(store_of):
    store = store_of(FAMILY)
    store.derive(GRAND, into=x("new"))
    store.drop_source(x("a"))
    assert spelled(store, ":ann :grand :cy") == "0"
    store.add([quad("ann grand cy new")])
    store.drop_source(x("b"), cascade=True)
    assert (spelled(store, ":ann :grand :cy"), spelled(store, ":bob :grand :di")) == ("new", "c ⊗ c")


def test_facts_that_only_support_each_other(store_of):
    store = store_of(":a { :ann :likes :bob } :b { :x :y :z }")
    store.derive(RULES + "ex:knows(x, y) :- ex:likes(x, y). ex:knows(y, x) :- ex:knows(x, y).", into=x("new"))
    assert spelled(store, "?s :knows ?o") == "a ⊕ a"
    assert store.drop_source(x("a"), cascade=True) == 3


def test_negation_and_paths_are_expanded_too(store_of):
    store = store_of(FAMILY + " :d { :di :parent :ed . :ed :parent :ann }")
    store.derive(GRAND, into=x("new"))
    assert names(expanded(store, ":ann :grand+ :ed").sources) == "a b c d"
    assert not expanded(store, ":ann :grand+ :ed").holds(without=xs("d"))
    blocked = expanded(store, ":ann :parent :bob FILTER NOT EXISTS { :ann :grand :cy }")
    assert (blocked.holds(), blocked.holds(without=xs("b c"))) == (False, True)


@pytest.mark.parametrize(
    "text",
    [
        "CONSTRUCT { :ann :above ?z } { :ann :parent+ ?z }",
        RULES + "up(y) :- ex:parent(ex:ann, y). up(z) :- up(y), ex:parent(y, z). ex:above(ex:ann, z) :- up(z).",
    ],
)
def test_recursion_that_is_not_stored(store_of, text):
    store = store_of(FAMILY + " :d { :di :parent :bob }")
    assert store.derive(text, into=x("new")) == 3
    assert spelled(store, ":ann :above :di") == "(b ⊕ c) ⊗ a ⊗ c"


def test_many_cycles(store_of):
    store = store_of(" ".join(f":g{a}_{b} {{ :n{a} :to :n{b} }}" for a in range(18) for b in range(18) if a != b))
    store.derive(RULES + "ex:far(y) :- ex:to(ex:n1, y). ex:far(z) :- ex:far(y), ex:to(y, z).", into=x("new"))
    polynomial = expanded(store, ":n4 a :far")
    assert polynomial.evaluate("tropical", default=1) == 1
    assert polynomial.evaluate("tropical", {x("g1_4"): 9}, default=1) == 2
    assert not polynomial.holds(without=[source for source in store.sources() if source.endswith("_4")])
    with pytest.raises(LimitError, match="cycles"):
        polynomial.evaluate("counting")


def test_new_terms_and_triples_that_cannot_be_stored(store_of):
    store = store_of(":a { :ann :age 41 }")
    store.derive(
        "CONSTRUCT { [] :next ?m . ?m :no :no . :all :is :well } { ?s :age ?n BIND(?n + 1 AS ?m) }", into=x("new")
    )
    store.derive(
        RULES + "ex:back(n, s) :- ex:age(s, n). ex:aged(s, n * 2) :- ex:back(n, s). ex:fact(ex:it).", into=x("new")
    )
    assert len(store) == store.check()["quads"] == 5
    assert [spelled(store, each) for each in ("[] :next 42", ":ann :aged 82", ":it a :fact")] == ["a", "a", "1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CONSTRUCT { ?x :p 1 } { ?x :parent ?y OPTIONAL { ?y :parent ?z } }", "OPTIONAL"),
        ("CONSTRUCT { ?x :p 1 } { ?x :parent ?y MINUS { ?y :parent ?z } }", "MINUS"),
        ("CONSTRUCT { ?x :p 1 } { ?x :parent ?y FILTER NOT EXISTS { ?y :parent ?z } }", "NOT EXISTS"),
        ("CONSTRUCT { ?x :p ?e } { ?x :parent ?y BIND(EXISTS { ?y :parent ?z } AS ?e) }", "NOT EXISTS"),
        ("CONSTRUCT { :a :p ?n } { SELECT (COUNT(*) AS ?n) { ?x :parent ?y } }", "aggregate"),
        ("SELECT (1 AS ?n) { }", "not a SELECT"),
        (RULES + "ex:p(x) :- ex:parent(x, _), !ex:parent(_, x).", "negation"),
        (RULES + "p(x) :- ex:parent(x, _).", "needs heads"),
    ],
)
def test_refusals(store_of, text, message):
    store = store_of(FAMILY)
    with pytest.raises(QueryError, match=message):
        store.derive(text, into=x("new"))
    assert len(store) == 4


def test_add_derived(store_of):
    store = store_of(FAMILY)
    store.add_derived(quad("s p o new"), [[quad("ann parent bob"), quad("bob parent cy c")], [quad("bob parent cy")]])
    assert spelled(store, ":s :p :o") == "(a ⊗ c) ⊕ b ⊕ c"
    for derivation, message in ([[quad("bob parent cy a")]], "not in the store"), ([quad("a b c")], "list of lists"):
        with pytest.raises(QueryError, match=message):
            store.add_derived(quad("s p other new"), derivation)


def test_a_large_derivation_is_kept_and_erased(tmp_path):
    with tripleprov.Store(tmp_path / "db") as store:
        store.add(
            (x(f"n{n}"), x("parent"), x(f"n{n + 1}"), x(f"secret{n}" if n == 9 else f"g{n}")) for n in range(3000)
        )
        assert store.derive("PREFIX : <urn:x:> " + GRAND, into=x("new")) == 2999
        assert store.drop_source(x("secret9"), cascade=True) == 3
        store.backup(tmp_path / "copy")
        store.compact()
    for name in ("db", "copy"):
        with tripleprov.Store(tmp_path / name) as store:
            assert store.check()["quads"] == 5996
            assert spelled(store, "<urn:x:n70> <urn:x:grand> ?o") == "g70 ⊗ g71"
            assert bool(store._snapshot().version.dictionary().lookup((1, "urn:x:secret9", ""))) == (name == "copy")
