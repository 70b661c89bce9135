"""The harness runs, compares answers, and owns up to a missing peer. No time is asserted."""

import json
import subprocess
import sys

from bench.answers import digest
from bench.workload import with_graphs


def test_a_small_run(project, tmp_path):
    suites = ["provenance", "cutting", "keeping", "tenfold", "scoped-peers", "peers"]
    options = ["--quads", "4000", "--runs", "1", "--peers", "pyoxigraph", "--output", tmp_path / "out.json"]
    command = [sys.executable, "-m", "bench", *options, "--suites", *suites]
    printed = subprocess.run(command, cwd=project, check=True, capture_output=True, text=True).stdout
    results = json.loads((tmp_path / "out.json").read_text())
    assert results["tenfold"]["store"]["quads"] > 9 * results["store"]["quads"]
    assert "maplib is missing" in printed
    assert {each["pyoxigraph"]["note"] for each in results["peers"]["queries"].values()} == {""}
    scoped = [each["pyoxigraph"]["note"] for each in results["scoped-peers"]["queries"].values() if each["ratio"]]
    assert scoped == [""] * 16


def test_digests_tell_answers_apart():
    assert digest([["_:a", "1.0"], ["x", None]]) == digest([["x", None], ["_:b", "1"]])
    assert digest([["x", "y"]]) != digest([["y", "x"]])
    assert digest([["x"], ["x"]]) != digest([["x"]])


def test_a_path_cannot_be_rewritten():
    assert with_graphs("SELECT ?a WHERE {\n  ?a <p>+ ?b .\n}", False) is None
