"""Datalog on a weighted graph, beside SciPy and DuckDB; and scoring the rows of a large answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

import tripleprov

from .circuits import join_lines
from .peers import Missing, module
from .setting import Setting, seconds, show, times

Arcs = list[tuple[int, int, int]]

CLOSURE = "path(x, y) :- edge(x, y).  path(x, y) :- path(x, z), edge(z, y). "
# The patterns of Ramusat, Maniu and Senellart. Each arc has each of the labels a and b by the toss of a coin.
PLUS = "aa(x, y) :- a(x, y).  aa(x, y) :- aa(x, z), a(z, y).  bb(x, y) :- b(x, y).  bb(x, y) :- bb(x, z), b(z, y). "
PATTERNS = {
    "p1": "p(x, y, z) :- a(x, y), bb(y, z), a(z, x).",
    "p2": "p(w, x, y, z) :- aa(w, x), bb(x, y), aa(y, z).",
    "p3": "p(w, x, y, z) :- aa(w, x), b(x, y), aa(y, z).",
}


def read_arcs(path: Path | None, seed: int) -> Arcs:
    """From a file in the DIMACS format, or else a grid of two-way streets."""
    if path is not None:
        lines = [line.split() for line in path.read_text().splitlines()]
        return [(int(line[1]), int(line[2]), int(line[3])) for line in lines if line[:1] == ["a"]]
    random = np.random.default_rng(seed)
    streets = [(n, n + step) for n in range(1, 900) for step in (1, 30) if random.random() < 0.66]
    return [(a, b, int(random.integers(1, 999))) for pair in streets for a, b in (pair, pair[::-1])]


def _dijkstra(arcs: Arcs) -> Callable[[], Any]:
    graphs, lightest = module("scipy.sparse.csgraph"), {(a, b): w for a, b, w in sorted(arcs, reverse=True)}
    size = 1 + max(map(max, lightest))
    matrix = module("scipy.sparse").csr_matrix(
        (list(lightest.values()), tuple(np.array(list(lightest)).T)), (size, size)
    )
    return partial(graphs.dijkstra, matrix)


def _recursive_query(arcs: Arcs) -> Callable[[], int]:
    connection = module("duckdb").connect()
    connection.execute("CREATE TABLE edge AS SELECT unnest(?) AS x, unnest(?) AS y", list(zip(*arcs, strict=True))[:2])
    text = """WITH RECURSIVE path(x, y) AS (
        SELECT x, y FROM edge UNION SELECT path.x, edge.y FROM path JOIN edge ON path.y = edge.x)
        SELECT count(*) FROM path"""
    return lambda: int(connection.execute(text).fetchone()[0])


def _same_distances(relation: tripleprov.Relation, expected: Any) -> bool:
    starts, ends, found = [column.to_numpy() for column in relation.to_arrow().columns]
    apart = starts != ends  # Dijkstra has 0 from a node to itself, and Datalog its shortest cycle
    reached = int(np.isfinite(expected).sum()) - len(expected)
    return reached == apart.sum() and np.array_equal(expected[starts[apart], ends[apart]], found[apart])


def datalog(setting: Setting) -> dict[str, Any]:
    arcs, time = read_arcs(setting.graph, setting.seed), setting.method.longer.time
    with tripleprov.Store() as store:

        def run(text: str, name: str, valued: bool, **facts: Arcs) -> tripleprov.Relation:
            given = {key: each if valued else [arc[:2] for arc in each] for key, each in facts.items()}
            return store.datalog(text, facts=given, semiring="tropical" if valued else None)[name]

        weighted, plain = [partial(run, CLOSURE, "path", valued, edge=arcs) for valued in (True, False)]
        single = partial(run, CLOSURE + "from(y) :- path(1, y).", "from", True, edge=arcs)
        results = {"tropical": time(weighted), "plain": time(plain), "single": time(single)}
        pairs, total = len(plain()), sum([distance for node, distance in single() if node != 1])
        share = f"{results['single'] / results['tropical']:.2%}"
        label = f"one source (the distances sum to {total:,.0f})"
        rows = [[label, seconds(results["single"]), "all pairs", seconds(results["tropical"]), share]]
        for label, ours, name, start in (
            ("all pairs, tropical", "tropical", "SciPy", _dijkstra),
            (f"plain closure ({pairs:,} pairs)", "plain", "DuckDB", _recursive_query),
        ):
            try:
                theirs = start(arcs)
            except Missing as reason:
                print(f"{name} is missing: {reason}\n")
                continue
            if not (_same_distances(weighted(), theirs()) if name == "SciPy" else theirs() == pairs):
                raise SystemExit(f"{name} gives another answer")
            results[name] = time(theirs, warm=True)
            rows.append(
                [label, seconds(results[ours]), name, seconds(results[name]), times(results[ours] / results[name])]
            )
        coins = np.random.default_rng(setting.seed).random((2, len(arcs))) < 0.5
        a, b = [[arc for arc, head in zip(arcs, each, strict=True) if head] for each in coins]
        for name, rule in PATTERNS.items():
            valued, bare = [partial(run, PLUS + rule, "p", each, a=a, b=b) for each in (True, False)]
            first, second = time(valued), time(bare)
            results[name] = first / second
            label = f"{name}, tropical ({len(bare()):,} tuples)"
            rows.append([label, seconds(first), "plain", seconds(second), times(results[name])])
    show(f"Datalog on {len(arcs):,} arcs", ["program", "time", "against", "its time", "ratio"], rows)
    return results


def scoring(setting: Setting) -> dict[str, Any]:
    text, rating = "SELECT * { ?a <x:left> ?b . ?b <x:right> ?c }", "SELECT * { ?source <x:trust> ?trust }"
    with tripleprov.Store() as store:
        store.load(BytesIO(join_lines().encode()), format="nquads")
        random = np.random.default_rng(setting.seed)
        trust = {source: int(random.integers(1, 1000)) / 1000 for source in store.sources()}
        lines = [f'<{source}> <x:trust> "{value}"^^<{_DOUBLE}> <x:meta> .\n' for source, value in trust.items()]
        store.load(BytesIO("".join(lines).encode()), format="nquads")
        answer, time = partial(store.query, text, provenance=True), setting.method.time
        results = {"to ids": time(lambda: len(answer())), "to Arrow": time(lambda: answer().to_arrow())}
        rows, result = [], answer()
        for semiring, how, values in (
            ("fuzzy", "a dict", trust),
            ("viterbi", "a dict", trust),
            ("fuzzy", "SELECT", rating),
        ):

            def score(semiring: str = semiring, values: Any = values) -> None:
                result._pass.ledger.selected.clear()
                result.evaluate(semiring, values)

            results[f"{semiring}, from {how}"] = taken = time(score)
            rows.append([f"{semiring}, from {how}", seconds(taken), *[times(taken / results[to]) for to in _FORMS]])
        title = f"Scoring {len(result):,} rows from {len(trust):,} sources"
    show(title, ["values", "time", *[f"over the query {to} ({seconds(results[to])})" for to in _FORMS]], rows)
    return results


_DOUBLE, _FORMS = "http://www.w3.org/2001/XMLSchema#double", ("to ids", "to Arrow")
