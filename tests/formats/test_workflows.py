"""Small documents in PROV's and OPM's syntaxes."""

import bz2
import io
import json

import pytest
from rdflib import PROV, RDF, RDFS, BNode, Graph, URIRef
from rdflib.compare import isomorphic

from tripleprov import DEFAULT_GRAPH, Error, LimitError, ParseError, Store

PREFIXES = """@prefix : <urn:doc#> . @prefix ex: <http://e/> . @prefix prov: <http://www.w3.org/ns/prov#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix opm: <http://openprovenance.org/model/opmo#> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
"""
WHEN = "2024-03-01T10:00:00.000Z"


def provn(body):
    return f"document prefix ex <http://e/>\n{body}\nendDocument"


def provjson(**records):
    return json.dumps({**records, "prefix": {"ex": "http://e/"}})


def provxml(body):
    return (
        '<p:document xmlns:p="http://www.w3.org/ns/prov#" xmlns:ex="http://e/" xmlns:xs="http://www.w3.org/2001/XMLSchema"'
        f' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n{body}\n</p:document>'
    )


def opm(body, version="opmx#"):
    return f'<opmGraph xmlns="http://openprovenance.org/model/{version}">\n{body}\n</opmGraph>'


@pytest.fixture
def store():
    with Store() as store:
        yield store


def load(store, text, **options):
    return store.load(io.BytesIO(text.encode(errors="surrogateescape")), **{"base": "urn:doc"} | options)


def assert_says(store, turtle, source=DEFAULT_GRAPH):
    with Store() as other:
        load(other, PREFIXES + turtle, format="turtle")
        found, expected = Graph(), Graph()
        found += [quad[:3] for quad in store.quads(source=source)]
        expected += [quad[:3] for quad in other.quads()]
    assert isomorphic(found, expected), found.serialize()


