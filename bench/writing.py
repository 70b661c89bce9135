"""Small durable writes on a large store, what they do to queries, and queries on two threads."""

from __future__ import annotations

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import lmdb
from rdflib import Literal, URIRef

import tripleprov
from tripleprov.reports.measuring import timed

from .setting import Setting, seconds, show, times
from .timing import geometric_mean

COMMITS = 10_000
DROPS = 50


def _raw_rate(path: Path) -> float:
    with lmdb.open(str(path), subdir=False) as environment:
        started = perf_counter()
        for number in range(COMMITS // 5):
            with environment.begin(write=True) as transaction:
                transaction.put(b"%08d" % number, b"x" * 100)
        return COMMITS // 5 / (perf_counter() - started)


def _answer(store: tripleprov.Store, text: str) -> None:
    store.query(text).to_arrow()


def _drop_time(store: tripleprov.Store, quads: int) -> float:
    sources = [URIRef(f"urn:bench:dropped:{number}") for number in range(DROPS if quads < 1000 else 3)]
    store.add(
        (URIRef(f"{g}/{n // 3}"), URIRef(f"urn:bench:{n % 3}"), Literal(n), g) for g in sources for n in range(quads)
    )
    return timed(lambda: [store.drop_source(source) for source in sources])[0] / len(sources)


def small_writes(setting: Setting) -> dict[str, Any]:
    folder = setting.folder / "written"
    shutil.rmtree(folder, ignore_errors=True)
    setting.store.backup(folder / "store")
    with tripleprov.Store(folder / "store") as store, tripleprov.Store(folder / "empty") as empty:
        # New quads have old subjects and predicates, so that they land in the ranges that the queries read.
        rows = store.query(f"SELECT ?s ?p {{ ?s ?p ?o FILTER(RAND() < {2 * COMMITS / len(store)}) }}")
        pairs = [(row.s, row.p) for row in rows]
        quads = [
            (*pairs[n * 7919 % len(pairs)], Literal(f"new {n}"), URIRef(f"urn:bench:{n // 6}")) for n in range(COMMITS)
        ]
        raw = _raw_rate(folder / "raw.mdb")
        rate = COMMITS / timed(lambda: [store.add([quad]) for quad in quads])[0]  # type: ignore[func-returns-value]
        slowdowns = {
            query.shape: setting.method.time(partial(_answer, store, query.text))
            / setting.method.time(partial(_answer, setting.store, query.text))
            for query in setting.workload
        }
        drops = {
            f"{size} in {name}": _drop_time(each, size)
            for name, each in (("this", store), ("an empty", empty))
            for size in (6, 20_000)
        }
    shutil.rmtree(folder)
    results = {"commits_per_second": rate, "raw_per_second": raw, "slowdowns": slowdowns, "drops": drops}
    slowdown = f"{times(geometric_mean(slowdowns.values()))} (worst {times(max(slowdowns.values()))})"
    rows_shown = [
        ["durable single-quad commits a second", f"{rate:,.0f}"],
        ["the same for raw LMDB", f"{raw:,.0f}"],
        [f"query time after {COMMITS:,} commits", slowdown],
        *[
            [f"dropping a source of {what} store".replace(" in ", " quads from "), seconds(each)]
            for what, each in drops.items()
        ],
    ]
    show("Small writes", ["", ""], rows_shown)
    return results


def threads(setting: Setting) -> dict[str, Any]:
    heavy = [query.text for query in setting.workload if not query.selective]

    def time_all(workers: int) -> float:
        with ThreadPoolExecutor(workers) as pool:
            return method.time(lambda: list(pool.map(lambda text: len(setting.store.query(text)), heavy * 4)))

    method = setting.method.longer
    with patch.dict(os.environ, TRIPLEPROV_THREADS="1"):  # for each query
        one, two = time_all(1), time_all(2)
    show(
        "Heavy queries on threads",
        ["one thread", "two threads", "gain"],
        [[seconds(one), seconds(two), times(one / two)]],
    )
    return {"one": one, "two": two}
