"""Scoped queries: the five strategies, in both of the TripleProv paper's scenarios, and against peers."""

from __future__ import annotations

import shutil
from functools import partial
from io import BytesIO
from typing import Any

import tripleprov
from tripleprov.planner.strategies import STRATEGIES
from tripleprov.reports.measuring import time_setup

from .answers import our_digest
from .peers import Missing, Outcome, Oxigraph, Peer
from .setting import SHARES, Setting, as_arrow, say, seconds, show, times
from .timing import geometric_mean
from .virtuoso import Virtuoso
from .workload import with_graphs

PEER_SHARE = 0.01


def _strategy_times(
    setting: Setting, text: str, scope: tripleprov.Scope, reference: tripleprov.Result
) -> dict[str, float]:
    store, expected = setting.store, reference.to_arrow()
    order = [(name, "ascending") for name in expected.column_names]
    for strategy in STRATEGIES:
        found = store.query(text, scope=scope, strategy=strategy).to_arrow()
        # The smaller store has its own labels for blank nodes.
        if not found.sort_by(order).equals(expected.sort_by(order)) and (
            our_digest(store.query(text, scope=scope, strategy=strategy)) != our_digest(reference)
        ):
            raise SystemExit(f"{strategy} gives a wrong answer to\n{text}")
    options: dict[str, dict[str, Any]] = {"unscoped": {}}
    options |= {name: {"scope": scope, "strategy": name} for name in (*STRATEGIES, "auto")}
    return {name: setting.method.time(partial(as_arrow, store, text, **each)) for name, each in options.items()}


def cutting(setting: Setting, shares: tuple[float, ...] = SHARES) -> dict[str, Any]:
    """The scope cuts the answers. The limit is the same query on a store that holds the scope alone."""
    store, results, rows = setting.store, {}, []
    for share in shares:
        say(f"a scope of {share:.1%}")
        scope, data = store.scope(setting.scope(share)), BytesIO()
        store.dump(data, scope=scope)
        with tripleprov.Store() as smaller:
            smaller.load(BytesIO(data.getvalue()), format="nquads")
            queries = {
                query.shape: _strategy_times(setting, query.text, scope, smaller.query(query.text))
                | {"limit": setting.method.time(partial(as_arrow, smaller, query.text))}
                for query in setting.workload
            }
            quads = len(smaller)
        heavy = [queries[query.shape] for query in setting.workload if not query.selective]
        snapshot = store._snapshot()
        state = store._resolver(snapshot, None).state(scope._definition)
        result: dict[str, Any] = {
            "quads": quads,
            "queries": queries,
            "setup": {name: time_setup(snapshot.version, state, name) for name in ("partial", "full")},
            "gain": {name: geometric_mean([q["unscoped"] / q[name] for q in heavy]) for name in (*STRATEGIES, "auto")},
            "over_limit": {
                name: geometric_mean([q[name] / q["limit"] for q in heavy]) for name in (*STRATEGIES, "auto")
            },
        }
        results[str(share)] = result
        rows.append([f"{share:.1%}: gain over unscoped", *map(times, result["gain"].values())])
        rows.append([f"{share:.1%}: time over the limit", *map(times, result["over_limit"].values())])
        rows.append([f"{share:.1%}: set-up", *[seconds(result["setup"].get(name)) for name in (*STRATEGIES, "auto")]])
    show("Scopes that cut answers, on the queries that are not selective", ["scope", *STRATEGIES, "auto"], rows)
    return results


def keeping(setting: Setting) -> dict[str, Any]:
    """The scope of each query is the sources that its answers rest on, so that all answers stay."""
    store, results = setting.store, {}
    for query in setting.workload:
        lists = store.query(query.text, provenance=True).to_arrow()["sources"]
        names = [name for name in lists.combine_chunks().flatten().unique().to_pylist() if name[:2] != "_:"]
        scope = store.scope(names)
        if "NOT EXISTS" in query.text or "OPTIONAL" in query.text:  # what blocks a row must stay too
            rows = store.query(query.text, provenance=True, candidates=True)
            scope |= {source for row in rows for source in row.provenance.blockers}
        results[query.shape] = _strategy_times(setting, query.text, scope, store.query(query.text)) | {
            "sources": len(scope)
        }
    kinds = (*STRATEGIES, "auto")
    gains = {name: geometric_mean([each["unscoped"] / each[name] for each in results.values()]) for name in kinds}
    show("Scopes that keep all answers", ["", *kinds], [["gain over unscoped", *map(times, gains.values())]])
    return {"queries": results, "gain": gains}


def _best_rewriting(peer: Peer, setting: Setting, text: str, width: int) -> Outcome | None:
    """The peer gets the better of two orders: each source tested after its triple, or before."""
    outcomes, method = [], setting.method
    for test_first in (False, True):
        if (rewritten := with_graphs(text, test_first)) is not None:
            try:
                outcomes.append(peer.measure(rewritten, width, method))
            except Missing as reason:
                say(str(reason))
                continue
            method = method._replace(patience=min(method.patience, 0.5 + 2 * outcomes[-1].seconds))
    return min(outcomes, key=lambda outcome: (outcome.digest is None, outcome.seconds), default=None)


def against_peers(setting: Setting) -> dict[str, Any]:
    store, results = setting.store, dict[str, dict[str, Any]]()
    scope = store.scope(setting.scope(PEER_SHARE))
    for query in setting.workload:
        action = partial(as_arrow, store, query.text, scope=scope, provenance=True)
        results[query.shape] = {"ours": setting.method.time(action)}
    shutil.rmtree(setting.folder / "virtuoso", ignore_errors=True)
    starts = {
        "pyoxigraph": lambda: Oxigraph(setting.quads_file),
        "Virtuoso": lambda: Virtuoso(setting.quads_file, setting.folder / "virtuoso"),
    }
    names = []
    for name, start in starts.items():
        if (peer := setting.peer(name, start)) is None:
            continue
        names.append(name)
        try:
            peer.set_scope(map(str, scope))
            for query in setting.workload:
                say(f"{name}: {query.shape}")
                ours = store.query(query.text, scope=scope)
                if outcome := _best_rewriting(peer, setting, query.text, len(ours.vars)):
                    taken, digest = outcome
                    note = (
                        "unfinished" if digest is None else "" if digest.set == our_digest(ours).set else "other rows"
                    )
                    results[query.shape][name] = {"seconds": taken, "note": note}
        finally:
            peer.close()
        del peer
    rows = []
    for shape, each in results.items():
        valid = [each[name]["seconds"] for name in names if name in each and each[name]["note"] != "other rows"]
        each["ratio"] = min(valid) / each["ours"] if valid else None
        cells = [each.get(name, {"seconds": None, "note": ""}) for name in names]
        theirs = [seconds(cell["seconds"]) + (f" ({cell['note']})" if cell["note"] else "") for cell in cells]
        rows.append([shape, seconds(each["ours"]), *theirs, times(each["ratio"])])
    mean = geometric_mean([each["ratio"] for each in results.values()])
    rows.append(["geometric mean", "", *[""] * len(names), times(mean)])
    show(f"A scope of {PEER_SHARE:.0%}, with sources", ["query", "tripleprov", *names, "best peer's ratio"], rows)
    return {"queries": results, "mean": mean}
