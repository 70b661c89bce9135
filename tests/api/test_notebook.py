"""What a notebook shows."""

from xml.etree import ElementTree

from rdflib import Literal, URIRef

from tests.api.short import OFFICIAL, SIZES, x

HOSTILE = "</td></text></pre><script>&$a$"


def texts(markup, tag):
    return [each.text for each in ElementTree.fromstring(markup).iter() if each.tag.endswith(tag)]


def test_a_result(towns):
    assert texts(towns.query(SIZES, provenance=True)._repr_html_(), "td")[:3] == [":east", "12630", ":atlas, :census"]
    hidden = towns.restrict(OFFICIAL).query("SELECT ?n { ?t <urn:x:size> ?n } ORDER BY ?n", provenance=True)
    assert texts(hidden._repr_html_(), "td")[:2] == ["8410", "<urn:x:census>"]
    assert "True" in towns.query("ASK { ?t a :Town }", provenance=True)._repr_html_()


def test_only_the_start_of_something_large_is_shown(store_of):
    store = store_of(" ".join(f":g{n} {{ :s :p {n} }}" for n in range(200)))
    assert texts(store.query("SELECT * { :s :p ?a, ?b, ?c, ?d, ?e }")._repr_html_(), "p") == ["The first 25 rows"]
    (row,) = store.query("SELECT (COUNT(*) AS ?n) { :s :p ?a, ?b }", provenance=True)
    labels = texts(row.provenance._repr_svg_(), "text")
    assert (labels[:3], labels[-1], len(labels)) == (["δ in any number of ways", "⊕ any of", "⊗ all of"], "…", 39)


def test_a_polynomial(store_of):
    store = store_of(":a { :m :to :n } :b { :n :to :m } :c { :n a :End }")
    polynomial = store.query("ASK { :m :to+ :n MINUS { :m :to :m } :n a :End }", provenance=True).provenance
    assert sorted(texts(polynomial.to_svg(), "text")) == [":a", ":b", ":c", "a walk along", "⊗ all of"]


def test_text_stays_text(store_of):
    store = store_of()
    store.add([(x("s"), x("p"), Literal(HOSTILE), URIRef("javascript:" + HOSTILE))])
    result = store.query("SELECT ?o { ?s ?p ?o }", provenance="quad")
    plan = store.explain(f"ASK {{ ?s ?p '{HOSTILE}' }}", analyze=True)
    for markup, tag in (
        (result._repr_html_(), "td"),
        (next(iter(result)).provenance.to_svg(), "text"),
        (plan._repr_html_(), "pre"),
    ):
        assert HOSTILE in texts(markup, tag)[0]
        assert "<script" not in markup
