"""Each rule, in an artifact and in the metaknowledge base."""

from itertools import product
from random import Random

import pytest

from tripleprov.errors import EntailmentWarning

from .spelling import rows

pytestmark = pytest.mark.filterwarnings("error")

CLASSES = {
    ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :a a :A . :b a :D": "a",
    ":C owl:equivalentClass :A . :B owl:equivalentClass :C . :a a :A . :b a :B": "a b",
    ":p rdfs:domain :C . :a :p :b": "a",
    ":p rdfs:range :C . :q rdfs:subPropertyOf :p . :a :q :b": "b",
    ":C owl:intersectionOf (:A :B :D) . :a a :A, :B, :D . :b a :A, :B . :c a :B, :D": "a",
    ":A owl:intersectionOf (:B :C) . :a a :A . :b a :B": "a",
    ":C owl:unionOf (:A :B) . :a a :A . :b a :B . :c a :D": "a b",
    ":C owl:oneOf (:a :b) . :a :p :b, :c": "a b",
    "[ owl:onProperty :p ; owl:someValuesFrom :C ] rdfs:subClassOf :C . :a :p :b . :b :p :c . :c a :C ; :p :e": "a b c",
    "[ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] rdfs:subClassOf :C . :a :p :b": "a",
    ":A rdfs:subClassOf [ owl:onProperty :p ; owl:allValuesFrom :C ] . :a a :A ; :p :b . :c :p :d": "b",
    ":C owl:equivalentClass [ owl:onProperty :p ; owl:hasValue 1 ] . :a :p 1 . :b :p 2": "a",
    "owl:Thing rdfs:subClassOf :C . :a :p :b": "a b",
    " ".join(f":K{n} rdfs:subClassOf :K{n + 1} ." for n in range(300)) + ":K300 rdfs:subClassOf :C . :a a :K0": "a",
}
PROPERTIES = {
    ":q rdfs:subPropertyOf :r . :r rdfs:subPropertyOf :p . :a :q :b . :c :s :b": "a b",
    ":p owl:equivalentProperty :q . :r owl:equivalentProperty :p . :a :q :b . :b :r :c": "a b, b c",
    ":p owl:inverseOf :q . :r owl:inverseOf :p . :a :q :b . :b :r :c": "b a, c b",
    ":p a owl:SymmetricProperty . :a :p :b": "a b, b a",
    ":p a owl:TransitiveProperty . :a :p :b . :b :p :c . :c :p :d": "a b, a c, a d, b c, b d, c d",
    ":p owl:propertyChainAxiom (:q :r :q) . :a :q :b . :b :r :c . :c :q :d . :d :r :a": "a d, c b",
    ":A rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue :b ] . :a a :A . :b a :B": "a b",
}


@pytest.mark.parametrize(("triples", "expected"), CLASSES.items(), ids=range(len(CLASSES)))
def test_classes(record, triples, expected):
    store = record(f":file :in :run . :file {{ {triples} }}")
    assert rows(store.psl("SOME (IS(:C)) TRUE", meta=["urn:x:file"])) == expected.replace(" ", ", ")
    for formula in ("{ ?x a :C }", "{ ?x a :C, _:any }"):
        assert rows(store.psl(formula)) == ", ".join(f"file {name}" for name in expected.split())


@pytest.mark.parametrize(("triples", "expected"), PROPERTIES.items(), ids=range(len(PROPERTIES)))
def test_properties(record, triples, expected):
    store = record(f":file :in :run . :file {{ {triples} }}")
    assert rows(row[1:] for row in store.psl("{ ?x :p ?y }")) == expected
    assert rows((row.x, row.y) for row in store.psl("{ ?x ?p ?y }") if str(row.p) == "urn:x:p") == expected
    found = [(row.node, end) for end in "abcd" for row in store.psl(f"SOME (IS(:p value :{end})) TRUE")]
    assert rows(found) == expected


# Each axiom, and the rule that it stands for: a conclusion and its premises. x, y and z are variables.
AXIOMS = {
    ":{A} rdfs:subClassOf :{B}": "xa{B} xa{A}",
    ":{p} rdfs:subPropertyOf :{q}": "x{q}y x{p}y",
    ":{p} rdfs:range :{A}": "ya{A} x{p}y",
    ":{p} a owl:SymmetricProperty": "y{p}x x{p}y",
    ":{p} a owl:TransitiveProperty": "x{p}z x{p}y y{p}z",
    ":{p} owl:propertyChainAxiom (:{q} :{p})": "x{p}z x{q}y y{p}z",
    "[ owl:intersectionOf (:{A} :{B}) ] rdfs:subClassOf :C": "xaC xa{A} xa{B}",
    "[ owl:onProperty :{p} ; owl:someValuesFrom :{A} ] rdfs:subClassOf :{B}": "xa{B} x{p}y ya{A}",
    ":{A} rdfs:subClassOf [ owl:onProperty :{p} ; owl:allValuesFrom :{B} ]": "ya{B} xa{A} x{p}y",
    ":{A} rdfs:subClassOf [ owl:onProperty :{p} ; owl:hasValue :i ]": "x{p}i xa{A}",
}


