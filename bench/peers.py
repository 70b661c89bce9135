"""The other engines that run in this process. Each time is from the query's text to all rows decoded."""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple

from .answers import Digest, digest, rdflib_cells
from .timing import Method, in_child
from .workload import SCOPE_GRAPH

# A forked child pays a page fault for its first write to each page, so a query this short is timed again here.
SHORT_SECONDS = 0.1


class Missing(Exception):
    """A peer is not installed, or cannot take the data."""


class Outcome(NamedTuple):
    """With no `digest`, the peer did not finish, and `seconds` is how long it was given."""

    seconds: float
    digest: Digest | None


class Peer:
    name: str

    def version(self) -> str:
        return metadata.version(self.name)

    def run(self, text: str) -> None:
        raise NotImplementedError

    def rows(self, text: str) -> Iterator[Sequence[str | None]]:
        raise NotImplementedError

    def set_scope(self, sources: Iterable[str]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        pass

    def outcome(self, text: str, width: int, method: Method) -> Outcome:
        """Reading the answer is the warm-up. Only the first `width` columns are compared."""
        answer = digest(row[:width] for row in self.rows(text))
        return Outcome(method.time(lambda: self.run(text), warm=True), answer)

    def measure(self, text: str, width: int, method: Method) -> Outcome:
        # The child has to read the answer, and to run the query at least once more.
        outcome = in_child(lambda: self.outcome(text, width, method), 2 * method.patience + method.enough)
        if outcome is None:
            seconds = in_child(lambda: method._replace(runs=1).time(lambda: self.run(text), warm=True), method.patience)
            return Outcome(seconds or method.patience, None)
        if outcome.seconds < SHORT_SECONDS:
            return outcome._replace(seconds=method.time(lambda: self.run(text)))
        return outcome


def module(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise Missing("it is not installed") from None


class Oxigraph(Peer):
    """In memory, on triples or on quads."""

    name = "pyoxigraph"

    def __init__(self, path: Path) -> None:
        self._module = module(self.name)
        self._store = self._module.Store()
        self._store.bulk_load(path=path, lenient=True)

    def set_scope(self, sources: Iterable[str]) -> None:
        mark = self._module.NamedNode(SCOPE_GRAPH)
        self._store.clear_graph(mark)
        lines = "".join([f"<{source}> {mark} {mark} {mark} .\n" for source in sources])
        self._store.load(lines, self._module.RdfFormat.N_QUADS, lenient=True)

    def run(self, text: str) -> None:
        deque(self._store.query(text), 0)  # each solution is decoded, though no Python object is made of its terms

    def rows(self, text: str) -> Iterator[Sequence[str | None]]:
        blank = self._module.BlankNode
        for row in self._store.query(text):
            yield [None if term is None else "_:" if type(term) is blank else term.value for term in row]


class Maplib(Peer):
    name = "maplib"

    def __init__(self, path: Path) -> None:
        os.environ.setdefault("RUST_MIN_STACK", str(1 << 28))  # thousands of predicates overflow its threads' stacks
        maplib = module(self.name)
        self._model = maplib.Model(indexing_options=maplib.IndexingOptions(object_sort_all=True))
        try:
            self._model.read(str(path), format="ntriples", checked=False)
        except BaseException as error:  # its panics are no Exception
            raise Missing(f"it could not load the data: {str(error)[:200]}") from None

    def run(self, text: str) -> None:
        self._model.query(text)

    def rows(self, text: str) -> Iterator[Sequence[str | None]]:
        return ([_maplib_cell(cell) for cell in row] for row in self._model.query(text).iter_rows())

    def measure(self, text: str, width: int, method: Method) -> Outcome:
        try:
            return self.outcome(text, width, method)  # its threads do not survive a fork
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise Missing(f"it failed: {str(error)[:200]}") from None


def _maplib_cell(cell: object) -> str | None:
    if not isinstance(cell, str):
        return None if cell is None else str(cell)
    match = re.fullmatch(r'(?s)<([^<>\s]*)>|"(.*)"(?:@[\w-]+|\^\^<[^<>]*>)?', cell)
    return cell if match is None else match[1] or match[2]


class Rdflib(Peer):
    name = "rdflib"

    def __init__(self, path: Path) -> None:
        self._graph = module(self.name).Graph().parse(path, format="nt")

    def run(self, text: str) -> None:
        deque(self._graph.query(text), 0)

    def rows(self, text: str) -> Iterator[Sequence[str | None]]:
        return map(rdflib_cells, self._graph.query(text))