@pytest.mark.parametrize(
    "text",
    [
        provn(f"""// a comment
            entity(ex:a, [prov:label="Caf\\u00e9\\n"@fr, prov:type='ex:File', ex:n="01" %% xsd:int]) /* another */
            activity(run, {WHEN}, -)  used(ex:u; run, ex:a, {WHEN}, [prov:role="in"])  wasGeneratedBy(-; ex:b, run, -)
            wasDerivedFrom(ex:b, ex:a, [prov:type='prov:Revision'])  wasAssociatedWith(run, -, ex:plan)
            hadMember(ex:c, ex:a) hadMember(ex:c, ex:b)
            bundle ex:g prefix ex <http://e/> prefix in <http://in/> agent(in:x, [prov:type='prov:Person']) endBundle
        """),
        provjson(
            entity={
                "ex:a": [
                    {"prov:label": {"$": "Café\n", "lang": "fr"}, "prov:type": {"$": "ex:File", "type": "xsd:QName"}},
                    {"ex:n": {"$": "01", "type": "xsd:int"}},
                ]
            },
            activity={"run": {"prov:startTime": WHEN}},
            used={"ex:u": {"prov:activity": "run", "prov:entity": "ex:a", "prov:time": WHEN, "prov:role": "in"}},
            wasGeneratedBy={"_:1": {"prov:entity": "http://e/b", "prov:activity": "run"}},
            wasDerivedFrom={
                "_:1": {
                    "prov:generatedEntity": "ex:b",
                    "prov:usedEntity": "ex:a",
                    "prov:type": {"$": "prov:Revision", "type": "prov:QUALIFIED_NAME"},
                }
            },
            wasAssociatedWith={"_:1": {"prov:activity": "run", "prov:plan": "ex:plan"}},
            hadMember={"_:2": {"prov:collection": "ex:c", "prov:entity": ["ex:a", "ex:b"]}},
            bundle={
                "ex:g": {
                    "prefix": {"default": "http://in/"},
                    "agent": {"x": {"prov:type": {"$": "prov:Person", "type": "xsd:QName"}}},
                }
            },
        ),
        provxml(f"""
            <p:entity p:id="ex:a"><p:label xml:lang="fr">Café\n</p:label><p:type xsi:type="xs:QName">ex:File</p:type>
              <ex:n xsi:type="xs:int"> 01 </ex:n></p:entity>
            <p:activity p:id="run"><p:startTime>{WHEN}</p:startTime></p:activity>
            <p:used p:id="ex:u"><p:activity p:ref="run"/><p:entity p:ref="ex:a"/><p:time>{WHEN}</p:time>
              <p:role>in</p:role></p:used>
            <p:wasGeneratedBy><p:entity p:ref="ex:b"/><p:activity p:ref="run"/></p:wasGeneratedBy>
            <p:wasRevisionOf><p:generatedEntity p:ref="ex:b"/><p:usedEntity p:ref="ex:a"/></p:wasRevisionOf>
            <p:wasAssociatedWith><p:activity p:ref="run"/><p:plan p:ref="ex:plan"/></p:wasAssociatedWith>
            <p:hadMember><p:collection p:ref="ex:c"/><p:entity p:ref="ex:a"/><p:entity p:ref="ex:b"/></p:hadMember>
            <p:bundleContent p:id="ex:g"><p:person xmlns:ex="http://in/" p:id="ex:x"/></p:bundleContent>"""),
    ],
    ids=["provn", "provjson", "provxml"],
)
def test_each_syntax_gives_the_same_statements(store, text):
    load(store, text)
    assert_says(
        store,
        f"""ex:a a prov:Entity, ex:File ; rdfs:label "Café\\n"@fr ; ex:n "01"^^xsd:int .
        :run a prov:Activity ; prov:startedAtTime "{WHEN}"^^xsd:dateTime ; prov:used ex:a ; prov:qualifiedUsage ex:u ;
            prov:qualifiedAssociation [ a prov:Association ; prov:hadPlan ex:plan ] .
        ex:u a prov:Usage ; prov:entity ex:a ; prov:atTime "{WHEN}"^^xsd:dateTime ; prov:hadRole "in" .
        ex:b prov:wasGeneratedBy :run ; prov:wasDerivedFrom ex:a ; prov:wasRevisionOf ex:a ;
            prov:qualifiedRevision [ a prov:Derivation, prov:Revision ; prov:entity ex:a ] .
        ex:c prov:hadMember ex:a, ex:b .  ex:g a prov:Bundle .""",
    )
    assert_says(store, "<http://in/x> a prov:Agent, prov:Person .", "http://e/g")
    assert store.prefixes["ex"] == "http://e/"


def test_the_other_relations_and_escaped_names(store):
    load(
        store,
        provn("""wasStartedBy(a, e, b, -) wasEndedBy(a, e) wasInvalidatedBy(e, a) wasInformedBy(a, b)
        wasAttributedTo(e, g) actedOnBehalfOf(g, h, a) wasInfluencedBy(i; e, h) alternateOf(e, f, [ex:n=-3])
        specializationOf(e, ex:x\\=1/%20y) prov:mentionOf(e, f, k) entity(a\\:b, [ex:t=\"""two "\nlines\"""])"""),
    )
    assert_says(
        store,
        """:a prov:wasStartedBy :e ; prov:qualifiedStart [ a prov:Start ; prov:entity :e ; prov:hadActivity :b ] ;
            prov:wasEndedBy :e ; prov:wasInformedBy :b .
        :e prov:wasInvalidatedBy :a ; prov:wasAttributedTo :g ; prov:wasInfluencedBy :h ; prov:qualifiedInfluence :i ;
            prov:alternateOf :f ; prov:specializationOf <http://e/x=1/%20y> ; prov:mentionOf :f ; prov:asInBundle :k .
        :i a prov:Influence ; prov:influencer :h .  <urn:doc#a:b> a prov:Entity ; ex:t 'two "\\nlines' .
        :g prov:actedOnBehalfOf :h ;
            prov:qualifiedDelegation [ a prov:Delegation ; prov:agent :h ; prov:hadActivity :a ] .
        [] a rdf:Statement ; rdf:subject :e ; rdf:predicate prov:alternateOf ; rdf:object :f ; ex:n "-3"^^xsd:int .""",
    )


