"""How ProvQL's times grow with ten times the data, on a workflow graph with derived edges."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from typing import Any

import tripleprov
from tripleprov.terms import STANDARD_PREFIXES

from .setting import Setting, seconds, show, times

_DERIVED = "DATA(?r) = (?s, prov:wasDerivedFrom, ?o)"
QUERIES = {
    "the users of one record": (
        "SELECT DATA(?r) WHERE PROV(?r) CONTAINS ?a AND DATA(?a) = (<x:file9>, prov:wasGeneratedBy, <x:run9>)"
    ),
    "one record's provenance": "SELECT PROV(?r) WHERE DATA(?r) = (<x:file9>, prov:wasDerivedFrom, <x:file8>)",
    "the provenance of all derived records": f"SELECT DATA(?r), PROV(?r) WHERE {_DERIVED}",
    "all products of two": "SELECT ?r, ?a, ?b WHERE PROV(?r) INCLUDES ?a JOIN ?b",
    "pairs with equal provenance": f"SELECT ?r, ?other WHERE {_DERIVED} AND PROV(?r) = PROV(?other)",
    "pairs with contained provenance": f"SELECT ?r, ?other WHERE {_DERIVED} AND PROV(?r) CONTAINS PROV(?other)",
    "records that include some other's": "SELECT ?r WHERE PROV(?r) INCLUDES PROV(?other)",
}


@contextmanager
def workflow(edges: int) -> Iterator[tripleprov.Store]:
    """Each run uses two earlier files and generates one, which is then derived from both."""
    prov = STANDARD_PREFIXES["prov"]
    lines = [
        f"<x:file{n}> <{prov}wasGeneratedBy> <x:run{n}> .\n"
        f"<x:run{n}> <{prov}used> <x:file{n - 1}> .\n<x:run{n}> <{prov}used> <x:file{n // 2}> .\n"
        for n in range(3, 3 + edges // 3)
    ]
    with tripleprov.Store() as store:
        store.load(BytesIO("".join(lines).encode()), format="ntriples", source="x:trace")
        store.derive("prov:wasDerivedFrom(x, y) :- prov:wasGeneratedBy(x, r), prov:used(r, y).", into="x:inferred")
        yield store


def provql(setting: Setting) -> dict[str, Any]:
    most = min(setting.quads, 1_000_000)
    results: dict[str, Any] = {name: {"seconds": [], "rows": []} for name in QUERIES}
    for edges in (most // 10, most):
        with workflow(edges) as store:
            for name, text in QUERIES.items():
                results[name]["rows"].append(len(store.provql(text)))
                results[name]["seconds"].append(setting.method.longer.time(partial(store.provql, text), warm=True))
    rows = []
    for name, each in results.items():
        small, large = each["seconds"]
        each["growth"] = large / small
        rows.append([name, f"{each['rows'][1]:,}", seconds(small), seconds(large), times(each["growth"])])
    show("ProvQL on a workflow graph", ["query", "rows", f"{most // 10:,} edges", f"{most:,} edges", "growth"], rows)
    return results
