"""Queries of kinds that engines often get wrong, with their answers worked out from the standard."""

import pytest

from tests.api.short import STRATEGIES, bag

DATA = """
    :g { :a :p :b . :b :p :c . :a :n 1, 01 . :g :by :me . :a :name "x"@en-GB }
    :h { :a :p :b . :c :p :a . :b :n 2.0 . :g :by :you . :b :name "x"@EN-gb }
    :k { :d :q :d }
"""
CASES = """
SELECT ?o FROM :g FROM :h FROM :g { :a :p/:p ?o } => c
SELECT ?g FROM NAMED :g { { ?s :p ?g } UNION { GRAPH ?g { } } } => g
SELECT ?o FROM :k FROM NAMED :h { GRAPH :g { :a :p ?o } } =>
SELECT ?o { {SELECT DISTINCT ?s ?o { ?s :name ?t }} ?s :p ?o } => b, c
SELECT ?o { {SELECT DISTINCT ?s ?o { ?s :name ?t }} { ?s :p ?o } UNION { ?s :q ?o } } => b, c
SELECT ?o { {SELECT DISTINCT ?s ?o { ?s :name ?t }} OPTIONAL { ?s :p ?o } } => b, c
SELECT ?o { {SELECT ?s ?o { ?s :name ?t } GROUP BY ?s ?o} { ?s :p ?o } UNION { ?s :q ?o } } => b, c
SELECT ?o { {SELECT DISTINCT ?o { ?s :name ?t }} :a :p+ ?o } => a, b, c
SELECT ?o FROM :absent { :a :p* ?o } => a
SELECT ?g { VALUES ?g { :g :a 1 } GRAPH ?g { } } => g
SELECT ?v { GRAPH :absent { BIND(1 AS ?v) } } =>
SELECT ?g ?v { GRAPH ?g { :d :q ?o BIND(?g AS ?v) } } => k -
SELECT ?g ?w { GRAPH ?g { OPTIONAL { ?g :by ?w } } } => g me, k -
SELECT ?g ?s { GRAPH ?g { SELECT ?s { ?s :p ?o } ORDER BY DESC(?s) LIMIT 1 } } => g b, h c
SELECT ?g ?s { GRAPH ?g { SELECT ?s { ?s :p ?o } ORDER BY ?s OFFSET 1 } } => g b, h c
SELECT ?g ?n { GRAPH ?g { SELECT (SUM(?v) AS ?n) { ?s :n ?v } } } => g 2, h 2.0, k 0
SELECT ?g { GRAPH ?g { ?s :p ?o MINUS { ?x :p ?y } } } => g, g, h, h
SELECT ?g ?s { GRAPH ?g { ?s :p+ ?s } } =>
SELECT ?s { ?s :p+ ?s } => a, b, c
SELECT ?g ?s { GRAPH ?g { ?s :p/:p+ :b } } => h c
SELECT ?s { ?s :p? "nowhere" } => nowhere
SELECT ?o { :nowhere (:p*)+ ?o } => nowhere
SELECT ?o { :nowhere (:p?|:q*) ?o } => nowhere, nowhere
SELECT ?o { :a (:p|:p) ?o } => b, b
SELECT ?o { :d !(:p|^:p) ?o } => d, d
SELECT ?o { :b !^:q ?o } => a
SELECT ?s ?o { ?s :n 2.0 OPTIONAL { { ?x :p ?o FILTER(?x = ?s) } } } => b -
SELECT ?s ?o { VALUES ?s { :d UNDEF } OPTIONAL { ?s :n 2.0 ; :p ?o } } => b c, d -
SELECT ?s { ?s :p ?o FILTER NOT EXISTS { ?o :n ?v FILTER NOT EXISTS { ?s :n ?w FILTER(?w < ?v) } } } => a, b
SELECT ?s { ?s :p ?o FILTER EXISTS { SELECT ?o { ?o :n ?v } GROUP BY ?o HAVING (COUNT(*) > 1) } } => c
SELECT ?s { ?s :p ?o FILTER(?s IN (:a, :a) || ?o = :b) } => a
SELECT ?v { ?s :n ?v FILTER(?v = 1) } => 01, 1
SELECT ?v { ?s :n ?v FILTER(SAMETERM(?v, 1)) } => 1
SELECT ?s { ?s :n 2 } =>
SELECT ?s { ?s :name ?n FILTER(?n = "x"@En-Gb) } => a, b
SELECT (COUNT(*) AS ?n) { ?s :p ?o FILTER(1 / 0) } => 0
SELECT (COUNT(*) AS ?n) { ?s :absent ?o } GROUP BY (1) =>
SELECT (AVG(?o) AS ?a) (MIN(?o) AS ?m) (SAMPLE(?o) AS ?e) { ?s :absent ?o } => 0 - -
SELECT (COUNT(*) AS ?n) { ?s :absent ?o } HAVING (COUNT(*) > 0) =>
SELECT ?k (COUNT(*) AS ?n) { ?s :p ?o OPTIONAL { ?s :q ?k } } GROUP BY ?k => - 3
SELECT (COUNT(DISTINCT *) AS ?n) { ?s :n [] } => 2
SELECT ?s { ?s :p ?o } GROUP BY ?s VALUES ?s { :a :d } => a
SELECT ?s { ?s :n ?v } GROUP BY ?s ORDER BY DESC(COUNT(*)) LIMIT 1 => a
SELECT (COUNT(DISTINCT ?b) AS ?n) { ?s :p ?o BIND(BNODE() AS ?b) } => 3
SELECT (COUNT(DISTINCT ?u) AS ?n) { ?s :p ?o { BIND(UUID() AS ?u) } } => 1
SELECT (COUNT(DISTINCT ?u) AS ?n) { ?s :p ?o { SELECT (UUID() AS ?u) { } } } => 1
SELECT (0.1 + 0.2 = 0.3 AS ?t) (9007199254740993 - 9007199254740992 AS ?d) { } => true 1
SELECT (SAMPLE(?k) AS ?e) { ?s :q ?o } GROUP BY (?s AS ?k) => d
SELECT (EXISTS { SELECT (COUNT(*) AS ?n) { } } AS ?e) { ?s :absent ?o } =>
SELECT ?s { ?s :q ?s } LIMIT 99999999999999999999 => d
"""


@pytest.mark.parametrize("case", CASES.strip().split("\n"))
def test_answers(store_of, case):
    text, _, expected = case.partition(" =>")
    store = store_of(DATA + ":hidden { :a :p :d . :d :n 5 ; :p :a . :hidden :by :them }")
    for strategy in STRATEGIES:
        for provenance in False, True:
            result = store.query(
                text, scope=store.scope(exclude=["urn:x:hidden"]), strategy=strategy, provenance=provenance
            )
            assert ", ".join(bag(result)) == expected.strip(), (strategy, provenance)
