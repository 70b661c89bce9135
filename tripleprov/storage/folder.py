"""A store's folder: which generation is current, and whose turn it is to write.

store.json      {"format": 1, "generation": N}; the generation is null while the store is being created
data-N.mdb      the current generation, with LMDB's data-N.mdb-lock
writer.lock     held with flock by the one writer, who notes each commit in it
rejects/        the bad lines of each load
costs.json      the cost model, if it was calibrated
"""

from __future__ import annotations

import fcntl
import json
import os
import stat
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import CorruptionError, StorageError
from .datafile import DataFile, Pin, Replaced, damaged, open_data_file
from .datafile import os_errors as os_errors
from .version import FORMAT, Manifest, Snapshot, Version, check_format, decode_manifest, encode_manifest, open_version
from .witness import read_witness, write_witness
from .writer import Writer

POINTER, LOCK, REJECTS, CALIBRATION = "store.json", "writer.lock", "rejects", "costs.json"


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


def point_at(folder: Path, generation: int | None, durable: bool) -> None:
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
            self._number, self._file = self._open_current()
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
            try:
                pin, encoded = self._file.pin()
            except Replaced:
                return self._catch_up()
            known, version = self._latest
            if encoded == known and version and version.manifest and not version.manifest["moving"]:
                return Snapshot(version, pin)
            return self._catch_up()

    def _catch_up(self) -> Snapshot:
        witnessed = read_witness(self.path / LOCK)  # first, so that a commit in between cannot put it ahead
        while True:
            try:
                pin, encoded = self._file.pin()
            except Replaced:  # between a fork and the child's first call
                if self._move():
                    continue
                raise
            known, version = self._latest
            if version is None or encoded != known:
                try:
                    version = open_version(self._file, decode_manifest(encoded), version)
                except StorageError:
                    if pin.transaction is None:  # the map grew meanwhile, and a later commit may have merged its blobs
                        continue
                    raise
            assert version.manifest is not None
            if version.manifest["moving"] and self._move():
                continue
            if (self._number, version.manifest["version"]) < witnessed:
                raise damaged(
                    f"{self._file.path} has lost its latest commit (deleting {LOCK} accepts the earlier one it shows)"
                )
            self._latest = encoded, version
            return Snapshot(version, pin)

    def committed(self) -> tuple[DataFile, Manifest, Pin]:
        """The latest commit as it lies in its file."""
        with self._guard:
            snapshot = self.snapshot()
            assert snapshot.version.manifest is not None
            return self._file, snapshot.version.manifest, snapshot.pin

    def check(self) -> None:
        """Reads the pointer, LMDB's pages and every block from disk again."""
        from .checking import check_version

        self.committed()[0].check()
        with self._guard:
            self._move()
            self._catch_up()
            file, manifest, _pin = self.committed()
        check_version(file, manifest)
        file.check(large_values=True)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        """Waits for the turn to write. Commits at the end, unless the block fails."""
        with self._turn() as lock:
            snapshot, process = self._begin(), os.getpid()
            writer = Writer(self._file, snapshot.version, snapshot.pin)
            del snapshot
            try:
                yield writer
                if os.getpid() != process:
                    raise StorageError("this transaction began before a fork, so only the parent can finish it")
                with os_errors(f"write to {self.path}"):
                    published = writer.commit()
            except BaseException:
                if os.getpid() == process:  # a child would sweep away what its parent has written ahead
                    with suppress(StorageError):  # else the next writer sweeps up
                        self._begin()
                raise
            if published:
                version, encoded = published
                assert version.manifest is not None
                write_witness(lock, self._number, version.manifest["version"])
                with self._guard:
                    self._latest = encoded, version

    def rewrite(self, fill: Callable[[Snapshot, Writer], None]) -> None:
        """Replaces the data file by a new generation, which `fill` writes from the old one."""
        with self._turn() as lock, os_errors(f"write to {self.path}"):
            old = self._begin()
            before, generation = self._number, self._number + 1
            if self._generation() != before:
                raise damaged(f"{self.path / POINTER} does not name {data_name(before)}")
            self._remove_generations_but(before)
            try:
                mode = stat.S_IMODE(self._file.path.stat().st_mode)
                self._write_generation(generation, lambda writer: fill(old, writer), mode)
                # The mark comes first: after it, other handles look at the pointer on every call.
                assert old.version.manifest is not None
                self._file.write([], encode_manifest({**old.version.manifest, "moving": True}))
                point_at(self.path, generation, self._durable)
                write_witness(lock, generation, 1)
            finally:
                if (current := self._generation()) in (before, generation):
                    self._remove_generations_but(current)
            self.snapshot()

    def _begin(self) -> Snapshot:
        self.snapshot()  # to be in the current generation
        self._file.recover()
        snapshot = self.snapshot()
        with os_errors(f"write to {self.path}"):
            if not self._file.is_linked():
                raise StorageError(f"the store at {self.path} was moved or removed while it was open")
            assert snapshot.version.manifest is not None
            if not self._tidied or snapshot.version.manifest["version"] % 256 == 0:
                if self._generation() != self._number:
                    raise damaged(f"{self.path / POINTER} does not name {self._file.path.name}")
                self._remove_generations_but(self._number)
                self._tidied = True
        self._file.reclaim_readers()
        self._file.sweep(snapshot.version.manifest["version"])
        return snapshot

    @contextmanager
    def _turn(self) -> Iterator[int]:
        if self.read_only:
            raise StorageError(f"the store at {self.path} is open read-only")
        turn = (*self._identity, threading.get_ident())
        if turn in _turns:
            raise StorageError("this thread is inside a transaction on the store; finish it first")
        with _locked(self.path, turn) as lock:
            yield lock

    def _generation(self) -> int:
        """0 if there is no store yet."""
        pointer = self.path / POINTER
        try:
            record = json.loads(pointer.read_bytes())
            found, generation = record["format"], record.get("generation", 0)
        except (FileNotFoundError, NotADirectoryError):
            return 0
        except (ValueError, KeyError, TypeError):
            if any(self.path.glob("data-*.mdb")):
                raise damaged(f"{pointer} cannot be read") from None
            raise StorageError(f"{self.path} is not a tripleprov store") from None
        check_format(found, self.path)
        if generation is None:
            return 0
        if not isinstance(generation, int) or generation < 1:
            raise damaged(f"{pointer} names no generation")
        return generation

    def _create(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise StorageError(f"{self.path} is a file, and a store is a folder; load the file into a store")
        names = set(os.listdir(self.path)) if self.path.exists() else set()
        if POINTER in names and self._generation():  # another process has just made it
            return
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
            os.truncate(self.path / LOCK, 0)  # the note of a store that was here before
            point_at(self.path, None, self._durable)
            self._remove_generations_but(0)
            self._write_generation(1, lambda _writer: None)
            point_at(self.path, 1, self._durable)
            if self._durable:
                sync_folder(self.path.parent)

    def _write_generation(self, generation: int, fill: Callable[[Writer], None], mode: int | None = None) -> None:
        file = open_data_file(self.path / data_name(generation), durable=self._durable, create=True)
        if mode is not None:
            with suppress(OSError):  # some file systems have no permissions
                file.path.chmod(mode)
        writer = Writer(file, None, file.pin()[0])
        fill(writer)
        writer.commit()

    def _remove_generations_but(self, generation: int) -> None:
        current = data_name(generation)
        for name in os.listdir(self.path):
            if name.startswith("data-") and name.endswith((".mdb", ".mdb-lock")) and not name.startswith(current):
                (self.path / name).unlink(missing_ok=True)

    def _open_current(self) -> tuple[int, DataFile]:
        while True:
            generation = self._generation()
            path = self.path / data_name(generation)
            try:
                file = open_data_file(path, durable=self._durable)
                file.pin()
                if self._generation() == generation:
                    return generation, file
            except (FileNotFoundError, StorageError) as error:
                if self._generation() == generation:  # else a compaction came between
                    if isinstance(error, FileNotFoundError):
                        raise CorruptionError(f"the store is damaged: {path} is missing") from None
                    raise

    def _move(self) -> bool:
        with os_errors(f"open the store at {self.path}"):
            number, file = self._open_current()
        if file is self._file:
            return False
        self._number, self._file, self._latest = number, file, (None, None)
        return True


_folders: weakref.WeakSet[Folder] = weakref.WeakSet()
_turns: dict[tuple[int, ...], int] = {}  # the lock descriptors that this process holds or waits on


@contextmanager
def _locked(path: Path, turn: tuple[int, ...]) -> Iterator[int]:
    # flock belongs to the open file, so threads take turns just as processes do.
    with os_errors(f"write to {path}"):
        descriptor = _turns[turn] = os.open(f"{path}/{LOCK}", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor
    finally:
        if _turns.pop(turn, None) is not None:
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing is not enough if a fork has copied it unseen
            os.close(descriptor)


def _after_fork_in_child() -> None:
    # An inherited descriptor would keep the parent's lock held.
    while _turns:
        os.close(_turns.popitem()[1])
    for folder in _folders:
        folder._guard = threading.RLock()


os.register_at_fork(after_in_child=_after_fork_in_child)
