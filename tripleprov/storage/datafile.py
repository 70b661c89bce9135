"""One generation of a store: an LMDB file of immutable blobs and one manifest.

    b"m"                          the manifest
    b"b" + name (16) + chunk (4)  CHUNK_BYTES of a blob

A blob's name starts with the version that will publish it, so what a crash leaves unpublished sorts last.
Bytes are copied out of LMDB, so no pointer into its map outlives a call here.
"""

from __future__ import annotations

import errno
import os
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import lmdb

from ..errors import CorruptionError, StorageError
from .pages import BadPage, Paths, check_metas, check_pages

T = TypeVar("T")

# With LMDB's 16-byte header a chunk fills its pages exactly, whether they have 4 or 16 KiB.
CHUNK_BYTES = 16384 - 16
# Address space, not disk. Growing the map ends this process's snapshots, so it should be rare; yet thousands
# of open stores must fit.
INITIAL_MAP_BYTES = 16 << 30
MAX_READERS = 4096

_MANIFEST = b"m"
_DAMAGE = (
    BadPage, lmdb.CorruptedError, lmdb.InvalidError, lmdb.PageNotFoundError, lmdb.VersionMismatchError,
    lmdb.PanicError, lmdb.BadTxnError, lmdb.CursorFullError, lmdb.PageFullError, lmdb.IncompatibleError,
)  # fmt: skip


def chunk_key(name: bytes, number: int) -> bytes:
    return b"b" + name + number.to_bytes(4)


def damaged(what: str) -> CorruptionError:
    return CorruptionError(f"the store is damaged: {what}; restore it from a backup")


@contextmanager
def os_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"cannot {doing}: {error.strerror or error}") from error


class Replaced(StorageError):
    """The file left its folder before this process could connect to it."""


