"""Many clients on a server that this harness starts on loopback, while another process writes."""

from __future__ import annotations

import http.client
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from time import perf_counter
from typing import Any
from urllib.parse import urlencode

import numpy as np

import tripleprov

from .setting import Setting, seconds, show

CLIENTS, SECONDS = 16, 30
# Each commit moves an amount from one source to the other, so that any snapshot sums to 0.
_WRITER = """
import itertools, sys, tripleprov
store = tripleprov.Store(sys.argv[1])
for n in itertools.count():
    store.update(f'''DROP SILENT GRAPH <urn:a> ; DROP SILENT GRAPH <urn:b> ;
        INSERT DATA {{ GRAPH <urn:a> {{ <urn:a> <urn:has> {n} }} GRAPH <urn:b> {{ <urn:b> <urn:has> {-n} }} }}''')
    if n == 0:
        print(flush=True)
"""
_BALANCE = "SELECT (SUM(?n) AS ?sum) (COUNT(?n) AS ?count) (MAX(?n) AS ?commits) { ?who <urn:has> ?n }"


def _client(port: int, cases: list[tuple[dict[str, str], list[str]]], first: int) -> list[tuple[str, float]]:
    connection, outcomes, end = http.client.HTTPConnection("127.0.0.1", port, timeout=60), [], perf_counter() + SECONDS
    for number in count(first):
        parameters, expected = cases[number // 2 % len(cases)] if number % 2 else ({"query": _BALANCE}, [])
        if (started := perf_counter()) > end:
            break
        try:
            connection.request("GET", "/sparql?" + urlencode({**parameters, "format": "tsv"}))
            response = connection.getresponse()
            lines = response.read().decode().splitlines()
            right = sorted(lines) == expected if expected else lines[-1].split("\t")[:2] == ["0", "2"]
            outcome = "errors" if response.status != 200 else "right" if right else "wrong"
        except (OSError, http.client.HTTPException):
            connection.close()
            outcome = "errors"
        outcomes.append((outcome, perf_counter() - started))
    connection.close()
    return outcomes


def serving(setting: Setting) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(dir=setting.folder) as folder:
        setting.store.backup(folder + "/store")
        cases = []
        for query in setting.workload:
            asked = {"query": query.text} | ({} if query.selective else {"scope": setting.scope(0.01)})
            result = setting.store.query(query.text, scope=asked.get("scope"), provenance=True)
            if "LIMIT" not in query.text:  # ties may be cut either way
                cases.append((asked | {"provenance": "true"}, sorted(result.serialize("tsv").splitlines())))
        command = [sys.executable, "-m", "tripleprov", "serve", folder + "/store", "--port", "0"]
        with (
            subprocess.Popen([sys.executable, "-c", _WRITER, folder + "/store"], stdout=subprocess.PIPE) as writer,
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
        ):
            try:
                assert writer.stdout is not None and server.stderr is not None
                writer.stdout.readline()
                port = re.search(r":(\d+)/", said := server.stderr.readline())
                if port is None:
                    raise SystemExit(said)
                with ThreadPoolExecutor(CLIENTS) as pool:
                    runs = list(pool.map(lambda first: _client(int(port[1]), cases, first), range(CLIENTS)))
            finally:
                writer.terminate()
                server.terminate()
        with tripleprov.Store(folder + "/store") as store:
            commits = int(next(iter(store.query(_BALANCE))).commits)
    counts = Counter([outcome for run in runs for outcome, _ in run])
    median, slow = np.percentile([taken for run in runs for _, taken in run], [50, 99]).tolist()
    results = {name: counts[name] for name in ("right", "wrong", "errors")} | {"commits": commits}
    row = [*[f"{each:,}" for each in results.values()], seconds(median), seconds(slow)]
    show(f"{CLIENTS} clients for {SECONDS} seconds, beside a writer", [*results, "median", "99th percentile"], [row])
    return {**results, "median": median}
