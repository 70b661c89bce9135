"""The part of rdflib's Store interface that opens and closes a store, ends its transactions and binds its prefixes."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import rdflib.store
from rdflib import URIRef
from rdflib.store import NO_STORE, VALID_STORE

from ..api.reader import View
from ..errors import StorageError
from ..storage.pending import OpenTransaction
from ..store import Store, folder_path
from .folders import destroy_store, holds_store
from .generalized import Generalized
from .namespaces import Namespaces
from .queries import Queries
from .reading import Lookups


class Connection(rdflib.store.Store):
    """`_lookups` is None while it has no store."""

    transaction_aware = True

    def __init__(self) -> None:
        super().__init__()
        self._lookups: Lookups | None = None
        self._absence: str | None = None  # why there is no store, if a temporary one must not take its place
        self._made = self._opened = False  # a temporary store, or a folder, that is this object's to close
        self._starting = threading.Lock()
        self._namespaces, self._queries, self._generalized = Namespaces(), Queries(), Generalized()

    @property
    def store(self) -> Store | View:
        """The tripleprov store, for provenance. It sees the writes that are not committed yet."""
        reader = (self._lookups or self._start()).reader
        assert isinstance(reader, (Store, View))
        return reader

    def open(self, configuration: Any, create: bool = False) -> int:
        """Returns NO_STORE if there is none and `create` is false. Other calls then fail until one is opened."""
        path = folder_path(configuration)
        if self._lookups is not None:
            store = self.store
            if self._opened and isinstance(store, Store) and store.path == path and not store.closed:
                return VALID_STORE
            if not self._made:
                raise StorageError("this graph already has a store; close it before opening another")
            if store.sources():
                raise StorageError("this graph has been written to as a temporary store; call open() before writing")
            self._detach(False)
        self._absence = f"no store was opened at {path}; to make one, call open(path, create=True)"
        if not (create or holds_store(path)):
            return NO_STORE
        self._attach(Store(path))
        self._opened = True
        return VALID_STORE

    def close(self, commit_pending_transaction: bool = False) -> None:
        """Commits, whatever the argument is: rdflib passes False unasked. To discard writes, roll back first.

        A temporary store stays usable, as the memory store does. One that was passed in stays open.
        """
        if self._lookups is not None and not self._made:
            if not self.store._store.closed:
                self.commit()
            if self._opened:
                self._detach(True)
                self._absence = "the graph's store is closed"

    def destroy(self, configuration: Any) -> None:
        """Deletes the store in a folder. With None, empties a temporary store."""
        if self._lookups is not None and self._lookups.transaction is None:
            raise _read_only()
        if configuration is None and not self._absence and (self._made or self._lookups is None):
            return self._detach(False)
        path = folder_path(configuration)
        if self._lookups is not None and self.store._store.path == path:
            if self._lookups.transaction is not None:
                self._lookups.transaction.end(False)
            self._detach(False)
            self._absence = f"the store at {path} was destroyed"
        destroy_store(path)

    def commit(self) -> None:
        if self._lookups is None and not self._absence:
            return
        transaction = (self._lookups or self._start()).transaction
        if transaction is None or self.store._store._open().read_only:
            return
        if self._namespaces.unsaved():
            self._writable()
        with transaction.guard:
            if prefixes := self._namespaces.unsaved():
                transaction.begin().prefer_prefixes(prefixes)
            transaction.end(True)
            self._namespaces.mark_saved()
            self._generalized.end(True)

    def rollback(self) -> None:
        """Prefixes stay bound, since rdflib keeps copies of them."""
        if self._lookups is not None and self._lookups.transaction is not None:
            self._lookups.transaction.end(False)
            self._generalized.end(False)

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        self._bound().bind(str(prefix), str(namespace), override)

    def prefix(self, namespace: URIRef) -> str | None:
        return self._bound().by_namespace.get(str(namespace))

    def namespace(self, prefix: str) -> URIRef | None:
        return self._bound().by_prefix.get(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(list(self._bound().by_prefix.items()))

    def _attach(self, reader: Store | View) -> Lookups:
        self._absence = None
        self._lookups = Lookups(reader, reader._open_transaction() if isinstance(reader, Store) else None)
        return self._lookups

    def _detach(self, commit: bool) -> None:
        lookups, ours = self._lookups, self._made or self._opened
        self._lookups, self._made, self._opened = None, False, False
        self._queries, self._generalized = Queries(), Generalized()
        if lookups is not None and ours:
            lookups.reader._store._close(commit)

    def _start(self) -> Lookups:
        """The temporary store is made at its first use, since `open` may come first."""
        with self._starting:
            if self._absence:
                raise StorageError(self._absence)
            if self._lookups is None:
                self._made = True
                return self._attach(Store())
            return self._lookups

    def _writable(self) -> OpenTransaction:
        lookups = self._lookups or self._start()
        if lookups.transaction is None:
            raise _read_only()
        if lookups.transaction.writer is None and lookups.reader._store._writer() is not None:
            raise StorageError("a graph cannot be written inside Store.transaction(); use its commit() and rollback()")
        return lookups.transaction

    def _bound(self) -> Namespaces:
        lookups = self._lookups
        if lookups is not None and lookups.transaction is not None and not lookups.reader._store.closed:
            self._namespaces.follow(lookups.state().snapshot.version.prefixes)
        return self._namespaces


def _read_only() -> StorageError:
    return StorageError("this graph shows a scope, and is read-only; write to the store itself")
