"""What a benchmark runs on: the data, its store, the workload and the scopes."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import tripleprov
from tripleprov.display import duration
from tripleprov.reports.workload import Drawn, draw_workload

from .crawl import entity, scope_query, write_crawl
from .peers import Missing, Peer
from .timing import Method
from .workload import crawl_workload

P = TypeVar("P", bound=Peer)

SHARES = (0.001, 0.01, 0.1, 0.6)
# A drawn query with more rows than so many times the store's quads is an accident of the data, not a workload.
MOST_ROWS = 2


class Setting:
    """With no `files`, a generated crawl. All that it writes goes to `folder`, where a later run finds it."""

    def __init__(
        self,
        folder: Path,
        files: Sequence[Path],
        quads: int,
        shape: Literal["btc", "wdc"],
        seed: int,
        method: Method,
        peers: Sequence[str],
    ) -> None:
        self.folder, self.files, self.method, self.peers = folder, files, method, peers
        self.quads, self.shape, self.seed = quads, shape, seed
        self.blank_nodes = "source" if files and shape == "wdc" else "file"
        self.graph: Path | None = None
        self.versions: dict[str, str] = {}

    def _made(self, name: str, make: Callable[[Path], object]) -> Path:
        path = self.folder / name
        if not path.exists():
            make(draft := self.folder / f"draft-{name}")
            draft.rename(path)
        return path

    @cached_property
    def inputs(self) -> Sequence[Path]:
        return self.files or [self._made("crawl.nq", lambda path: write_crawl(path, self.quads, self.shape, self.seed))]

    @cached_property
    def store(self) -> tripleprov.Store:
        def load(path: Path) -> None:
            with tripleprov.Store(path) as store, warnings.catch_warnings(action="ignore"):
                store.load(self.inputs, blank_nodes=self.blank_nodes)

        return tripleprov.Store(self._made("store", load))

    @cached_property
    def quads_file(self) -> Path:
        """For peers. Real files are given to them as we read them, without the bad lines."""
        return self._made("quads.nq", self.store.dump) if self.files else self.inputs[0]

    @cached_property
    def triples_file(self) -> Path:
        return self._made("triples.nt", self.store.dump)

    def _suits(self, text: str) -> bool:
        try:
            return 0 < len(self.store.query(text, timeout=10)) <= MOST_ROWS * len(self.store)
        except (tripleprov.QueryTimeout, tripleprov.LimitError):
            return False

    def drawn(self, each: int, seed: int) -> list[Drawn]:
        return draw_workload(self.store._snapshot().version, self._suits, each, seed)

    @cached_property
    def workload(self) -> list[Drawn]:
        if self.files:
            return self.drawn(1, self.seed)
        return crawl_workload(partial(entity, quads=self.quads, shape=self.shape, seed=self.seed))

    def scope(self, share: float) -> str:
        """A provenance query. In real data it picks sources by a hash of their names, and never none."""
        if not self.files:
            return scope_query(share)
        count = max(1, round(share * len(self.store.sources())))
        return f"SELECT ?g {{ GRAPH ?g {{ }} FILTER(isIRI(?g)) }} ORDER BY MD5(STR(?g)) LIMIT {count}"

    def peer(self, name: str, start: Callable[[], P]) -> P | None:
        try:
            if name not in self.peers:
                raise Missing("it was not asked for")
            peer = start()
        except Missing as reason:
            self.versions[name] = f"missing: {reason}"
            print(f"{name} is missing: {reason}\n")
            return None
        self.versions[name] = peer.version()
        return peer


def as_arrow(store: tripleprov.Store, text: str, **options: Any) -> None:
    store.query(text, **options).to_arrow()


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def show(title: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a table in Markdown."""
    lines = [names, ["---", *["---:"] * (len(names) - 1)], *rows]
    print(f"### {title}\n\n" + "\n".join([f"| {' | '.join(map(str, line))} |" for line in lines]) + "\n", flush=True)


def times(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}×" if value >= 100 else f"{value:.3g}×"


def seconds(value: float | None) -> str:
    return "-" if value is None else duration(value)
