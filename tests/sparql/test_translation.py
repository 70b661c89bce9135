"""Text to algebra."""

import pytest

from tripleprov.sparql import algebra as al
from tripleprov.sparql.parser import parse_query
from tripleprov.sparql.updates import parse_update
from tripleprov.sparql.variables import in_scope
from tripleprov.terms import BLANK, RDF, TRUE, XSD, iri, string, typed

PREFIXES = {"": "urn:", "xsd": XSD}
a, b, c = map(al.Var, "abc")
p, q, g = iri("urn:p"), iri("urn:q"), iri("urn:g")
APB, BQC = al.Bgp((al.Triple(a, p, b),)), al.Bgp((al.Triple(b, q, c),))


def query(text):
    return parse_query(text, prefixes=PREFIXES)


def update(text):
    return parse_update(text, prefixes=PREFIXES)


def pattern(text):
    return query(f"ASK {{ {text} }}").pattern


def expression(text):
    return pattern(f"FILTER({text})").condition


def call(name, *args):
    return al.Call(name, args)


def number(value):
    return typed(str(value), XSD + "integer")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", al.Bgp(())),
        ("{} {{ ?a :p ?b }} {}", APB),
        (
            "FILTER(?a) ?a :p ?b FILTER(?b && ?c) ?b :q ?c",
            al.Filter(al.Bgp(APB.triples + BQC.triples), call("&&", a, b, c)),
        ),
        ("?a :p ?b OPTIONAL { ?b :q ?c FILTER(?a) }", al.LeftJoin(APB, BQC, a)),
        ("?a :p ?b OPTIONAL {{ ?b :q ?c FILTER(?a) }}", al.LeftJoin(APB, al.Filter(BQC, a), None)),
        ("OPTIONAL { ?a :p ?b } ?b :q ?c", al.Join((al.LeftJoin(al.Bgp(()), APB, None), BQC))),
        ("?a :p ?b MINUS { ?b :q ?c } BIND(?a AS ?c)", al.Extend(al.Minus(APB, BQC), c, a)),
        ("{ ?a :p ?b } { { ?b :q ?c } { ?a :p ?b } }", al.Join((APB, BQC, APB))),
        ("{ ?a :p ?b } UNION { { ?b :q ?c } UNION {} }", al.Union((APB, BQC, al.Bgp(())))),
        ("GRAPH ?c { ?a :p ?b }", al.Graph(c, APB)),
        ("SERVICE SILENT :g { ?a :p ?b }", al.Service(g, APB, True)),
        ("VALUES (?a $b) { (:p UNDEF) (1 true) }", al.Values((a, b), ((p, None), (number(1), TRUE)))),
        ("VALUES () { () }", al.Values((), ((),))),
        ("SELECT ?a { ?a :p ?b }", al.Project(APB, (a,))),
        ("?b ^:p ?a", APB),
        ("?a (:p) ?b", APB),
        ("?a :p?|^:q+ ?b", al.Path(a, al.Alternative((al.Repeat(p, "?"), al.Inverse(al.Repeat(q, "+")))), b)),
        ("?a (:p/:q)* ?b", al.Path(a, al.Repeat(al.Sequence((p, q)), "*"), b)),
        (
            "?a !(:p|^:q) ?b",
            al.Path(a, al.Alternative((al.NegatedSet((p,)), al.Inverse(al.NegatedSet((q,))))), b),
        ),
        ("?a :p true.FILTER(?a)", al.Filter(al.Bgp((al.Triple(a, p, TRUE),)), a)),
    ],
)
def test_patterns(text, expected):
    assert pattern(text) == expected


def test_a_sequence_becomes_triples_joined_by_a_hidden_variable():
    first, second = pattern("?a :p/^:q ?b").triples
    middle = first.object
    assert middle.name.startswith(".")
    assert (first, second) == (al.Triple(a, p, middle), al.Triple(b, q, middle))