def test_json_keeps_repeated_keys_numbers_as_written_and_cited_blank_ids(store):
    load(
        store,
        """{"entity": {"a b": {"n": [1.50, 1E3, 7, true, null]}}, "entity": {"c": {}, "c": {"n": 1, "n": 2}},
        "used": {"_:u": {"prov:activity": "p", "prov:entity": "c"}},
        "wasDerivedFrom": {"_:d": {"prov:generatedEntity": "d", "prov:usedEntity": "c", "prov:usage": "_:u"}}}""",
    )
    assert_says(
        store,
        """<urn:doc#a%20b> a prov:Entity ; :n 1.50, 1E3, 7, true .  :c a prov:Entity ; :n 1, 2 .
        :p prov:used :c ; prov:qualifiedUsage _:u .  _:u a prov:Usage ; prov:entity :c .  :d prov:wasDerivedFrom :c ;
            prov:qualifiedDerivation [ a prov:Derivation ; prov:entity :c ; prov:hadUsage _:u ] .""",
    )


def test_blank_ids_are_local_to_a_file(store):
    for _ in range(2):
        load(store, provjson(entity={"_:a": {}}))
    assert [type(quad[0]) for quad in store.quads()] == [BNode, BNode]


@pytest.mark.parametrize("star", ["wasDerivedFromStar", "wasDerivedFrom_"])
def test_opm_1_1(store, star):
    load(
        store,
        opm(f"""<accounts><account id="x"/><account id="y"/><overlaps><account ref="x"/><account ref="y"/></overlaps>
        </accounts>
        <processes><process id="p"><account ref="x"/><account ref="y"/><label value="bake"/></process></processes>
        <artifacts><artifact id="a"><value><content>flour</content></value><type value="http://e/Food"/></artifact>
          <artifact id="http://e/b"><account ref="y"/></artifact></artifacts>
        <agents><agent id="g"><account ref="x"/></agent></agents>
        <dependencies>
          <used><effect ref="p"/><role value="in"/><cause ref="a"/><account ref="x"/><time exactlyAt="{WHEN}"/></used>
          <wasControlledBy id="c"><effect ref="p"/><cause ref="g"/><account ref="x"/>
            <startTime noLaterThan="{WHEN}"/></wasControlledBy>
          <{star}><effect ref="http://e/b"/><cause ref="a"/><account ref="y"/></{star}>
        </dependencies>
        <annotations><annotation><property uri="http://e/q"><value>good</value></property>
          <localSubject>g</localSubject></annotation></annotations>"""),
    )
    flour = ':a a prov:Entity, ex:Food ; prov:value "flour" .'
    both = flour + ':p a prov:Activity ; rdfs:label "bake" .'
    assert_says(store, flour + ":x a opm:Account ; opm:overlaps :y . :y a opm:Account .")
    assert_says(store, both + "ex:b a prov:Entity ; opm:wasDerivedFromStar :a .", "urn:doc#y")
    assert_says(
        store,
        f"""{both} :g a prov:Agent ; ex:q "good" .
        :p prov:used :a ; prov:wasAssociatedWith :g ; prov:qualifiedAssociation :c ; prov:qualifiedUsage
            [ a prov:Usage ; prov:entity :a ; prov:hadRole "in" ; prov:atTime "{WHEN}"^^xsd:dateTime ] .
        :c a prov:Association ; prov:agent :g ; opm:startTime [ opm:noLaterThan "{WHEN}"^^xsd:dateTime ] .""",
        "urn:doc#x",
    )


