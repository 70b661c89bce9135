"""The planner: `auto` against the best fixed strategy, and predicted against measured time."""

from __future__ import annotations

from statistics import median
from time import perf_counter
from typing import Any

import tripleprov
from tripleprov.planner.strategies import STRATEGIES
from tripleprov.reports.fitting import log_correlation

from .setting import SHARES, Setting, say, show, times
from .timing import geometric_mean

REPEATS = (1, 10, 100, 1000)
# Once a strategy has settled and has run this often and this long, its other repeats are taken to cost the same.
SETTLED_RUNS, SETTLED_SECONDS = 3, 0.004
ROUNDS, ROUND_SECONDS = 5, 0.15


def _cumulative(store: tripleprov.Store, text: str, scope: str, strategy: str) -> list[float]:
    """The time to each number of repeats, from a scope that nothing is known of, provenance query included."""
    taken: list[float] = []
    steady, last = 0, None
    while len(taken) < REPEATS[-1]:
        started = perf_counter()
        result = store.query(text, scope=scope, strategy=strategy)
        len(result)
        taken.append(perf_counter() - started)
        steady, last = steady + 1 if result.strategy == last else 0, result.strategy
        # `auto` may yet change its mind, unless it has made the copy or has nothing to gain.
        settled = steady >= SETTLED_RUNS and sum(taken[-steady:]) >= SETTLED_SECONDS
        if settled and (strategy != "auto" or not result._pass.run._way.savings):
            taken += [median(taken[-steady:])] * (REPEATS[-1] - len(taken))
    return [sum(taken[:repeats]) for repeats in REPEATS]


def _typical(store: tripleprov.Store, text: str, scope: str) -> list[list[float]]:
    """For `auto` and each fixed strategy the median of some rounds, if a stall could matter to one.

    The strategies take turns, so that a slow spell of the machine falls on all of them.
    """
    rounds = {name: list[list[float]]() for name in ("auto", *STRATEGIES)}
    spent = dict.fromkeys(rounds, 0.0)
    for name in list(rounds) * ROUNDS:
        if spent[name] < ROUND_SECONDS:
            store._snapshot().version.memo.clear()
            started = perf_counter()
            rounds[name].append(_cumulative(store, text, scope, name))
            spent[name] += perf_counter() - started
    return [[median(each) for each in zip(*taken, strict=True)] for taken in rounds.values()]


def automatic(setting: Setting) -> dict[str, Any]:
    store, results = setting.store, {}
    for share in SHARES:
        say(f"auto on a scope of {share:.1%}")
        ratios: dict[str, list[float]] = {}
        for query in setting.workload:
            for name in ("auto", *STRATEGIES[: 3 if ratios else 5]):  # each has its own blocks to bring into the cache
                len(store.query(query.text, scope=setting.scope(share), strategy=name))
            ours, *fixed = _typical(store, query.text, setting.scope(share))
            ratios[query.shape] = [each / min(others) for each, *others in zip(ours, *fixed, strict=True)]
        results[str(share)] = ratios
    rows = [
        [f"{float(share):.1%}"]
        + [f"{times(geometric_mean(column))} ({times(max(column))})" for column in zip(*ratios.values(), strict=True)]
        for share, ratios in results.items()
    ]
    every = [ratio for ratios in results.values() for each in ratios.values() for ratio in each]
    rows.append(["all", f"{times(geometric_mean(every))} ({times(max(every))})", "", "", ""])
    show(
        "`auto` over the best fixed strategy: mean (worst)", ["scope", *[f"{each:,} repeats" for each in REPEATS]], rows
    )
    return {"ratios": results, "mean": geometric_mean(every), "worst": max(every)}


def predictions(setting: Setting) -> dict[str, Any]:
    """`calibrate` draws its own queries and scopes, so the workload is left out of the fit."""
    with tripleprov.Store(setting.store.path, read_only=True) as store:
        started, points = perf_counter(), []
        model = store.calibrate()
        calibrating = perf_counter() - started
        workload = setting.drawn(1, setting.seed + 1) if setting.files else setting.workload
        for share in SHARES:
            scope = store.scope(setting.scope(share))
            for query in workload:
                for name, cost in store.explain(query.text, scope=scope).costs.items():
                    options: dict[str, Any] = {} if name == "unscoped" else {"scope": scope, "strategy": name}
                    if options or share == SHARES[0]:
                        method = setting.method._replace(runs=3)
                        taken = method.time(lambda: len(store.query(query.text, **options)))  # noqa: B023
                        points.append((query.shape, share, name, cost.query, taken))
    correlation = log_correlation([point[3:] for point in points])
    off = geometric_mean([max(point[3] / point[4], point[4] / point[3]) for point in points])
    row = [len(points), f"{correlation or 0:.3f}", times(off), f"{calibrating:.1f} s"]
    show("Predicted against measured time", ["runs", "correlation of logs", "mean error", "calibration took"], [row])
    return {"model": model, "points": points, "correlation": correlation}
