"""Unscoped queries: against peers on the merged triples, and with provenance against without."""

from __future__ import annotations

from collections import deque
from functools import partial
from typing import Any

from .answers import our_digest
from .peers import Maplib, Missing, Oxigraph, Rdflib
from .setting import Setting, as_arrow, say, seconds, show, times
from .timing import geometric_mean

RDFLIB_QUADS = 200_000


def _as_terms(setting: Setting, text: str) -> None:
    deque(map(tuple, setting.store.query(text)), 0)


def _rdflib(setting: Setting) -> Rdflib:
    if len(setting.store) > RDFLIB_QUADS:
        raise Missing(f"it runs only on up to {RDFLIB_QUADS:,} quads")
    return Rdflib(setting.triples_file)


def against_peers(setting: Setting) -> dict[str, Any]:
    method, results = setting.method, dict[str, dict[str, Any]]()
    digests = {query.shape: our_digest(setting.store.query(query.text)) for query in setting.workload}
    for query in setting.workload:
        results[query.shape] = {
            "rows": digests[query.shape].rows,
            "arrow": method.time(partial(as_arrow, setting.store, query.text)),
            "terms": method.time(partial(_as_terms, setting, query.text)),
        }
    starts = {
        "pyoxigraph": lambda: Oxigraph(setting.triples_file),
        "rdflib": lambda: _rdflib(setting),
        "maplib": lambda: Maplib(setting.triples_file),
    }
    names = []
    for name, start in starts.items():
        if (peer := setting.peer(name, start)) is None:
            continue
        names.append(name)
        for query in setting.workload:
            say(f"{name}: {query.shape}")
            try:
                taken, digest = peer.measure(query.text, 99, method)
            except Missing as reason:
                results[query.shape][name] = {"seconds": None, "note": "failed", "reason": str(reason)}
                continue
            note = "unchecked" if digest is None else "" if digest == digests[query.shape] else "other rows"
            results[query.shape][name] = {"seconds": taken, "note": note, "rows": digest and digest.rows}
        del peer
    return _report(results, names)


def _report(results: dict[str, dict[str, Any]], names: list[str]) -> dict[str, Any]:
    def ratio(each: dict[str, Any], name: str, form: str) -> float | None:
        """A wrong answer is not compared."""
        return None if each[name]["note"] in ("failed", "other rows") else float(each[name]["seconds"] / each[form])

    def cells(each: dict[str, Any], name: str) -> list[str]:
        note = each[name]["note"]
        return [seconds(each[name]["seconds"]) + (f" ({note})" if note else ""), times(ratio(each, name, "arrow"))]

    means = {
        form: {name: geometric_mean([ratio(each, name, form) for each in results.values()]) for name in names}
        for form in ("arrow", "terms")
    }
    rows = [
        [shape, f"{each['rows']:,}", seconds(each["arrow"]), seconds(each["terms"])]
        + [cell for name in names for cell in cells(each, name)]
        for shape, each in results.items()
    ]
    for form, label in (("arrow", "geometric mean"), ("terms", "the same, to rdflib terms")):
        rows.append([label, "", "", "", *[cell for name in names for cell in ("", times(means[form][name]))]])
    heads = ["query", "rows", "to Arrow", "to rdflib terms", *[cell for name in names for cell in (name, "ratio")]]
    show("Unscoped, on the merged triples", heads, rows)
    return {"queries": results, "means": means}


def provenance_overhead(setting: Setting) -> dict[str, Any]:
    def built(text: str, **options: Any) -> None:
        len(setting.store.query(text, **options))

    results = {}
    for query in setting.workload:
        plain, kept, plain_arrow, arrow = [
            setting.method.time(partial(action, query.text, provenance=provenance))
            for action in (built, partial(as_arrow, setting.store))
            for provenance in (False, True)
        ]
        results[query.shape] = {"plain": plain, "built": kept / plain, "delivered": arrow / plain_arrow}
    means = {key: geometric_mean([each[key] for each in results.values()]) for key in ("built", "delivered")}
    rows = [
        [shape, seconds(each["plain"]), times(each["built"]), times(each["delivered"])]
        for shape, each in results.items()
    ]
    rows.append(["geometric mean", "", *map(times, means.values())])
    show("The cost of provenance", ["query", "plain, to ids", "with polynomials", "to Arrow, with sources"], rows)
    return {"queries": results, "means": means}
