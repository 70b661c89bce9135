"""Virtuoso as a peer: a server of our own, on loopback, from Debian's virtuoso-opensource-7-bin."""

from __future__ import annotations

import csv
import http.client
import io
import shutil
import socket
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import urlencode

from .peers import Missing, Outcome, Peer
from .timing import Method
from .workload import SCOPE_GRAPH

_SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
DirsAllowed = ., {data}
NumberOfBuffers = 340000
MaxDirtyBuffers = 250000
MaxQueryMem = 2G
ThreadsPerQuery = 2
CheckpointInterval = 0
[HTTPServer]
ServerPort = 127.0.0.1:{web}
ServerThreads = 4
[SPARQL]
ResultSetMaxRows = 100000000
MaxQueryExecutionTime = 0
"""


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Virtuoso(Peer):
    name = "Virtuoso"

    def __init__(self, path: Path, folder: Path) -> None:
        if not (shutil.which("virtuoso-t") and shutil.which("isql-vt")):
            raise Missing("it is not installed")
        self._folder, self._sql, self._web = folder, _free_port(), _free_port()
        folder.mkdir()
        (folder / "virtuoso.ini").write_text(_SETTINGS.format(sql=self._sql, web=self._web, data=path.parent))
        self._start()
        try:
            self._load(path)
        except BaseException:
            self.close()
            raise

    def _start(self) -> None:
        log = self._folder / "output.log"
        with log.open("w") as output:
            self._server = subprocess.Popen(
                ["virtuoso-t", "+foreground"], cwd=self._folder, stdout=output, stderr=output
            )
        deadline = time.monotonic() + 120
        while "Server online" not in log.read_text(errors="replace").replace("HTTP/WebDAV server online", ""):
            if self._server.poll() is not None or time.monotonic() > deadline:
                self.close()
                raise Missing(f"it did not start: {log.read_text(errors='replace')[-200:]}")
            time.sleep(0.2)

    def close(self) -> None:
        self._server.kill()
        self._server.wait()

    def version(self) -> str:
        return subprocess.run(["virtuoso-t", "-?"], capture_output=True, text=True).stderr.splitlines()[1].split()[1]

    def _execute(self, statements: str) -> None:
        command = ["isql-vt", f"127.0.0.1:{self._sql}", "dba", "dba"]
        done = subprocess.run(command, input=statements, capture_output=True, text=True)
        if "*** Error" in done.stdout + done.stderr:
            raise Missing(f"it failed: {(done.stderr or done.stdout)[-300:]}")

    def _load(self, path: Path) -> None:
        # The flags ask for N-Quads, and for leniency with IRIs and literals.
        self._execute(
            f"log_enable(2);\nDB.DBA.TTLP_MT(file_open('{path}'), '', 'urn:bench:default', 512 + 255);\ncheckpoint;\n"
        )

    def set_scope(self, sources: Iterable[str]) -> None:
        path = self._folder / "scope.nq"
        path.write_text("".join([f"<{source}>{f' <{SCOPE_GRAPH}>' * 3} .\n" for source in sources]))
        self._execute(f"log_enable(2);\nSPARQL CLEAR SILENT GRAPH <{SCOPE_GRAPH}>;\n")
        self._load(path)

    def _ask(self, text: str, seconds: float | None = None) -> bytes:
        connection = http.client.HTTPConnection("127.0.0.1", self._web, timeout=seconds)
        try:
            headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "text/csv"}
            connection.request("POST", "/sparql", urlencode({"query": text}), headers)
            response = connection.getresponse()
            body = response.read()
        finally:
            connection.close()
        if response.status != 200:
            raise Missing(f"it failed: {body[:200].decode(errors='replace')}")
        return body

    def run(self, text: str) -> None:
        self._ask(text)

    def rows(self, text: str) -> Iterator[Sequence[str | None]]:
        csv.field_size_limit(1 << 30)
        rows = csv.reader(io.StringIO(self._ask(text).decode(errors="replace"), newline=""))
        next(rows, None)
        return rows

    def measure(self, text: str, width: int, method: Method) -> Outcome:
        try:
            self._ask(text, method.patience)
        except TimeoutError:  # it would go on working, and slow everything after
            self.close()
            self._start()
            return Outcome(method.patience, None)
        return self.outcome(text, width, method)
