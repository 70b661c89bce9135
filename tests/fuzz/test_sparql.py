"""Any text is answered or refused with one of our errors, and the strategies agree on how many rows there are."""

import io
import re
from contextlib import suppress

import pytest

from tests.fuzz.mutation import fuzz, mutate
from tripleprov import Error, Store

DATA = b"""@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:g { :a :p :b, 1, 2.5, "x"@en ; :q "2024-02-29T12:00:00Z"^^xsd:dateTime . :b :p :c ; :q "", -9223372036854775807 }
:h { :a :p :b . :c :p :a, [ :q 1e308, true, "bad"^^xsd:integer ] }
:a :q "\\u00e9\\U0001F600" ."""
QUERIES = [
    (
        "SELECT DISTINCT ?s ?o { ?s :p ?o ; :q [] . FILTER ( ?o > 1 || ! BOUND ( ?x ) ) }"
        " ORDER BY DESC ( ?o ) ?s LIMIT 3 OFFSET 1"
    ),
    (
        "SELECT * FROM :g FROM NAMED :h { { ?s ?p ?o } UNION { GRAPH ?g { ?s :p ?x } }"
        " OPTIONAL { ?o :q ?v } MINUS { ?s :q 1 } }"
    ),
    (
        "SELECT ?s ( SUM ( ?o ) AS ?n ) ( GROUP_CONCAT ( DISTINCT ?o ; SEPARATOR = ',' ) AS"
        " ?t ) { ?s ?p ?o } GROUP BY ?s HAVING ( COUNT ( * ) > 1 )"
    ),
    "SELECT * { ?s ( :p | ^ :q ) + / ! ( :q | ^ :p ) ? ?o . :a :p * ?s VALUES ( ?s ?x ) { ( :a UNDEF ) ( :b 2 ) } }",
    (
        "SELECT ( SUBSTR ( STR ( ?o ) , 2 , 1 ) AS ?x ) ( ?o * ?o - 1 / ?o AS ?y ) ("
        " xsd:integer ( ?o ) AS ?z ) { ?s ?p ?o }"
    ),
    (
        "SELECT * { ?s ?p ?o BIND ( IF ( REGEX ( ?o , '^x+' , 'i' ) , REPLACE ( ?o , '(.)' ,"
        " '$1' ) , YEAR ( ?o ) ) AS ?x ) }"
    ),
    (
        "ASK { ?s :p ?o FILTER NOT EXISTS { ?o :p ?x FILTER ( ?x IN ( :a , 1 ) ) } { SELECT"
        " ?s ( MAX ( ?v ) AS ?m ) { ?s ?p ?v } GROUP BY ?s } }"
    ),
    "BASE <http://example.org/> PREFIX e: <e#> CONSTRUCT { ?s e:r ( ?o [ a <T> ] ) } WHERE { ?s <p> ?o , '''x''' @en }",
    "DESCRIBE :a ?o { :a :p ?o }",
]
UPDATES = [
    "INSERT DATA { :x :p 1 , _:b . GRAPH :k { :x :q '1' ^^ xsd:int } } ; DELETE DATA { GRAPH :g { :a :p :b } }",
    "WITH :g DELETE { ?s :p ?o } INSERT { GRAPH ?s { ?o :p [] } } USING :h WHERE { ?s :p ?o }",
    "DELETE WHERE { GRAPH ?g { ?s :q ?o } } ; CREATE SILENT GRAPH :k ; MOVE :g TO DEFAULT ; DROP NAMED ; ADD :h TO :k",
]
SEEDS = [text.split() for text in QUERIES + UPDATES]
STRATEGIES = ["post-filter", "rewrite", "pre-filter", "partial", "full"]
TERMS = """
    ?s ?p ?o ?x ?g :a :p :q :g 0 -1 1e400 0.000000000000000001 9223372036854775807 99999999999999999999 '' 'x' true
    [] ()
""".split()  # noqa: SIM905
FUNCTIONS = """
    ABS ROUND CEIL STRLEN UCASE LANG DATATYPE IRI BNODE TZ SECONDS MD5 COALESCE CONCAT STRDT STRLANG CONTAINS
    STRAFTER ENCODE_FOR_URI AVG MIN SAMPLE xsd:double xsd:decimal xsd:dateTime xsd:boolean
""".split()  # noqa: SIM905
WORDS = [[word] for word in [*TERMS, *FUNCTIONS, *"{}()[].;,*+-/|^!<>=\"'\\#?$@_:\0\ud800é", "\\u0041", "\\UFFFFFFFF"]]


def mutated(rng, seed):
    way, tokens = rng.random(), seed.split()
    if way < 0.15:
        return "".join(mutate(rng, seed, QUERIES, [word for (word,) in WORDS]))
    if way < 0.5:
        return " ".join(mutate(rng, tokens, SEEDS, WORDS))
    # Swapping like for like mostly keeps to the grammar, and so reaches the engine.
    for at in rng.sample(range(len(tokens)), 4):
        if re.match(r"[?:]\w|\d|'", tokens[at]):
            tokens[at] = rng.choice(TERMS)
        elif tokens[at] in ("STR", "YEAR", "SUM", "MAX", "xsd:integer", "BOUND", "SUBSTR"):
            tokens[at] = rng.choice(FUNCTIONS)
    return " ".join(tokens)


@pytest.fixture
def store():
    with Store() as store:
        store.load(io.BytesIO(DATA), format="trig")
        yield store


def test_mutated_queries(store, tmp_path):
    scope = ["http://example.org/g", "http://example.org/h"]

    def attempt(rng):
        text = mutated(rng, rng.choice(QUERIES))
        try:
            result = store.query(text, provenance=rng.choice([False, True, "quad"]), timeout=2)
            result.serialize("json")
            counts = {
                len(store.query(text, scope=scope, strategy=name, timeout=2)) for name in rng.sample(STRATEGIES, 2)
            }
        except Error:
            return False
        assert len(counts) == 1 or "LIMIT" in text or "SAMPLE" in text, text
        return True

    fuzz(attempt, 700, tmp_path)


class Undo(Exception):
    pass


def test_mutated_updates(store, tmp_path):
    before = set(store)

    def attempt(rng):
        text = mutated(rng, rng.choice(UPDATES))
        with suppress(Undo), store.transaction():
            try:
                store.update(text, timeout=2)
            except Error:
                assert set(store) == before, text
                return False
            assert len(set(store)) == len(store), text
            raise Undo
        return True

    fuzz(attempt, 400, tmp_path)