def test_opm_annotations_that_restate_themselves_nest_or_lie_on_a_role(store):
    load(
        store,
        opm(
            """<artifacts><artifact id="a"><label value="x" id="l">
              <property uri="http://openprovenance.org/model/v1.1.a#label"><value>x</value></property>
              <annotation><property uri="by"><value>me</value></property></annotation></label></artifact></artifacts>
            <causalDependencies><used id="u"><effect ref="p"/><role id="r" value="in"><label value="y"/></role>
              <cause ref="a"/></used></causalDependencies><label value="all"/>""",
            "v1.1.a",
        ),
    )
    assert_says(
        store,
        """:a a prov:Entity ; rdfs:label "x" ; opm:annotation :l .  :l :by "me" .  <urn:doc> rdfs:label "all" .
        :p a prov:Activity ; prov:used :a ; prov:qualifiedUsage :u .  :r rdfs:label "y" .
        :u a prov:Usage ; prov:entity :a ; prov:hadRole "in" ; opm:role :r .""",
    )


def test_an_opm_value_of_markup_is_kept(store):
    value = '<value> <f xmlns="urn:f" xmlns:q="urn:q" q:a="&lt;">1 &amp; 2<g/></f> </value>'
    load(store, opm(f'<artifacts><artifact id="a">{value}</artifact></artifacts>', "v1.01.a"))
    ((_, _, found, _),) = store.quads(None, PROV.value)
    assert found.datatype == RDF.XMLLiteral
    assert str(found) == '<f xmlns="urn:f" xmlns:q="urn:q" q:a="&lt;">1 &amp; 2<g></g></f>'


SAMPLES = {
    "provn": provn('entity(a, [prov:label="é"])'),
    "provjson": provjson(entity={"a": {"prov:label": "é"}}),
    "provxml": provxml('<p:entity p:id="a"><p:label>é</p:label></p:entity>'),
    "opmxml": opm('<artifacts><artifact id="a"><label value="é"/></artifact></artifacts>'),
}


@pytest.mark.parametrize("format", SAMPLES)
def test_a_file_is_told_by_its_content_and_is_its_own_source(store, tmp_path, format):
    path = tmp_path / "record.TTL"
    path.write_bytes(bz2.compress(SAMPLES[format].replace("\n", "\r\n").encode("utf-16")))
    store.load(path)
    store.load(path, format=format, source="urn:s")
    own = path.as_uri()
    found = {tuple(map(str, (s, o, g))) for s, _, o, g in store.quads(None, RDFS.label)}
    assert found == {(own + "#a", "é", own), (own + "#a", "é", "urn:s")}


def test_a_folder_gives_what_is_plainly_a_workflow(tmp_path):
    files = {"a.provn": "provn", "b.json": "provjson", "c.xml": "provxml", "d.xml": "opmxml"}
    others = {"e.json": '{"agent": {"name": "x"}}', "f.xml": "<document/>", "g.json.gz": "\x1f", "h.ttl": "[] a [] ."}
    for name, text in ({name: SAMPLES[format] for name, format in files.items()} | others).items():
        (tmp_path / name).write_text(text, "utf-8")
    for format, expected in [(None, [*files, "h.ttl"]), ("opmxml", ["d.xml"]), ("turtle", ["h.ttl"])]:
        with Store() as store:
            store.load(tmp_path, format=format)
            assert set(store.sources()) == {URIRef((tmp_path / name).as_uri()) for name in expected}


def test_json_ld_with_keys_like_provs_is_still_json_ld(store):
    load(store, '{"entity": {"@id": "urn:b"}, "@id": "urn:a", "@context": {"entity": "urn:p"}}')
    assert_says(store, "<urn:a> <urn:p> <urn:b> .")


@pytest.mark.parametrize("subject", ["urn:document", "urn:opmGraph"])
def test_an_iri_is_not_taken_for_a_tag(store, subject):
    text = f"<{subject}> <http://www.w3.org/ns/prov#used> <urn:b> ."
    load(store, text)
    assert_says(store, text)


EDGE = '<dependencies><used><effect ref="a"/>{}</used></dependencies>'