@pytest.mark.parametrize("seed", range(8))
def test_random_axioms_work_together(record, seed):
    random, trig, expected = Random(seed), ":run :has :f, :g . ", {}
    pick = random.choice
    for artifact in "fg":
        facts = {pick("ijk") + pick(["a" + pick("ABC"), pick("pqr") + pick("ijk")]) for _ in range(5)}
        lines, rules = [f":{s} {':' * (p != 'a')}{p} :{o}" for s, p, o in sorted(facts)], []
        for axiom, rule in random.sample(sorted(AXIOMS.items()), 6):
            names = {"A": pick("ABC"), "B": pick("ABC"), "p": pick("pqr"), "q": pick("pqr")}
            lines.append(axiom.format(**names))
            rules += [
                rule.format(**names).translate(str.maketrans("xyz", "".join(v))) for v in product("ijk", repeat=3)
            ]
        while new := {head for head, *body in map(str.split, rules) if facts.issuperset(body)} - facts:
            facts |= new
        trig += f":{artifact} {{ {' . '.join(lines)} }} "
        expected[artifact] = facts
    store = record(trig)
    for name in "ABCpqr":
        found = store.psl(f"{{ ?x a :{name} }}" if name.isupper() else f"{{ ?x :{name} ?y }}")
        wanted = [(g, s, o)[: len(found.vars)] for g in "fg" for s, p, o in expected[g] if name in (p, o)]
        assert rows(found) == rows(wanted), trig


def test_hierarchies_are_transitive(record):
    store = record(":f :in :run . :f { :A rdfs:subClassOf :B . :B rdfs:subClassOf :C }")
    assert rows(store.psl("{ ?c rdfs:subClassOf :C }")) == "f A, f B"


def test_artifacts_reason_apart(record):
    store = record("""
        :run prov:used :f, :g . :B rdfs:subClassOf :C .
        :f { :A rdfs:subClassOf :C . :a a :A . :b a :B } :g { :c a :A }""")
    assert rows(store.psl("{ ?x a :C }")) == "f a"
    assert rows(store.psl("SOME (IS(:C)) TRUE")) == "a, b, c"
    assert rows(store.psl("SOME (IS(:C)) TRUE", scope=store.scope(exclude=["urn:x:f"]))) == ""


@pytest.mark.parametrize("axioms", ["", ":read rdfs:subPropertyOf prov:used . prov:used rdfs:range :Input ."])
def test_every_form_of_prov(record, axioms):
    store = record(f"""{axioms}
        :p prov:used :a ; prov:qualifiedUsage [ prov:entity :a ], [ prov:entity :b ] ; :read :d .
        :c prov:wasUsedBy :p . :q prov:generated :b .""")
    used = "a, b, c" + ", d" * bool(axioms)
    assert rows(store.psl("SOME (^prov:used) TRUE")) == rows(store.psl("SOME (prov:wasUsedBy) TRUE")) == used
    assert rows(store.psl("{ }")) == used
    assert rows(store.psl("SOME (IS(:Input)) TRUE")) == used * bool(axioms)
    assert rows(store.psl("SOME (prov:wasInformedBy / IS(prov:Activity and {:q})) TRUE")) == "p"
    assert rows(store.psl("SOME (a / NODE(prov:Activity)) TRUE")) == "p, q"


def test_an_axiom_about_an_inverse_name(record):
    store = record("prov:generated rdfs:range :Output . :a prov:wasGeneratedBy :p . :p prov:generated :b .")
    assert rows(store.psl("SOME (IS(:Output) / prov:wasGeneratedBy) TRUE")) == "a, b"


def test_a_process_has_no_contents(record):
    assert rows(record(":p prov:used :f . :p { :a a :C } :f { :b a :C } :g { :c a :C }").psl("{ ?x a :C }")) == "f b"


@pytest.mark.parametrize(
    ("axiom", "named"),
    [
        (":a owl:sameAs :b", "owl:sameAs"),
        (":p a owl:FunctionalProperty", "owl:FunctionalProperty"),
        (":A owl:disjointWith :B", "owl:disjointWith"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ]", "someValuesFrom as a superclass"),
        (":a a [ owl:unionOf (:A :B) ]", "unionOf as a superclass"),
        ("[ owl:onProperty :p ; owl:allValuesFrom :B ] rdfs:subClassOf :A", "allValuesFrom as a subclass"),
        ("[ owl:onProperty :p ; owl:someValuesFrom xsd:int ] rdfs:subClassOf :A", "a datatype"),
        (":kind rdfs:subPropertyOf rdf:type", "rdf:type"),
    ],
)
def test_other_axioms_warn(record, axiom, named):
    store = record(f":g {{ {axiom} }} :h {{ :a :p :b }}")
    with pytest.warns(EntailmentWarning, match=named) as caught:
        store.verify("SOME (IS(:A)) TRUE")
    assert [each.filename for each in caught] == [__file__]
    assert rows(store.restrict(["urn:x:h"]).psl("TRUE")) == "a, b"
