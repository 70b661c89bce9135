"""One generation of a store: an LMDB file of immutable blobs and one manifest.

    b"m"                          the manifest
    b"b" + name (16) + chunk (4)  CHUNK_BYTES of a blob

A blob's name starts with the version that will publish it, so what a crash leaves unpublished sorts last.
Bytes are copied out of LMDB, so no pointer into its map outlives a call here.
"""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import lmdb

from ..errors import CorruptionError, StorageError

# With LMDB's 16-byte header a chunk fills its pages exactly, whether they have 4 or 16 KiB.
CHUNK_BYTES = 16384 - 16
# Address space, not disk. Growing the map ends this process's snapshots, so it should be rare; yet thousands
# of open stores must fit.
INITIAL_MAP_BYTES = 16 << 30
MAX_READERS = 4096

_MANIFEST = b"m"
_DAMAGE = (
    lmdb.CorruptedError, lmdb.InvalidError, lmdb.PageNotFoundError, lmdb.VersionMismatchError,
    lmdb.PanicError, lmdb.BadTxnError, lmdb.CursorFullError, lmdb.PageFullError, lmdb.IncompatibleError,
)  # fmt: skip


def chunk_key(name: bytes, number: int) -> bytes:
    return b"b" + name + number.to_bytes(4)


def damaged(what: str) -> CorruptionError:
    return CorruptionError(f"the store is damaged: {what}; restore it from a backup")


class Pin:
    """A read transaction. While it lives, the blobs of its manifest stay readable."""

    __slots__ = ("__weakref__", "number", "transaction")

    def __init__(self, transaction: lmdb.Transaction, number: int) -> None:
        self.transaction: lmdb.Transaction | None = transaction
        self.number = number