@pytest.mark.parametrize(
    ("text", "reason", "place"),
    [
        (provn("entity(ex:a) entity(no:a)"), "prefix 'no'", (2, 21)),
        (provn('entity(a, [b="c])'), "string is not closed", (2, 14)),
        (provn('entity(a, [b="C:\\dir"])'), "escape", (2, 14)),
        (provn("entity(a, [b=1.5])"), "expected a value", (2, 14)),
        (provn("entity(a, b)"), "too many", (2, 11)),
        (provn("used(a, b, noon)"), "expected a time", (2, 12)),
        (provn(f"used(a, {WHEN})"), "id of the entity", (2, 9)),
        (provn("wasDerivedFrom(a, -)"), "lacks its prov:usedEntity", (2, 1)),
        (provn("used(u; a, b) used(u; c, d)"), "two relations", (2, 15)),
        (provn("bundle a bundle b endBundle endBundle"), "another bundle", (2, 17)),
        (provn("ex:extension(a)"), "extensions are not supported", (2, 1)),
        (provn("entity(\udce9)"), "not UTF-8", (2, 8)),
        (provn("") + " entity(a)", "nothing after", (3, 13)),
        ("document\nentity(a)", "end of the file", (2, 10)),
        ('{"entity": {"a": {},\n "b": }}', "bad JSON", (2, 7)),
        ('{"entity": {"a": {},\n "no:b": {}}}', "prefix 'no'", (2, 2)),
        ('{"entity": {"a": {"b":\n [1, {"c": 2}]}}}', "a value must be", (2, 6)),
        ('{"entity": {"a":\n {"b": "\\ud800"}}}', "surrogate", (2, 3)),
        ('{"entity": {},\n "entitty": {}}', "no kind of record", (2, 2)),
        ('{"used":\n {"_:u": {"prov:entity": "a"}}}', "lacks its prov:activity", (2, 3)),
        (provxml("<p:entity>"), "mismatched tag", (3, 3)),
        (provxml(" <no:entity/>"), "unbound prefix", (2, 2)),
        (provxml(" <p:entity/>"), "has no id", (2, 2)),
        (provxml("<p:used><p:activity/></p:used>"), "no prov:ref", (2, 9)),
        (provxml("<p:dictionary/>"), "no kind of record", (2, 1)),
        (opm(EDGE.format("")), "one <cause>", (2, 15)),
        (opm(EDGE.format('<cause ref="a"/>')), "both for process and for artifact", (2, 38)),
        (opm("<artifacts><thing/></artifacts>"), "no part of an OPM graph", (2, 12)),
    ],
)
def test_an_error_has_its_place_and_nothing_is_stored(store, text, reason, place):
    with pytest.raises(ParseError, match=reason) as caught:
        load(store, text)
    assert (caught.value.line, caught.value.column, len(store)) == (*place, 0)


@pytest.mark.parametrize("format", SAMPLES)
def test_a_bare_id_in_a_stream_needs_a_base(store, format):
    with pytest.raises(ParseError, match="base="):
        load(store, SAMPLES[format], base=None)


@pytest.mark.parametrize("wrap", [provxml, opm])
def test_xml_is_guarded(store, tmp_path, wrap):
    elsewhere = (tmp_path / "other").as_uri()
    for doctype in (f'SYSTEM "{elsewhere}"', f'[<!ENTITY e SYSTEM "{elsewhere}">]'):
        with pytest.raises(ParseError, match="nothing is fetched"):
            load(store, f"<!DOCTYPE d {doctype}>" + wrap(""))
    growing = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    with pytest.raises(LimitError, match="expand"):
        load(store, f'<!DOCTYPE d [<!ENTITY e0 "ha">{growing}]>' + wrap("&e9;"))
    with pytest.raises(LimitError, match="NESTING"):
        load(store, wrap("<a>" * 200 + "</a>" * 200))


def test_json_nesting_is_limited(store):
    with pytest.raises(LimitError, match="NESTING"):
        load(store, '{"entity": ' + "[" * 5000)


@pytest.mark.parametrize("format", SAMPLES)
def test_dump_refuses_them(store, tmp_path, format):
    for name, given in [("out", format), ("out." + format, None)]:
        with pytest.raises(Error, match="for reading only"):
            store.dump(tmp_path / name, format=given)
    assert not list(tmp_path.iterdir())
