"""A store's folder: which generation is current, and whose turn it is to write.

store.json      {"format": 1, "generation": N}; generation 0 while the store is being created
data-N.mdb      the current generation, with LMDB's data-N.mdb-lock
writer.lock     held with flock by the one writer
rejects/        the bad lines of each load
    costs.json      the cost model, if it was calibrated
"""

from __future__ import annotations

import fcntl
import json
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import CorruptionError, StorageError
from .datafile import DataFile, Pin, damaged, open_data_file
from .version import FORMAT, Manifest, Snapshot, Version, check_format, decode_manifest, encode_manifest, open_version
from .writer import Writer

POINTER, LOCK, REJECTS, CALIBRATION = "store.json", "writer.lock", "rejects", "costs.json"


@contextmanager
def os_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"cannot {doing}: {error.strerror or error}") from error


def sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def data_name(generation: int) -> str:
    return f"data-{generation}.mdb"


def replace_file(path: Path, text: str, durable: bool) -> None:
    """Readers see the old text or the new. If `durable`, the folder's other new files are on disk first."""
    new = path.with_name(path.name + ".new")
    with new.open("w") as file:
        file.write(text)
        file.flush()
        if durable:
            os.fsync(file.fileno())
            sync_folder(path.parent)
    new.replace(path)
    if durable:
        sync_folder(path.parent)


def point_at(folder: Path, generation: int, durable: bool) -> None:
    replace_file(folder / POINTER, json.dumps({"format": FORMAT, "generation": generation}), durable)