def test_a_collection_is_a_chain_of_cells():
    triples = pattern("?a :p (1 ())").triples
    edges = {(triple.subject, triple.predicate): triple.object for triple in triples}
    first, rest, nil = (iri(RDF + name) for name in ("first", "rest", "nil"))
    head = edges[a, p]
    tail = edges[head, rest]
    assert len(triples) == 5
    assert (edges[head, first], edges[tail, first], edges[tail, rest]) == (number(1), nil, nil)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("?a || ?b && ?c || ?a", call("||", a, call("&&", b, c), a)),
        ("?a - ?b - ?c", call("-", call("-", a, b), c)),
        ("?a -1 * ?b +2", call("+", call("-", a, call("*", number(1), b)), number(2))),
        ("?a * -1 -2 < ?b", call("<", call("-", call("*", a, number(-1)), number(2)), b)),
        ("!?a = -?b", call("=", call("!", a), call("NEG", b))),
        ("?a+?b not in (?c) && ?a", call("&&", call("!", call("IN", call("+", a, b), c)), a)),
        ("?a IN ()", call("IN", a)),
        ("isURI(uri(?a))", call("ISIRI", call("IRI", a))),
        ("xsd:int(?a)", call(XSD + "int", a)),
        ("NOT EXISTS { ?a :p ?b }", call("!", al.Exists(APB))),
        ("+01", number("+01")),
        ("1.50", typed("1.50", XSD + "decimal")),
        ("1.E+2", typed("1.E+2", XSD + "double")),
        ("'x'@EN-gb", string("x", "en-gb")),
        ("'x'^^xsd:string", string("x")),
        ("'''a''\r\nb'''", string("a''\r\nb")),
        (r'"\t\u0022\\u0041\U0001F600"', string('\t"\\u0041\U0001f600')),
        (r":a\-b.c%20:d", iri("urn:a-b.c%20:d")),
        (r":\u0070", p),
        (r"<urn:\u0070>", p),
        ("?é·", al.Var("é·")),
    ],
)
def test_expressions(text, expected):
    assert expression(text) == expected


def test_the_order_of_the_solution_modifiers():
    parsed = query("SELECT REDUCED (?a AS ?c) { ?a :p ?b } ORDER BY DESC(?c) ?b OFFSET 1 LIMIT 0 VALUES ?a {}")
    extended = al.Extend(al.Join((APB, al.Values((a,), ()))), c, a)
    ordered = al.OrderBy(extended, ((c, True), (b, False)))
    assert parsed == al.Query("SELECT", al.Slice(al.Distinct(al.Project(ordered, (c,))), 1, 0), None, (c,))


def test_grouping():
    text = "SELECT (SUM(?b) AS ?c) { ?a :p ?b } GROUP BY STR(?a) HAVING(SUM(?b)) ORDER BY ?c ?a"
    ordered = query(text).pattern.pattern
    group = ordered.pattern.pattern.pattern
    (key,), ((summed, _), (sampled, _)) = group.keys, group.aggregates
    assert [found for _, found in group.aggregates] == [al.Aggregate("SUM", b), al.Aggregate("SAMPLE", a)]
    assert group.pattern == al.Extend(APB, key, call("STR", a))
    assert ordered == al.OrderBy(al.Extend(al.Filter(group, summed), c, summed), ((c, False), (sampled, False)))


def test_the_aggregates_of_a_subquery_are_its_own():
    outer = query("SELECT (COUNT(*) AS ?c) { SELECT (MAX(?a) AS ?b) { ?a :p 1 } }").pattern.pattern.pattern
    inner = outer.pattern.pattern.pattern
    assert [found.name for _, found in outer.aggregates + inner.aggregates] == ["COUNT", "MAX"]


