"""The benchmark harness. It prints Markdown tables, and can write its measurements as JSON."""

from __future__ import annotations

import argparse
import json
import os
import platform
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xxhash

import tripleprov

from . import (
    circuits,
    loading,
    planning,
    plugin,
    provql,
    psl,
    rules,
    scale,
    scoped,
    serving,
    unscoped,
    workflow,
    writing,
)
from .setting import Setting
from .timing import Method

SUITES: dict[str, Callable[[Setting], dict[str, Any]]] = {
    "load": loading.loading,
    "provenance": unscoped.provenance_overhead,
    "circuits": circuits.unexpanded,
    "cutting": scoped.cutting,
    "keeping": scoped.keeping,
    "auto": planning.automatic,
    "model": planning.predictions,
    "writes": writing.small_writes,
    "threads": writing.threads,
    "datalog": rules.datalog,
    "scoring": rules.scoring,
    "opql": workflow.opql,
    "provql": provql.provql,
    "psl": psl.psl,
    "plugin": plugin.plugin,
    "serving": serving.serving,
    "tenfold": scale.tenfold,
    "scoped-peers": scoped.against_peers,
    "peers": unscoped.against_peers,
}
PEERS = ("pyoxigraph", "maplib", "Virtuoso", "rdflib")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="real BTC or WDC files, or folders of them; by default a generated crawl")
    add("--quads", type=int, default=1_000_000, help="the size of the generated crawl (default: 1000000)")
    add("--shape", choices=["btc", "wdc"], default="btc", help="with files, wdc makes blank nodes local to each source")
    add("--graph", type=Path, help="a weighted graph in the DIMACS format, for `datalog`; by default a small grid")
    add("--seed", type=int, default=0)
    usual, listed = [name for name in SUITES if name != "tenfold"], f"{', '.join(SUITES)} (default: all but tenfold)"
    add("--suites", nargs="+", choices=[*SUITES, "all"], default=usual, metavar="SUITE", help=f"all, or {listed}")
    add("--peers", nargs="*", choices=PEERS, default=PEERS, metavar="PEER", help=", ".join(PEERS))
    add("--runs", type=int, default=10, help="timed runs after the warm-up (default: 10)")
    add("--enough", type=float, default=2.0, help="seconds of runs after which a query is not repeated (default: 2)")
    add("--patience", type=float, default=30.0, help="seconds after which a peer's query is given up (default: 30)")
    add("--work", type=Path, help="a folder to keep the data and the store in, for later runs")
    add("--output", type=Path, help="a file for the measurements, as JSON")
    add("--chart", type=Path, help="an SVG file for the chart of the `peers` suite")
    arguments = parser.parse_args()
    if arguments.quads < 1000 or arguments.runs < 1 or arguments.enough <= 0 or arguments.seed < 0:
        parser.error("--quads must be at least 1000, --runs and --enough above 0, and --seed not negative")
    return arguments


def _chart(results: dict[str, Any], path: Path) -> None:
    from tripleprov.reports.charts import grouped_bars

    queries = results["queries"].values()
    series = {"tripleprov": [each["arrow"] for each in queries]}
    series |= {name: [each[name]["seconds"] or 0 for each in queries] for name in results["means"]["arrow"]}
    colours = {"tripleprov": "#0072b2", "maplib": "#e69f00", "pyoxigraph": "#8c8c8c", "rdflib": "#d55e00"}
    path.write_text(grouped_bars(list(results["queries"]), series, colours), encoding="utf-8")


def main() -> None:
    arguments = _arguments()
    data = [sorted([str(path.resolve()) for path in arguments.files]), arguments.quads, arguments.shape, arguments.seed]
    with ExitStack() as stack:
        work = arguments.work or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tripleprov-bench-")))
        folder = work.resolve() / xxhash.xxh32_hexdigest(json.dumps(data).encode())
        folder.mkdir(parents=True, exist_ok=True)
        method = Method(arguments.runs, arguments.enough, arguments.patience)
        setting = Setting(
            folder, arguments.files, arguments.quads, arguments.shape, arguments.seed, method, arguments.peers
        )
        setting.graph = arguments.graph
        machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
        try:
            stats = stack.enter_context(setting.store).stats()
        except tripleprov.Error as error:
            raise SystemExit(f"error: {error}") from None
        print(f"## {stats['quads']:,} quads from {stats['sources']:,} sources ({machine})\n")
        results = {"store": stats, "machine": machine, "method": method._asdict(), "versions": setting.versions}
        for name in [name for name in SUITES if {name, "all"} & set(arguments.suites)]:
            results[name] = outcome = SUITES[name](setting)
            if name == "peers" and arguments.chart:
                _chart(outcome, arguments.chart)
            if arguments.output:
                arguments.output.write_text(json.dumps(results, indent=1))
        print("; ".join([f"{name} {version}" for name, version in setting.versions.items()]))


if __name__ == "__main__":
    main()
