"""The store: opening it, and writing to it. Its reading calls are in api/reader.py."""

from __future__ import annotations

import os
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .api.reader import Reader, check_text, new_clock
from .conversion import to_quad, to_source
from .errors import ArgumentError, BadLinesWarning, QueryError, StorageError
from .ids import Ids, ids
from .planner.costs import DEFAULT_MODEL, model_from_json
from .planner.requests import Statements, exhaustion, prefixes_of
from .storage.folder import CALIBRATION, REJECTS, Folder, os_errors, replace_file
from .storage.version import FORMAT, Snapshot
from .storage.writer import Writer
from .terms import Term

if TYPE_CHECKING:
    from .engine.execution import Clock
    from .formats.loader import LoadReport, Progress, Settings
    from .planner.strategies import ScopeState
    from .reports.comparison import Comparison
    from .sparql.algebra import Operation
    from .storage.pending import OpenTransaction

_CHUNK_QUADS = 1 << 14
_sharing = threading.RLock()


class _Transactions(threading.local):
    writer: Writer | None = None
    process = 0


class Store(Reader):
    """A store in a folder, which is created if need be. With no path, a temporary store.

    Threads may share it, and other processes may open the same folder. Every write is durable when it returns.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *, read_only: bool = False) -> None:
        self._remove: Callable[[], object] | None = None
        if path is None:
            if read_only:
                raise ArgumentError("a temporary store starts empty, so it cannot be read-only")
            import tempfile

            with os_errors("make a temporary store"):
                path = tempfile.mkdtemp(prefix="tripleprov-")
            self._remove = weakref.finalize(self, _remove_temporary, path, os.getpid())
        self._path = folder_path(path)
        self._folder: Folder | None = Folder(self._path, read_only=read_only, durable=self._remove is None)
        self._statements = Statements()
        self._transactions = _Transactions()
        self._shared: OpenTransaction | None = None
        self._model = DEFAULT_MODEL
        with suppress(OSError):
            self._model = model_from_json((self._path / CALIBRATION).read_bytes())

    @property
    def path(self) -> Path:
        """The store's folder."""
        return self._path

    @property
    def closed(self) -> bool:
        return self._folder is None

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The prefixes that queries may use without declaring them."""
        return prefixes_of(self._snapshot().version, False)

    def close(self) -> None:
        """Results that are still in use keep their snapshot. A temporary store is deleted.

        What an rdflib graph has written to the store is committed first.
        """
        self._close(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object = None, *_: object) -> None:
        self._close(failure is None)

    def __repr__(self) -> str:
        return f"<Store at {str(self._path)!r}{', closed' * self.closed}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens the folder by itself."""
        return _reopen, (self._path, self._open().read_only)

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """Makes all of this thread's writes inside it, or none. Its reads see them, and other writers wait."""
        with self._writing():
            yield self

    def load(
        self,
        input: Any,
        *,
        format: str | None = None,
        source: Any = None,
        base: str | None = None,
        strict: bool = False,
        encoding: str | None = None,
        blank_nodes: str = "file",
        progress: bool | Callable[[Progress], None] | None = None,
    ) -> LoadReport:
        """Loads a path, a list of paths, a folder or a binary file: all of it, or nothing.

        source       where statements with no fourth term go. By default a file of triples is its own source
        strict       raise ParseError at the first bad line, rather than set it aside
        blank_nodes  whether labels are local to each "file", or to each "source" in it
        progress     True for a bar on standard error, or a function that is called with a `Progress`
        """
        from .formats.loader import Settings
        from .formats.progress import reporting

        if blank_nodes not in ("file", "source"):
            raise ArgumentError(f"blank_nodes must be 'file' or 'source', not {blank_nodes!r}")
        term = None if source is None else to_source(source)
        with reporting(progress) as report:
            return self._load(input, format, encoding, Settings(term, base, strict, blank_nodes == "source"), report)

    def add(self, quads: Iterable[tuple[Any, Any, Any, Any]]) -> None:
        """Adds quads (subject, predicate, object, source)."""
        with self._writing() as writer:
            for rows in _encoded(quads, writer, True):
                writer.add(rows)

    def remove(self, quads: Iterable[tuple[Any, Any, Any, Any]]) -> None:
        """Removes quads (subject, predicate, object, source). One that is not there is ignored."""
        with self._writing() as writer:
            for rows in _encoded(quads, writer, False):
                writer.remove(rows)

    def drop_source(self, source: Any, *, cascade: bool = False) -> int:
        """Removes a source and all that it says. Returns how many quads went.

        With `cascade`, every derived fact that then has no support goes too.
        """
        [term] = self._named([source], "a source")
        with self._writing() as writer:
            before = writer.snapshot().version.quads
            writer.drop_sources(ids([writer.dictionary.lookup(term)]))
            if cascade:
                writer.remove_unsupported()
            return before - writer.snapshot().version.quads

    def derive(self, text: str, *, into: Any, scope: Any = None, timeout: float | None = None) -> int:
        """Stores the triples of a CONSTRUCT query or a Datalog program in a source, with how each was derived.

        Returns the number of triples.
        """
        from .api.deriving import derive

        check_text(text, None)
        source, clock, definition = to_source(into), new_clock(timeout), None if scope is None else self._define(scope)
        with exhaustion(), self._writing() as writer:
            return derive(self, writer, text, source, self._state(writer.snapshot(), definition, clock), clock)

    def add_derived(self, quad: tuple[Any, Any, Any, Any], derivation: Iterable[Iterable[tuple[Any, ...]]]) -> None:
        """Adds a quad that was derived elsewhere. `[[a, b], [a, c]]` says that it follows from a⊗b ⊕ a⊗c.

        A premise is a quad, or a triple that stands for all sources that state it now.
        """
        from .api.deriving import add_derived

        with self._writing() as writer:
            add_derived(writer, quad, derivation)

    def update(
        self,
        text: str,
        *,
        scope: Any = None,
        all_sources: bool = False,
        union_default_graph: bool = True,
        base: str | None = None,
        timeout: float | None = None,
    ) -> None:
        """Runs a SPARQL 1.1 Update: all of its operations, or none. A scope limits what it reads and deletes.

        With `all_sources`, a DELETE outside GRAPH removes the triple from every source.
        """
        check_text(text, base)
        clock = new_clock(timeout)
        self._apply(self._parse_update(text, base and str(base)), scope, all_sources, union_default_graph, clock)

    def _parse_update(self, text: str, base: str | None) -> Sequence[Operation]:
        from .sparql.updates import parse_update

        with exhaustion():
            return parse_update(text, base=base, prefixes=self.prefixes)

    def _apply(self, operations: Sequence[Operation], scope: Any, all_sources: bool, union: bool, clock: Clock) -> None:
        from .planner.updates import Update

        definition = None if scope is None else self._define(scope)
        with exhaustion(), self._writing() as writer:
            update = Update(
                writer,
                lambda snapshot: self._state(snapshot, definition, clock),
                all_sources,
                union,
                clock,
                lambda iri, into: self._load_document(iri, into, lambda _: clock.check()),
            )
            for operation in operations:
                update.apply(operation)
            clock.check()

    def compact(self, *, purge_rejects: bool = False) -> None:
        """Rewrites the store without what was removed from it, and gives the space back.

        With `purge_rejects`, the files of bad lines are deleted too.
        """
        import shutil

        from .storage.compaction import copy_contents

        if self._shared is not None and self._shared.writer is not None:
            raise StorageError("an rdflib graph has uncommitted writes to the store; commit or roll back first")
        self._open().rewrite(copy_contents)
        if purge_rejects and (self._path / REJECTS).exists():
            with os_errors(f"delete {self._path / REJECTS}"):
                shutil.rmtree(self._path / REJECTS)

    def compare(
        self, queries: Mapping[str, str], *, scope: Any, runs: int = 10, timeout: float | None = None
    ) -> Comparison:
        """Runs named queries under every strategy, and unscoped: once to warm up, and then `runs` times.

        A query is not repeated further once its runs have taken a second. `timeout` is for each run.
        """
        from .reports.comparison import compare

        if not (isinstance(queries, Mapping) and queries and all(isinstance(name, str) for name in queries)):
            raise ArgumentError("queries must map one or more names to the texts of queries")
        if scope is None or not isinstance(runs, int) or runs < 1:
            raise ArgumentError("compare needs a scope, and at least one run")
        snapshot, clock, definition = self._snapshot(), new_clock(timeout), self._define(scope)
        requests = {name: self._plain_request(snapshot, text) for name, text in queries.items()}

        def resolve(copy: Snapshot) -> ScopeState:
            return self._resolver(copy, new_clock(clock.timeout)).state(definition)

        return compare(snapshot, queries, requests, resolve, runs, timeout)

    def calibrate(self) -> dict[str, dict[str, tuple[float, float]]]:
        """Fits the cost model to runs on this machine, and saves it with the store unless that is read-only.

        Returns (a, b) of time = exp(a·ln(operations) + b) for the `queries` and the `setups` of each strategy.
        """
        from .reports.calibration import calibrate, can_calibrate, write_stand_in

        if can_calibrate(snapshot := self._snapshot()):
            model = calibrate(snapshot)
        else:
            with Store() as stand_in:
                with stand_in._writing() as writer:
                    write_stand_in(writer)
                model = calibrate(stand_in._snapshot())
        self._model = model
        if not self._open().read_only:
            with self._writing(), os_errors(f"write to {self._path}"):
                replace_file(self._path / CALIBRATION, model.to_json(), True)
        return {field: dict(curves) for field, curves in model._asdict().items()}

    def check(self) -> dict[str, int]:
        """Reads the whole store from disk. Raises CorruptionError if it is damaged, and else returns `stats()`."""
        self._open().check()
        return self.stats()

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Copies the latest commit to a new store, and checks the copy. Others may read and write meanwhile."""
        from .storage.backup import write_backup

        file, manifest, _pin = self._open().committed()
        write_backup(self._path, file, manifest, folder_path(path))

    def stats(self) -> dict[str, int]:
        """Counts of `quads`, `sources`, `terms` and `segments`, the `bytes` on disk, and the storage `format`."""
        snapshot = self._snapshot()
        version = snapshot.version
        return {
            "quads": version.quads,
            "sources": len(version.sources),
            "terms": sum([part.size for part in version.parts]) - 1,  # all but the unnamed graph's name
            "segments": len(version.segments),
            "bytes": self._open().data_bytes,
            "format": FORMAT,
        }

    @property
    def _store(self) -> Store:
        return self

    def _open(self) -> Folder:
        folder = self._folder
        if folder is None:
            raise StorageError(f"the store at {self._path} is closed")
        return folder

    def _close(self, commit: bool) -> None:
        try:
            if self._shared is not None:
                self._shared.close(commit and self._remove is None)
        finally:
            self._folder, self._shared, self._statements = None, None, Statements()
            if self._remove is not None:
                self._remove()

    def _open_transaction(self) -> OpenTransaction:
        """The one that all rdflib graphs on this store share. The store's own calls join it while it has begun."""
        from .storage.pending import OpenTransaction

        with _sharing:
            if self._shared is None:
                self._shared = OpenTransaction(self._open())
                weakref.finalize(self, self._shared.abandon, self._remove is None)
            return self._shared

    def _writer(self) -> Writer | None:
        """This thread's transaction. One that a fork copied belongs to the parent."""
        current = self._transactions
        return None if current.writer is None or current.process != os.getpid() else current.writer

    def _snapshot(self) -> Snapshot:
        folder, writer = self._open(), self._writer()
        if writer is not None:
            return writer.snapshot()
        return folder.snapshot() if self._shared is None else self._shared.snapshot()

    @contextmanager
    def _writing(self) -> Iterator[Writer]:
        folder, writer, current = self._open(), self._writer(), self._transactions
        if writer is not None:
            with writer.atomic():
                yield writer
            return
        if (shared := self._shared) is not None and shared.writer is not None:
            with shared.guard:
                if shared.writer is not None:
                    with shared.joined() as writer:
                        yield writer
                    return
        with folder.writing() as writer:
            current.writer, current.process = writer, os.getpid()
            try:
                yield writer
                self._open()  # closing the store takes the transaction back
            finally:
                current.writer = None

    def _load(
        self,
        input: object,
        format: str | None,
        encoding: str | None,
        settings: Settings,
        progress: Callable[[Progress], None] | None,
    ) -> LoadReport:
        from .formats.inputs import documents
        from .formats.loader import Loader, LoadReport
        from .formats.rejects import RejectLog

        found = documents(input, format=format, base=settings.base, encoding=encoding, strict=settings.strict)
        log = RejectLog(self._path / REJECTS)
        try:
            with self._writing() as writer, os_errors(f"write to {self._path}"):
                quads = Loader(writer, settings, log, progress).load(found)
                rejects = log.close()
        except BaseException:
            log.discard()
            raise
        if rejects:
            first = rejects[0]
            warnings.warn(
                f"{len(rejects)} bad line{'s were' if len(rejects) > 1 else ' was'} set aside in {log.path}; "
                f"the first is {first.file}, line {first.line}: {first.reason}",
                BadLinesWarning,
                stacklevel=3,
            )
        return LoadReport(quads, len(rejects), rejects, log.path)

    def _load_document(self, iri: str, into: Term, progress: Callable[[Progress], None]) -> None:
        from urllib.parse import unquote, urlsplit

        from .formats.loader import Settings

        scheme, host, path, *_ = urlsplit(iri) if iri[:5].lower() == "file:" and "[" not in iri else ("", "", "")
        if scheme != "file" or host not in ("", "localhost"):
            raise QueryError(f"LOAD reads local files only, and nothing is fetched: <{iri}> is no file: IRI")
        self._load(unquote(path, errors="surrogateescape"), None, None, Settings(into), progress)


def _encoded(quads: Iterable[Any], writer: Writer, add: bool) -> Iterator[Ids]:
    if (
        not isinstance(quads, Iterable)
        or isinstance(quads, str)
        or (isinstance(quads, tuple) and quads and isinstance(quads[0], str))
    ):
        raise ArgumentError(f"expected an iterable of quads, such as a list of one, not {quads!r}")
    remaining = iter(quads)
    while terms := [term for quad in islice(remaining, _CHUNK_QUADS) for term in to_quad(quad)]:
        yield writer.dictionary.encode_all(terms, add).reshape(-1, 4).take((0, 3, 1, 2), axis=1)


def folder_path(path: object) -> Path:
    text = os.fspath(path) if isinstance(path, (str, os.PathLike)) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise ArgumentError(f"path must name a folder, not {path!r}")
    with os_errors(f"find {text}"):
        return Path(os.path.realpath(text))


def _reopen(path: Path, read_only: bool) -> Store:
    if not path.is_dir():
        raise StorageError(f"there is no store at {path}")
    return Store(path, read_only=read_only)


def _remove_temporary(path: str, owner: int) -> None:
    import shutil

    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