class Folder:
    """One handle's view of a store. Threads may share it."""

    def __init__(self, path: Path, *, read_only: bool = False, durable: bool = True) -> None:
        self.path = path
        self.read_only = read_only
        self._durable = durable
        self._guard = threading.RLock()
        self._latest: tuple[bytes | None, Version | None] = (None, None)
        self._tidied = False
        with os_errors(f"open the store at {path}"):
            if not self._generation():
                self._create()
            self._file = self._open_current()
            status = os.stat(path)
        self._identity = status.st_dev, status.st_ino
        _folders.add(self)
        self.snapshot()

    @property
    def data_bytes(self) -> int:
        return self._file.size

    def snapshot(self) -> Snapshot:
        """The latest commit, by any process."""
        with self._guard:
            while True:
                pin, encoded = self._file.pin()
                known, version = self._latest
                if version is None or encoded != known:
                    version = open_version(self._file, decode_manifest(encoded), version)
                    self._latest = encoded, version
                if not (version.manifest and version.manifest["moving"] and self._move()):
                    return Snapshot(version, pin)

    def committed(self) -> tuple[DataFile, Manifest, Pin]:
        """The latest commit as it lies in its file."""
        with self._guard:
            snapshot = self.snapshot()
            assert snapshot.version.manifest is not None
            return self._file, snapshot.version.manifest, snapshot.pin

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        """Waits for the turn to write. Commits at the end, unless the block fails."""
        with self._turn():
            snapshot = self._begin()
            writer = Writer(self._file, snapshot.version, snapshot.pin)
            del snapshot
            try:
                yield writer
                with os_errors(f"write to {self.path}"):
                    published = writer.commit()
            except BaseException:
                with suppress(StorageError):  # else the next writer sweeps up
                    self._begin()
                raise
            if published:
                with self._guard:
                    self._latest = published[1], published[0]

    def rewrite(self, fill: Callable[[Snapshot, Writer], None]) -> None:
        """Replaces the data file by a new generation, which `fill` writes from the old one."""
        with self._turn(), os_errors(f"write to {self.path}"):
            old, generation = self._begin(), self._generation() + 1
            self._remove_other_generations()
            try:
                self._write_generation(generation, lambda writer: fill(old, writer))
                # The mark comes first: after it, other handles look at the pointer on every call.
                assert old.version.manifest is not None
                self._file.write([], encode_manifest({**old.version.manifest, "moving": True}))
                point_at(self.path, generation, self._durable)
            finally:
                self._remove_other_generations()
            self.snapshot()

    def _begin(self) -> Snapshot:
        snapshot = self.snapshot()
        if not self._file.is_linked():
            raise StorageError(f"the store at {self.path} was moved or removed while it was open")
        assert snapshot.version.manifest is not None
        if not self._tidied or snapshot.version.manifest["version"] % 256 == 0:
            self._file.reclaim_readers()
            self._remove_other_generations()
            self._tidied = True
        self._file.sweep(snapshot.version.manifest["version"])
        return snapshot

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if self.read_only:
            raise StorageError(f"the store at {self.path} is open read-only")
        turn = (*self._identity, threading.get_ident())
        if turn in _turns:
            raise StorageError("this thread is inside a transaction on the store; finish it first")
        with _locked(self.path, turn):
            yield

    def _generation(self) -> int:
        pointer = self.path / POINTER
        try:
            record = json.loads(pointer.read_bytes())
            found, generation = record["format"], record.get("generation")
        except (FileNotFoundError, NotADirectoryError):
            return 0
        except (ValueError, KeyError, TypeError):
            if any(self.path.glob("data-*.mdb")):
                raise damaged(f"{pointer} cannot be read") from None
            raise StorageError(f"{self.path} is not a tripleprov store") from None
        check_format(found, self.path)
        if not isinstance(generation, int) or generation < 0:
            raise damaged(f"{pointer} names no generation")
        return generation

    def _create(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise StorageError(f"{self.path} is a file, and a store is a folder; load the file into a store")
        names = set(os.listdir(self.path)) if self.path.exists() else set()
        if POINTER not in names and names - {LOCK, POINTER + ".new", "lost+found"}:
            if any(self.path.glob("data-*.mdb")):
                raise damaged(f"{self.path / POINTER} is missing")
            raise StorageError(f"{self.path} is not a tripleprov store; name a store, or a new or empty folder")
        if self.read_only:
            raise StorageError(f"there is no store at {self.path}")
        self.path.mkdir(parents=True, exist_ok=True)
        with _locked(self.path, (id(self),)):
            if self._generation():
                return
            for leftover in self.path.glob("data-*.mdb"):
                if leftover.stat().st_size > 1 << 16:  # more than an empty store
                    raise damaged(f"{self.path / POINTER} does not name {leftover.name}")
            point_at(self.path, 0, self._durable)
            self._remove_other_generations()
            self._write_generation(1, lambda _writer: None)
            point_at(self.path, 1, self._durable)
            if self._durable:
                sync_folder(self.path.parent)

    def _write_generation(self, generation: int, fill: Callable[[Writer], None]) -> None:
        file = open_data_file(self.path / data_name(generation), durable=self._durable, create=True)
        writer = Writer(file, None, file.pin()[0])
        fill(writer)
        writer.commit()

    def _remove_other_generations(self) -> None:
        current = data_name(self._generation())
        for name in os.listdir(self.path):
            if name.startswith("data-") and name.endswith((".mdb", ".mdb-lock")) and not name.startswith(current):
                (self.path / name).unlink(missing_ok=True)

    def _open_current(self) -> DataFile:
        while True:
            generation = self._generation()
            path = self.path / data_name(generation)
            try:
                file = open_data_file(path, durable=self._durable)
                file.pin()
                if self._generation() == generation:
                    return file
            except (FileNotFoundError, StorageError) as error:
                if self._generation() == generation:  # else a compaction came between
                    if isinstance(error, FileNotFoundError):
                        raise CorruptionError(f"the store is damaged: {path} is missing") from None
                    raise

    def _move(self) -> bool:
        with os_errors(f"open the store at {self.path}"):
            file = self._open_current()
        if file is self._file:
            return False
        self._file, self._latest = file, (None, None)
        return True


_folders: weakref.WeakSet[Folder] = weakref.WeakSet()
_turns: dict[tuple[int, ...], int] = {}  # the lock descriptors that this process holds or waits on


@contextmanager
def _locked(path: Path, turn: tuple[int, ...]) -> Iterator[None]:
    # flock belongs to the open file, so threads take turns just as processes do.
    with os_errors(f"write to {path}"):
        descriptor = _turns[turn] = os.open(path / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if _turns.pop(turn, None) is not None:
            os.close(descriptor)


def _after_fork_in_child() -> None:
    # An inherited descriptor would keep the parent's lock held.
    while _turns:
        os.close(_turns.popitem()[1])
    for folder in _folders:
        folder._guard = threading.RLock()


os.register_at_fork(after_in_child=_after_fork_in_child)
