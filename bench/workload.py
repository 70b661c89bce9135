"""The queries for generated crawls, and their rewriting for peers that know nothing of scopes."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count

from tripleprov.reports.workload import Drawn, select

from .crawl import PREFIXES

SCOPE_GRAPH = "urn:bench:scope"


def crawl_workload(entity: Callable[[str, int], str]) -> list[Drawn]:
    """`entity` gives the IRI of an entity of a class, by its rank in popularity."""
    person, place, root = [f"<{entity(*each)}>" for each in (("Person", 100), ("Place", 20), ("Place", 3))]
    queries = [
        select("lookup", [f"{person} ?p ?o ."], selective=True),
        select("lookup and hop", [f"?friend ex:knows {person} .", "?friend rdfs:label ?name ."], selective=True),
        select("constant object", [f"?s ?p {place} ."], selective=True),
        select("small star", ["?s ex:employees ?size .", "?s rdfs:label ?name ."]),
        select(
            "large star",
            [
                "?s a ex:Person .",
                "?s rdfs:label ?name .",
                "?s ex:born ?born .",
                "?s ex:worksFor ?employer .",
                "?s ex:livesIn ?home .",
            ],
        ),
        select(
            "chain",
            [
                "?article ex:author ?person .",
                "?person ex:worksFor ?firm .",
                "?firm ex:locatedIn ?place .",
                "?place rdfs:label ?name .",
            ],
        ),
        select("object-object", ["?article ex:about ?place .", "?firm ex:locatedIn ?place ."]),
        select("triangle", ["?a ex:knows ?b .", "?b ex:knows ?c .", "?a ex:knows ?c ."]),
        select(
            "union",
            ["?s rdfs:label ?name .", "{", "?s ex:livesIn ?place .", "} UNION {", "?s ex:locatedIn ?place .", "}"],
        ),
        select("optional", ["?s ex:born ?born .", "OPTIONAL {", "?s ex:worksFor ?employer .", "}"]),
        select("not exists", ["?s a ex:Article .", "FILTER NOT EXISTS {", "?s ex:author ?author .", "}"], head="?s"),
        select(
            "numeric filter",
            ["?product ex:offer ?offer .", "?offer ex:price ?price .", "FILTER(?price > 100 && ?price < 200)"],
        ),
        select("text filter", ["?s rdfs:label ?name .", 'FILTER(CONTAINS(LCASE(STR(?name)), "tei"))']),
        select("regex", ["?s ex:description ?text .", 'FILTER(REGEX(STR(?text), "(gr|tr)[aeiou]+nd"))'], head="?s"),
        select("group by", ["?s ex:livesIn ?place ."], head="?place (COUNT(?s) AS ?people)", tail="GROUP BY ?place"),
        select("top-k", ["?s ex:price ?price ."], head="?price", tail="ORDER BY DESC(?price) LIMIT 10"),
        select("path", [f"?place ex:partOf+ {root} ."], selective=True),
        select("closure", ["?place ex:partOf+ ?whole ."]),
    ]
    return [query._replace(text=PREFIXES + query.text) for query in queries]


def with_graphs(text: str, test_first: bool) -> str | None:
    """The query on quads, for a peer whose graph SCOPE_GRAPH marks the sources in scope. None for a path.

    It gives a row for each combination of sources, which is as much provenance as a peer can give. Under an
    aggregate or a LIMIT, those must be merged again.
    """
    match = re.fullmatch(r"(?s)(.*)SELECT (.*?) WHERE \{\n(.*)\n\}(.*)", text)
    if match is None or re.search(r"\S\+ ", text):
        return None
    prologue, head, body, tail = match.groups()
    numbers, shown, lines, hidden = count(), [], [], False
    for line in body.splitlines():
        hidden |= "NOT EXISTS" in line
        if line.endswith(" ."):
            name = f"?source{next(numbers)}"
            parts = [
                f"GRAPH {name} {{ {line} }}",
                f"GRAPH <{SCOPE_GRAPH}> {{ {name} <{SCOPE_GRAPH}> <{SCOPE_GRAPH}> }}",
            ]
            line = " ".join(parts[::-1] if test_first else parts)
            shown += [] if hidden else [name]
        lines.append(line)
    pattern = "\n".join(lines)
    if not tail:
        return f"{prologue}SELECT {head} {' '.join(shown)} WHERE {{\n{pattern}\n}}"
    names = " ".join(dict.fromkeys(re.findall(r"(?<!\S)\?\w+", body)))
    return f"{prologue}SELECT {head} WHERE {{ {{ SELECT DISTINCT {names} WHERE {{\n{pattern}\n}} }} }}{tail}"
