"""The rdflib plugin beside rdflib's memory store: parsing, look-ups, mixed writes and a query."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from rdflib import Dataset, Graph, Namespace

from tripleprov.plugin import TripleProvStore

from .setting import Setting, seconds, show, times

MOST_QUADS = 100_000  # rdflib's parsers set the pace
EX = Namespace("http://example.org/")
JOIN = f"PREFIX : <{EX}> SELECT ?a ?size {{ ?a :near ?b . ?b :size ?size FILTER(?size < 100) }}"


def _lines(things: int, named: bool) -> str:
    lines = []
    for n in range(things):
        end = f" <{EX}page{n // 5}> ." if named else " ."
        lines += [
            f"<{EX}thing{n}> <{EX}kind> <{EX}Kind{n % 20}>{end}",
            f'<{EX}thing{n}> <{EX}name> "Thing {n}"@en{end}',
            f'<{EX}thing{n}> <{EX}size> "{n % 1000}"^^<http://www.w3.org/2001/XMLSchema#integer>{end}',
            f"<{EX}thing{n}> <{EX}near> <{EX}thing{n * 7919 % things}>{end}",
        ]
    return "\n".join(lines)


def _tasks(store: Callable[[], Any], things: int) -> dict[str, Callable[[], object]]:
    quads, triples = _lines(things, True), _lines(things, False)
    subjects, near, size = [EX[f"thing{n * 31 % things}"] for n in range(things)], EX.near, EX.size

    def parse(kind: type[Graph], data: str, format: str) -> Graph:
        parsed = kind(store())
        parsed.parse(data=data, format=format)
        return parsed.commit()

    def alternate() -> None:
        fresh = Graph(store())
        for subject, other in zip(subjects, reversed(subjects), strict=True):
            if (subject, near, other) not in fresh:
                fresh.add((subject, near, other))

    graph = parse(Graph, triples, "turtle")
    return {
        f"parse {4 * things:,} N-Quads": partial(parse, Dataset, quads, "nquads"),
        f"parse {4 * things:,} triples of Turtle": partial(parse, Graph, triples, "turtle"),
        f"{things:,} look-ups of a value": lambda: [graph.value(subject, size) for subject in subjects],
        f"{things:,} look-ups, each before an add": alternate,
        "iterate over all triples": lambda: sum(1 for _ in graph),
        "a join in SPARQL": lambda: len(graph.query(JOIN)),
    }


def plugin(setting: Setting) -> dict[str, Any]:
    """Our times include the commit, to a temporary store."""
    things = max(1, min(setting.quads, MOST_QUADS) // 4)
    results: dict[str, Any] = {}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # rdflib's, of its own calls
        ours, theirs = _tasks(TripleProvStore, things), _tasks(lambda: "Memory", things)
        for name in ours:
            results[name] = {"ours": setting.method.time(ours[name]), "memory": setting.method.time(theirs[name])}
    rows = [
        [name, seconds(each["ours"]), seconds(each["memory"]), times(each["ours"] / each["memory"])]
        for name, each in results.items()
    ]
    show("The rdflib plugin", ["task", "time", "the memory store's", "ratio"], rows)
    return results
