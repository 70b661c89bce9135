"""A generated crawl of ten times the size: loading, small scopes, and a whole process for one look-up."""

from __future__ import annotations

import shutil
import subprocess
import sys
from functools import partial
from statistics import median
from typing import Any

import tripleprov
from tripleprov.reports.measuring import timed

from .answers import our_digest
from .loading import run_program, time_load
from .scoped import cutting
from .setting import Setting, as_arrow, say, seconds, show, times
from .timing import geometric_mean

SHARE, ROUNDS = 0.001, 15
_FIRST_SETUP = """
from tripleprov import Store
store = Store(sys.argv[1], read_only=True)
len(scope := store.scope(sys.argv[2]))
started = time.perf_counter()
store.query("ASK { ?s ?p ?o }", scope=scope, strategy="full")
print(time.perf_counter() - started)
"""


def _same_scope(large: Setting) -> dict[str, Any]:
    """The small store has a tenth of the large one's sources, and among them those of the scope."""
    store, dumped, ratios = large.store, large.folder / "tenth.nq", {}
    store.dump(dumped, scope=large.scope(0.1))
    sources = list(store.scope(large.scope(SHARE)))
    store._snapshot().version.memo.clear()
    with tripleprov.Store() as small:
        small.load(dumped)
        dumped.unlink()
        scopes = {each: each.scope(sources) for each in (store, small)}
        for query in large.workload:
            taken = [large.method.time(partial(as_arrow, each, query.text, scope=scopes[each])) for each in scopes]
            if len({our_digest(each.query(query.text, scope=scopes[each])) for each in scopes}) > 1:
                raise SystemExit(f"the two stores disagree on\n{query.text}")
            ratios[query.shape] = taken[0] / taken[1]
        return {"quads": len(small), "ratios": ratios, "mean": geometric_mean(ratios.values())}


def _whole_process(large: Setting) -> list[float]:
    """The median seconds of one look-up on the command line, and of importing NumPy."""
    commands = [["-m", "tripleprov", "query", str(large.store.path), large.workload[0].text], ["-c", "import numpy"]]
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    rounds = [[timed(partial(run, [sys.executable, *each]))[0] for each in commands] for _ in range(ROUNDS)]
    return [median(each) for each in zip(*rounds, strict=True)]


def tenfold(setting: Setting) -> dict[str, Any]:
    if setting.files:
        raise SystemExit("the suite `tenfold` needs a generated crawl")
    folder = setting.folder / "tenfold"
    folder.mkdir(exist_ok=True)
    large = Setting(folder, (), 10 * setting.quads, setting.shape, setting.seed, setting.method, ())
    say(f"generating {large.quads:,} quads")
    _ = large.inputs
    before, load = time_load(setting, folder / "timed"), time_load(large, folder / "store")
    shutil.rmtree(folder / "timed")
    with large.store as store:
        quads, (command, numpy) = len(store), _whole_process(large)
        scopes, same = cutting(large, (SHARE,))[str(SHARE)], _same_scope(large)
        first, stats = run_program(_FIRST_SETUP, store.path, large.scope(SHARE)), store.stats()
        queries = {query.shape: scopes["queries"][query.shape]["unscoped"] for query in large.workload}
    rate = quads / load["seconds"] / (len(setting.store) / before["seconds"])
    setup, slowest = scopes["setup"]["full"], sorted(queries, key=lambda shape: -queries[shape])[:5]
    rows = [
        ["loading", f"{seconds(load['seconds'])}, at {rate:.2f} of the rate for a tenth"],
        ["peak memory", f"{load['peak_bytes'] / 1e6:,.0f} MB"],
        ["bytes a quad", f"{load['bytes'] / quads:.1f}"],
        [
            f"the same scope under `auto`, over its time among {same['quads']:,} quads",
            f"{times(same['mean'])}; at worst {times(max(same['ratios'].values()))}",
        ],
        ["set-up of full", f"{seconds(setup)}, or {setup / load['seconds']:.2%} of the load"],
        ["the same in a new process", f"{seconds(first)}, or {first / load['seconds']:.2%}"],
        ["`tripleprov query` for a look-up", f"{seconds(command)}, or {times(command / numpy)} `import numpy`"],
        ["the slowest queries", ", ".join([f"{shape} {seconds(queries[shape])}" for shape in slowest])],
    ]
    show(f"At {quads:,} quads", ["what", "figure"], rows)
    results = {"store": stats, "load": load, "rate": rate, "scopes": scopes, "same scope": same}
    return results | {"first setup": first, "command": command, "numpy": numpy}