class DataFile:
    """Get one through `open_data_file`: LMDB allows one handle for a file in a process."""

    def __init__(self, path: Path, descriptor: int, durable: bool) -> None:
        self.path = path
        self._descriptor = descriptor
        weakref.finalize(self, os.close, descriptor)
        self._durable = durable
        self._environment: lmdb.Environment | None = None
        self._pins: dict[int, weakref.ref[Pin]] = {}
        self._size = 0
        self._manifest: tuple[int, bytes | None] = (-1, None)
        self._reading = threading.RLock()
        self._writing = threading.RLock()

    @property
    def size(self) -> int:
        return os.fstat(self._descriptor).st_size

    def is_linked(self) -> bool:
        """Whether `path` still names this file."""
        try:
            return os.path.samestat(os.stat(self.path), os.fstat(self._descriptor))
        except FileNotFoundError:
            return False

    def pin(self) -> tuple[Pin, bytes | None]:
        """The latest commit, and its manifest."""
        transaction = self._begin()
        with self._reading:
            try:
                number = transaction.id()
                if number != self._manifest[0]:
                    found = transaction.get(_MANIFEST)
                    self._manifest = number, None if found is None else bytes(found)
            except lmdb.Error as error:
                raise self._failure(error) from None
            known = self._pins.get(number)
            pin = None if known is None else known()
            if pin is None:
                if len(self._pins) > 16:
                    self._pins = {each: ref for each, ref in self._pins.items() if ref() is not None}
                pin = Pin(transaction, number)
                self._pins[number] = weakref.ref(pin)
            return pin, self._manifest[1]

    def read(self, name: bytes, start: int, stop: int) -> bytes:
        first, last = start // CHUNK_BYTES, (stop - 1) // CHUNK_BYTES
        latest = self._begin()
        with self._reading:
            # A blob never changes, so any transaction that has it will do.
            pins = [ref() for ref in self._pins.values()]
            try:
                for transaction in [latest, *(pin.transaction for pin in pins if pin)]:
                    chunk = transaction.get(chunk_key(name, first)) if transaction else None
                    if transaction and chunk is not None:
                        for_rest = range(first + 1, last + 1)
                        chunk = b"".join([chunk, *(transaction.get(chunk_key(name, n)) or b"" for n in for_rest)])
                        return chunk[start - first * CHUNK_BYTES : stop - first * CHUNK_BYTES]
            except lmdb.Error as error:
                raise self._failure(error) from None
        raise CorruptionError(
            f"a block is missing from {self.path}. If this result began before a fork, a rollback or a large "
            "load, run the query again; otherwise the store is damaged, so restore it from a backup"
        )

    def write(
        self,
        chunks: list[tuple[bytes, bytes]],
        manifest: bytes | None = None,
        dropped: Iterable[tuple[bytes, int]] = (),
    ) -> None:
        """In one commit, stores chunks and the manifest, and deletes the blobs (name, size)."""
        doomed = {chunk_key(name, n) for name, size in dropped for n in range(-(-size // CHUNK_BYTES))}
        while True:
            with self._writing:
                try:
                    with self._open().begin(write=True) as transaction:
                        for key in sorted(doomed):
                            transaction.delete(key)
                        for key, chunk in chunks:
                            if key not in doomed:
                                transaction.put(key, chunk)
                        if manifest is not None:
                            transaction.put(_MANIFEST, manifest)
                    return
                except (lmdb.MapFullError, lmdb.MapResizedError):
                    self._grow()
                except lmdb.Error as error:
                    raise self._failure(error) from None

    def sweep(self, version: int) -> None:
        """Deletes the blobs that were written for a version after `version` and never published."""
        transaction = self._begin()
        sizes = {}
        with self._reading, self._translating():
            cursor = transaction.cursor()
            if cursor.set_range(b"b" + (version + 1).to_bytes(8)):
                for key in cursor.iternext(values=False):
                    if key != _MANIFEST:
                        sizes[bytes(key[1:17])] = (int.from_bytes(key[17:]) + 1) * CHUNK_BYTES
            transaction.abort()
        if sizes:
            self.write([], dropped=sizes.items())

    def reclaim_readers(self) -> None:
        """Frees the slots of readers that died, which would keep old pages from being reused."""
        with self._translating():
            self._open().reader_check()

    def _begin(self) -> lmdb.Transaction:
        reclaimed = False
        while True:
            size = os.fstat(self._descriptor).st_size
            if size < self._size:  # touching the map past the end would kill the process
                raise damaged(f"{self.path} was truncated")
            self._size = size
            try:
                with self._reading:
                    return self._open().begin()
            except lmdb.MapResizedError:
                self._grow()
            except lmdb.Error as error:
                if reclaimed or not isinstance(error, lmdb.ReadersFullError):
                    raise self._failure(error) from None
                reclaimed = True
                self.reclaim_readers()

    def _open(self) -> lmdb.Environment:
        if self._environment is not None:
            return self._environment
        with self._reading, self._translating():
            if self._environment is None:
                self._environment = self._connect()
            return self._environment

    def _connect(self) -> lmdb.Environment:
        if not self.is_linked():
            raise StorageError(f"{self.path} was replaced by a compaction or removed; run the query again")
        writable = os.access(self.path, os.W_OK)
        lock = f"{self.path}-lock"
        environment = lmdb.open(
            str(self.path),
            subdir=False,
            map_size=max(INITIAL_MAP_BYTES, 4 * self.size) if _has_address_space() else 2 * self.size + (1 << 26),
            readonly=not writable,
            lock=os.access(lock if os.path.exists(lock) else self.path.parent, os.W_OK),
            sync=self._durable,
            readahead=False,  # or one look-up would read megabytes
            max_readers=MAX_READERS,
            lib_version=0,
        )
        expected = (environment.info()["last_pgno"] + 1) * environment.stat()["psize"]
        if self.size < expected and not _survives_a_walk(self.path):
            environment.close()
            raise damaged(f"{self.path} was truncated")
        return environment

    def _grow(self) -> None:
        with self._writing, self._reading, self._translating():
            environment = self._open()
            self._drop_pins()
            environment.set_mapsize(2 * max(environment.info()["map_size"], self.size))

    def _drop_pins(self) -> None:
        for ref in self._pins.values():
            if pin := ref():
                pin.transaction = None
        self._pins = {}

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except lmdb.Error as error:
            raise self._failure(error) from None

    def _failure(self, error: lmdb.Error) -> StorageError:
        if isinstance(error, _DAMAGE):
            return damaged(f"{self.path}: {error}")
        return StorageError(f"cannot use {self.path}: {error}; check the free disk space and the permissions")


def _has_address_space() -> bool:
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY


def _survives_a_walk(path: Path) -> bool:
    """LMDB may leave free pages at the end unwritten, so a short file proves nothing until a page is missed.

    Missing one kills the reader, so the reader is a child process.
    """
    import subprocess
    import sys

    walk = (
        "import lmdb, sys\n"
        "with lmdb.open(sys.argv[1], subdir=False, readonly=True, lock=False).begin() as t:\n"
        "    for _ in t.cursor(): pass"
    )
    return subprocess.run([sys.executable, "-c", walk, str(path)], capture_output=True).returncode == 0


_open_files: weakref.WeakValueDictionary[tuple[int, int], DataFile] = weakref.WeakValueDictionary()
_registry = threading.RLock()
_held_over_fork: list[DataFile] = []


def open_data_file(path: Path, *, durable: bool, create: bool = False) -> DataFile:
    with _registry:
        descriptor = os.open(path, os.O_RDONLY | (os.O_CREAT | os.O_EXCL if create else 0), 0o666)
        status = os.fstat(descriptor)
        if status.st_size == 0 and not create:  # LMDB would make a new store of it
            os.close(descriptor)
            raise damaged(f"{path} is empty")
        known = _open_files.get((status.st_dev, status.st_ino))
        if known is not None:
            os.close(descriptor)
            known.path = path  # the folder may have been renamed
            return known
        file = _open_files[status.st_dev, status.st_ino] = DataFile(path, descriptor, durable)
        return file


def _before_fork() -> None:
    # No thread may be inside LMDB, or the child could never let go of the handle it inherits.
    _registry.acquire()
    _held_over_fork.extend(_open_files.values())
    for file in _held_over_fork:
        file._writing.acquire()
        file._reading.acquire()


def _after_fork() -> None:
    for file in _held_over_fork:
        with suppress(RuntimeError):
            file._reading.release()
            file._writing.release()
    _held_over_fork.clear()
    _registry.release()


def _after_fork_in_child() -> None:
    # The handles are dropped and never closed: closing would clear the parent's reader slots.
    for file in _held_over_fork:
        file._drop_pins()
        file._environment = None
    _after_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork_in_child)
