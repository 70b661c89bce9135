"""Provenance where it would be huge if it were expanded: a COUNT of a million rows, and paths through cycles."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from io import BytesIO
from random import Random
from typing import Any

import tripleprov

from .setting import Setting, seconds, show, times

EDGES, NODES = 100_000, 20_000
QUERIES = {
    "COUNT of a join": "SELECT (COUNT(*) AS ?rows) { ?a <x:left> ?b . ?b <x:right> ?c }",
    "path from one node": "SELECT ?b { <x:0> <x:link>+ ?b }",
    "COUNT of a path": "SELECT (COUNT(*) AS ?rows) { <x:0> <x:link>* ?b }",
}


def _lines(predicate: str, pairs: Iterable[tuple[int, int]]) -> str:
    return "".join([f"<x:{s}> <x:{predicate}> <x:{o}> <x:{predicate}{at // 6}> .\n" for at, (s, o) in enumerate(pairs)])


def join_lines() -> str:
    """Two predicates that join in a million rows."""
    left = _lines("left", [(number, number % (EDGES // 10)) for number in range(EDGES)])
    return left + _lines("right", [(number // 10, number) for number in range(EDGES)])


def unexpanded(setting: Setting) -> dict[str, Any]:
    random, results = Random(setting.seed), {}
    text = join_lines() + _lines("link", [(number % NODES, random.randrange(NODES)) for number in range(EDGES)])
    with tripleprov.Store() as store:
        store.load(BytesIO(text.encode()), format="nquads")

        def answer(query: str, provenance: bool) -> None:
            len(store.query(query, provenance=provenance))

        for name, query in QUERIES.items():
            plain, annotated = [setting.method.time(partial(answer, query, each)) for each in (False, True)]
            result = store.query(query)
            rows = int(next(iter(result))[0]) if "COUNT" in name else len(result)
            results[name] = {"rows": rows, "plain": plain, "ratio": annotated / plain}
    table = [
        [name, f"{each['rows']:,}", seconds(each["plain"]), times(each["ratio"])] for name, each in results.items()
    ]
    show("Large polynomials", ["query", "rows", "plain", "with provenance"], table)
    return results
