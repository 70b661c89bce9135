"""Running queries under every strategy, and checking that they agree."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._native.dictionary import Dictionary
from ..engine.execution import Clock
from ..engine.scalar import VOLATILE
from ..ids import KIND_SHIFT, Ids, no_rows
from ..planner.costs import predict, unscoped_cost
from ..planner.requests import Request, cached_plan
from ..planner.running import Run
from ..planner.strategies import STRATEGIES, UNSCOPED, ScopeState
from ..planner.ways import settle
from ..sparql import algebra as a
from ..storage.folder import os_errors
from ..storage.segments import sort_rows
from ..storage.version import Snapshot, Version
from ..terms import BLANK
from .fitting import fit_curve, log_correlation
from .measuring import private, time_query, time_setup, timed

AGREE, PERMITTED, DISAGREE = "same rows", "different rows, as the query permits", "DIFFERENT ROWS"


class Comparison:
    """What `Store.compare` measured. docs/strategies.md describes the members of `to_dict()`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    @property
    def agree(self) -> bool:
        """Whether all strategies gave the same answer to each query, as far as SPARQL fixes the answer."""
        return bool(self._data["agree"])

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self._data)))

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """The measurements as JSON, which is also written to `path`."""
        return _written(json.dumps(self._data, indent=1) + "\n", path)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One page that needs no other file, which is also written to `path`."""
        from .page import page

        return _written(page(self._data), path)

    def __str__(self) -> str:
        from .page import summary

        return summary(self._data)

    __repr__ = __str__


def _written(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        with os_errors(f"write {path}"):
            Path(path).write_text(text, encoding="utf-8", errors="backslashreplace")
    return text


def compare(
    snapshot: Snapshot,
    texts: Mapping[str, str],
    requests: Mapping[str, Request],
    resolve: Callable[[Snapshot], ScopeState],
    runs: int,
    timeout: float | None,
) -> Comparison:
    """`resolve` works the scope out, which is where its provenance queries run."""
    resolve(private(snapshot))
    snapshot = private(snapshot)
    version = snapshot.version
    seconds, state = timed(lambda: resolve(snapshot))
    setups = {name: time_setup(version, state, name) if name in ("partial", "full") else 0.0 for name in STRATEGIES}
    queries = {
        name: {"text": texts[name], **_measure(snapshot, request._replace(scope=state), setups, runs, timeout)}
        for name, request in requests.items()
    }
    results = [each for query in queries.values() for each in query["strategies"].values()]
    sizes = _quads_per_source(version, state.sources.listed(version))
    return Comparison(
        {
            "agree": all(query["agreement"] != DISAGREE for query in queries.values()),
            "store": {"quads": version.quads, "sources": len(version.sources)},
            "scope": {"quads": int(sizes.sum()), "sources": len(sizes), "seconds": seconds},
            "setup_seconds": setups,
            "quads_per_source": {"store": _histogram(_quads_per_source(version, None)), "scope": _histogram(sizes)},
            "queries": queries,
            "break_even": _break_even(queries, setups),
            "fit": _fit([(max(each["counters"]["bos"], 1), each["seconds"]) for each in results]),
            "estimated_fit": _fit([(each["operations"], each["seconds"]) for each in results]),
        }
    )


def _fit(points: list[tuple[float, float]]) -> dict[str, float | None]:
    return {**fit_curve(points)._asdict(), "correlation": log_correlation(points)}


def _measure(
    snapshot: Snapshot, request: Request, setups: Mapping[str, float], runs: int, timeout: float | None
) -> dict[str, Any]:
    version, state = snapshot.version, request.scope
    assert state is not None
    unused, root = ScopeState(state.sources), cached_plan(request, version, version, False).root
    costs = {UNSCOPED: unscoped_cost(request.model, root), **predict(request.model, root, unused, version)}
    results, answers, common = {}, list[Ids](), version.dictionary()
    for name in costs:
        variant = request._replace(scope=None) if name == UNSCOPED else request._replace(strategy=name)
        timing = time_query(snapshot, variant, runs, timeout)
        results[name] = {**timing._asdict(), "predicted": costs[name].query, "operations": costs[name].bos}
        if name != UNSCOPED:
            answer = _answer(Run(snapshot, variant, Clock(timeout)), common)
            answers += [] if answers and np.array_equal(answer, answers[0]) else [answer]
    times = {name: results[name]["seconds"] for name in STRATEGIES}
    return {
        "agreement": AGREE if len(answers) == 1 else PERMITTED if _may_differ(request, answers) else DISAGREE,
        "strategies": results,
        "once": {
            "chosen": settle(version, request._replace(scope=unused)).strategy,
            "best": min(times, key=lambda name: setups[name] + times[name]),
        },
        "repeated": {"chosen": settle(version, request).strategy, "best": min(times, key=times.__getitem__)},
    }


def _answer(run: Run, common: Dictionary) -> Ids:
    """The sorted rows. Computed terms get ids that all runs share, and new blank nodes all get the same."""
    names = [*run.plan.columns, ""]
    rows = np.concatenate([no_rows(len(names)), *[np.column_stack(batch.columns_of(names)) for batch in run]])
    computed = run.snapshot.version.lacks(rows)
    rows[computed & (rows >> KIND_SHIFT == BLANK)] = 1
    computed &= rows != 1
    terms = rows[computed]
    common.translate(run.execution.dictionary, terms)
    rows[computed] = terms
    return sort_rows(rows)


def _may_differ(request: Request, answers: list[Ids]) -> bool:
    """A cut through ties, a sample, a sum of floats or a random number has several right answers."""
    top = request.statement.query.pattern
    for part in a.walk(top):
        if isinstance(part, a.Aggregate) and part.name != "COUNT":
            return True
        if isinstance(part, a.Call) and (part.name in VOLATILE or part.name == "NOW"):
            return True
        if isinstance(part, a.Slice) and part is not top:
            return True
    return isinstance(top, a.Slice) and (request.statement.query.form != "SELECT" or len(set(map(len, answers))) == 1)


def _quads_per_source(version: Version, sources: Ids | None) -> Ids:
    sizes = np.zeros(len(version.sources), np.int64)
    for rows in version.stream("molecules"):
        np.add.at(sizes, version.sources.searchsorted(rows[:, 0]), rows[:, 2])
    return sizes if sources is None else sizes[version.sources.searchsorted(sources)]


def _histogram(sizes: Ids) -> list[list[int]]:
    """Pairs of a number of quads, and how many sources have that many."""
    return list(np.column_stack(np.unique(sizes, return_counts=True)).tolist())


def _break_even(queries: Mapping[str, Any], setups: Mapping[str, float]) -> dict[str, float | None]:
    """After how many rounds of all queries each set-up has paid, against the best strategy that needs none."""
    rounds = {name: sum([query["strategies"][name]["seconds"] for query in queries.values()]) for name in STRATEGIES}
    best = min([seconds for name, seconds in rounds.items() if not setups[name]])
    return {name: setups[name] / (best - rounds[name]) if rounds[name] < best else None for name in ("partial", "full")}
