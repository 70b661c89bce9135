"""Loading: speed beside pyoxigraph's on disk, memory, size, and what a cold look-up reads."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from .setting import Setting, seconds, show, times

# Each runs in a process of its own, so that its peak memory is its own.
_PROLOGUE = """
import json, os, sys, time, warnings
warnings.simplefilter("ignore")
def status(file, name):
    return next(int(line.split()[1]) for line in open(file) if line.startswith(name))
"""
_TIMED = """
{imports}
started = time.perf_counter()
{work}
print(json.dumps([time.perf_counter() - started, 1024 * status("/proc/self/status", "VmHWM")]))
"""
_OURS = _TIMED.format(
    imports="from tripleprov import Store", work="Store(sys.argv[1]).load(sys.argv[3:], blank_nodes=sys.argv[2])"
)
_THEIRS = _TIMED.format(
    imports="from pyoxigraph import Store",
    work="store = Store(sys.argv[1]); store.bulk_load(path=sys.argv[2], lenient=True); store.flush()",
)
_LOOKUP = """
from tripleprov import Store
print(len(Store(sys.argv[1], read_only=True).query(sys.argv[2]).serialize("tsv")))
"""


def run_program(program: str, *arguments: object) -> Any:
    command = [sys.executable, "-c", _PROLOGUE + program, *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _size(folder: Path) -> int:
    return sum([path.stat().st_size for path in folder.rglob("*") if path.is_file()])


def _resident(path: Path) -> int:
    """The bytes of a file that are in the page cache."""
    command = ["fincore", "--bytes", "--noheadings", "--output", "RES", str(path)]
    return int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _cold_share(store: Path, query: str) -> float | None:
    """The share of the data file that opening it and one query bring in from the disk, if we can tell."""
    path = next(store.glob("data-*.mdb"))
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if not shutil.which("fincore") or _resident(path) > path.stat().st_size // 1000:
        return None
    run_program(_LOOKUP, store, query)
    return _resident(path) / path.stat().st_size


def _measured(program: str, store: Path, *arguments: object) -> dict[str, float]:
    shutil.rmtree(store, ignore_errors=True)
    os.sync()  # or its flushes would wait for what was written before
    taken, peak = run_program(program, store, *arguments)
    return {"seconds": taken, "peak_bytes": peak, "bytes": _size(store)}


def time_load(setting: Setting, store: Path) -> dict[str, float]:
    """Of three runs, that with the median time, since one stall of the machine can be a third of a short load."""
    loads = [_measured(_OURS, store, setting.blank_nodes, *setting.inputs) for _ in range(3)]
    return sorted(loads, key=lambda load: load["seconds"])[1]


def loading(setting: Setting) -> dict[str, Any]:
    quads, ours, theirs = len(setting.store), setting.folder / "timed", setting.folder / "timed-peer"
    results: dict[str, Any] = {}
    results["tripleprov"] = time_load(setting, ours)
    share = _cold_share(ours, setting.workload[0].text)
    if "pyoxigraph" in setting.peers:
        results["pyoxigraph"] = _measured(_THEIRS, theirs, setting.quads_file)
    for folder in (ours, theirs):
        shutil.rmtree(folder, ignore_errors=True)
    rows = [
        [
            name,
            seconds(each["seconds"]),
            f"{quads / each['seconds']:,.0f}",
            times(each["seconds"] / results["tripleprov"]["seconds"]),
            f"{each['peak_bytes'] / 1e6:,.0f} MB",
            f"{each['bytes'] / quads:.1f}",
        ]
        for name, each in results.items()
    ]
    show(f"Loading {quads:,} quads to disk", ["", "time", "quads/s", "over ours", "peak memory", "bytes a quad"], rows)
    read = "an unknown share (the page cache could not be emptied or read)" if share is None else f"{share:.2%}"
    print(f"Opening the store and one subject lookup read {read} of it.\n")
    return {**results, "lookup_share": share}