def test_star_lists_the_visible_variables_as_they_were_written():
    text = "SELECT * { ?c ^:p ?b . ?a :q [] MINUS { ?x :p ?y } FILTER(?z) { SELECT ?d { ?d :p ?e } } }"
    assert query(text).variables == (c, b, a, al.Var("d"))
    assert query("DESCRIBE * { ?a :p ?b }").described == (a, b)


def test_in_scope():
    names = in_scope(pattern("GRAPH ?g { ?a :p [] } OPTIONAL { ?b :p* ?a } BIND(?x AS ?c)"))
    assert [name[0] for name in names] == ["g", "a", ".", "b", "c"]


def test_construct_keeps_blank_nodes_as_terms_in_its_template_only():
    for text in ("CONSTRUCT { _:x :p [] } { _:x :p [] }", "CONSTRUCT WHERE { _:x :p [] }"):
        parsed = query(text)
        (made,), (matched,) = parsed.template, parsed.pattern.triples
        assert made.subject.kind == made.object.kind == BLANK
        assert made.subject != made.object
        assert matched.subject.name[0] == matched.object.name[0] == "."


def test_bases_and_prefixes():
    text = "\ufeffBASE <b/>\rPREFIX : <c#> # note\rASK FROM <> FROM NAMED :d { FILTER IRI(?a) }"
    parsed = parse_query(text, base="http://h/a", prefixes=PREFIXES)
    assert parsed.dataset == al.Dataset((iri("http://h/b/"),), (iri("http://h/b/c#d"),))
    assert parsed.pattern.condition == call("IRI", a, iri("http://h/b/"))


def test_a_prefix_can_change_between_operations():
    first, second = update("INSERT DATA { :p :p :p } ; PREFIX : <new:> INSERT DATA { :p :p :p } ;")
    assert (first.insert[0].triple.object, second.insert[0].triple.object) == (p, iri("new:p"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("DELETE DATA { GRAPH :g { :p :p :q } }", al.Modify((al.Quad(al.Triple(p, p, q), g),), (), None)),
        (
            "DELETE WHERE { ?a :p ?b GRAPH ?a { ?b :q ?c } }",
            al.Modify((al.Quad(*APB.triples, None), al.Quad(*BQC.triples, a)), (), al.Join((APB, al.Graph(a, BQC)))),
        ),
        (
            "WITH :g DELETE { ?a :p ?b } INSERT { GRAPH :q { ?b :q ?c } } USING NAMED :p WHERE { ?a :p ?b }",
            al.Modify((al.Quad(*APB.triples, g),), (al.Quad(*BQC.triples, q),), APB, al.Dataset((), (p,)), g),
        ),
        ("LOAD SILENT :p INTO GRAPH :g", al.Load(p, g, True)),
        ("CREATE GRAPH :g", al.Manage("CREATE", g, False)),
        ("drop silent named", al.Manage("DROP", "NAMED", True)),
        ("MOVE DEFAULT TO :g", al.Transfer("MOVE", None, g, False)),
    ],
)
def test_updates(text, expected):
    assert update(text) == (expected,)


def test_long_lists_stay_flat():
    names = [f":n{i}" for i in range(100_000)]
    assert len(pattern(f"VALUES ?a {{ {' '.join(names)} }}").rows) == 100_000
    assert len(query(f"ASK FROM {' FROM '.join(names)} {{}}").dataset.default) == 100_000
    assert len(update(f"INSERT DATA {{ {' :p 1 . '.join(names)} :p 1 }}")[0].insert) == 100_000
    assert len(pattern(" UNION ".join(["{ ?a :p ?b }"] * 2000)).parts) == 2000
    assert len(expression(" || ".join(["?a = 1"] * 2000)).args) == 2000


def test_long_runs_of_optional_and_bind_need_no_deep_stack():
    steps = "".join(f"OPTIONAL {{ ?a :p ?o{i} }} BIND(1 AS ?b{i})" for i in range(3000))
    assert len(query(f"SELECT * {{ {steps} }}").variables) == 6001