class Pin:
    """A read transaction. While it lives, the blobs of its manifest stay readable."""

    # It keeps its file registered, since LMDB refuses a second handle while any transaction has the first.
    __slots__ = ("__weakref__", "file", "transaction")

    def __init__(self, file: DataFile, transaction: lmdb.Transaction) -> None:
        self.file = file
        self.transaction: lmdb.Transaction | None = transaction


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
        self._walked = False
        self._paths: Paths | None = None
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
        return self._reading_latest(self._pin)

    def _pin(self, transaction: lmdb.Transaction) -> tuple[Pin, bytes | None]:
        number = transaction.id()
        if number != self._manifest[0]:
            if not self._walked:
                self._check_paths(transaction, [_MANIFEST])
            found = transaction.get(_MANIFEST)
            self._manifest = number, None if found is None else bytes(found)
        known = self._pins.get(number)
        pin = None if known is None else known()
        if pin is None:
            if len(self._pins) > 16:
                self._pins = {each: ref for each, ref in self._pins.items() if ref() is not None}
            pin = Pin(self, transaction)
            self._pins[number] = weakref.ref(pin)
        return pin, self._manifest[1]

    def read(self, name: bytes, start: int, stop: int) -> bytes:
        first, last = start // CHUNK_BYTES, (stop - 1) // CHUNK_BYTES

        def fetch(latest: lmdb.Transaction) -> bytes | None:
            if not self._walked:
                self._check_paths(latest, [chunk_key(name, n) for n in range(first, last + 1)])
            # A blob never changes, so any transaction that has it will do.
            pins = [ref() for ref in self._pins.values()]
            for transaction in [latest, *(pin.transaction for pin in pins if pin)]:
                chunk = transaction.get(chunk_key(name, first)) if transaction else None
                if transaction and chunk is not None:
                    for_rest = range(first + 1, last + 1)
                    chunk = b"".join([chunk, *(transaction.get(chunk_key(name, n)) or b"" for n in for_rest)])
                    return chunk[start - first * CHUNK_BYTES : stop - first * CHUNK_BYTES]
            return None

        data = self._reading_latest(fetch)
        if data is not None:
            return data
        if name.hex().encode() in (self.pin()[1] or b""):
            raise damaged(f"a block is missing from {self.path}")
        raise StorageError(
            "this result has lost its snapshot to a fork, a rollback or the store's growth; run the query again"
        )

    def check(self, large_values: bool = False) -> None:
        """Checks LMDB's own pages, and makes the next `pin` read the manifest anew."""
        self._reading_latest(lambda _: check_pages(self._descriptor, large_values))
        with self._reading:
            self._walked, self._manifest = True, (-1, None)

    def write(
        self,
        chunks: list[tuple[bytes, bytes]],
        manifest: bytes | None = None,
        dropped: Iterable[tuple[bytes, int]] = (),
    ) -> None:
        """In one commit, stores chunks and the manifest, and deletes the blobs (name, size)."""
        doomed = {chunk_key(name, n) for name, size in dropped for n in range(-(-size // CHUNK_BYTES))}
        if not self._walked:
            self.check()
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

        def unpublished(transaction: lmdb.Transaction) -> dict[bytes, int]:
            cursor = transaction.cursor()
            keys = cursor.iternext(values=False) if cursor.set_range(b"b" + (version + 1).to_bytes(8)) else ()
            return {bytes(key[1:17]): (int.from_bytes(key[17:]) + 1) * CHUNK_BYTES for key in keys if key != _MANIFEST}

        if not self._walked:
            self.check()
        if sizes := self._reading_latest(unpublished):
            self.write([], dropped=sizes.items())

    def recover(self) -> None:
        """Shows readers the commit of a writer that died between putting it on disk and announcing it.

        LMDB does that only when its write lock is next taken, which is too late for a writer that reads first.
        """
        while True:
            with self._writing, self._translating():
                try:
                    self._open().begin(write=True).abort()
                    return
                except lmdb.MapResizedError:
                    self._grow()

    def reclaim_readers(self) -> None:
        """Frees the slots of readers that died, which would keep old pages from being reused."""
        with self._reading, self._translating():
            self._open().reader_check()

    def _check_paths(self, latest: lmdb.Transaction, keys: Iterable[bytes]) -> None:
        """Once all pages have been walked, each later one was written by a process that had checked its own."""
        self._paths = self._paths or Paths(self._descriptor)
        if self._paths.commit == latest.id():
            for key in keys:
                self._paths.check(key)
        else:
            check_pages(self._descriptor)
            self._walked, self._paths = True, None

    def _reading_latest(self, action: Callable[[lmdb.Transaction], T]) -> T:
        """The lock is held for the transaction's whole use, so that no growth or fork comes in the middle."""
        reclaimed = False
        while True:
            try:
                with self._reading:
                    size = os.fstat(self._descriptor).st_size
                    if size < self._size:  # touching the map past the end would kill the process
                        raise damaged(f"{self.path} was truncated")
                    self._size = size
                    return action(self._open().begin())
            except lmdb.MapResizedError:
                self._grow()
            except (lmdb.Error, BadPage) as error:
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
        replaced = Replaced(f"{self.path} was replaced by a compaction or removed; run the query again")
        if not self.is_linked():
            raise replaced
        if self.size:
            check_metas(self._descriptor)
        environment = _open_environment(self.path, self.size, self._durable)
        try:
            if not self.is_linked():  # then LMDB has made an empty file in its place
                raise replaced
            environment.reader_check()  # with no slot left, not even opening would work
            # LMDB may leave free pages at the end unwritten, so a short file proves nothing until a page is missed.
            if (environment.info()["last_pgno"] + 1) * environment.stat()["psize"] > self.size:
                with environment.begin():
                    check_pages(self._descriptor)
        except BaseException:
            environment.close()
            raise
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
        except (lmdb.Error, BadPage) as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> StorageError:
        if isinstance(error, lmdb.ReadersFullError):
            return StorageError(f"{self.path} has {MAX_READERS:,} snapshots open; let go of some results")
        if isinstance(error, _DAMAGE):
            return damaged(f"{self.path}: {error}")
        return StorageError(f"cannot use {self.path}: {error}; check the free disk space and the permissions")


def _has_address_space() -> bool:
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY


def _open_environment(path: Path, size: int, durable: bool) -> lmdb.Environment:
    lock = f"{path}-lock"
    locking = os.access(lock if os.path.exists(lock) else path.parent, os.W_OK)
    if locking:
        _allocate_lock_file(lock)
    deadline = time.monotonic() + 1
    while True:
        try:
            return lmdb.open(
                str(path),
                subdir=False,
                map_size=max(INITIAL_MAP_BYTES, 4 * size) if _has_address_space() else 2 * size + (1 << 26),
                readonly=not os.access(path, os.W_OK) and path.exists(),
                lock=locking,
                sync=durable,
                mode=0o666,
                readahead=False,  # or one look-up would read megabytes
                max_readers=MAX_READERS,
                lib_version=0,
            )
        except lmdb.Error as error:
            # Another thread may still be freeing the handle before, or another process has just outgrown the map.
            passing = "already open" in str(error) or isinstance(error, lmdb.MapResizedError)
            if not passing or time.monotonic() > deadline:
                raise
            time.sleep(0.005)


def _allocate_lock_file(path: str) -> None:
    """LMDB would leave it a hole and write through a map, which on a full disk kills the process."""
    size = 128 + 64 * MAX_READERS
    with suppress(FileNotFoundError):
        if os.stat(path).st_size >= size:  # closing it again would drop this process's locks on it
            return
    if hasattr(os, "posix_fallocate"):
        try:
            with open(path, "ab") as file:
                os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise StorageError(f"cannot write {path}: {error.strerror}") from error


_open_files: weakref.WeakValueDictionary[tuple[int, int], DataFile] = weakref.WeakValueDictionary()
_registry = threading.RLock()
_held_over_fork: list[DataFile] = []


def open_data_file(path: Path, *, durable: bool, create: bool = False) -> DataFile:
    with _registry:
        descriptor = os.open(path, os.O_RDONLY | (os.O_CREAT | os.O_EXCL if create else 0), 0o666)
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)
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
