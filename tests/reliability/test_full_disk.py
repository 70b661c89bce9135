"""A limit on the size of files stands in for a full disk."""

import os
import resource

import pytest

from tests.reliability.support import as_file, batch, data_file, in_child, shrink
from tripleprov import CorruptionError, StorageError, Store

OLD, NEW = batch("old", 60, 300), batch("new", 120, 1500)
BAD_LINES = b"<a:s> <a:p> <a:o> .\n" * 3000 + (b"x" * 100 + b"\n") * 2000


def in_transaction(store):
    with store.transaction():
        store.remove(OLD)
        store.add(NEW)


ACTIONS = {
    "add": lambda store: store.add(NEW),
    "load": lambda store: store.load(as_file(NEW)),
    "transaction": in_transaction,
    "compact": lambda store: store.compact(),
    "backup": lambda store: store.backup(store.path.with_name("copy")),
    "dump": lambda store: store.dump(store.path.with_name("copy")),
    "rejects": lambda store: store.load(store.path.with_name("bad.nq")),
}


def limit_files(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


@pytest.mark.parametrize("shrunk", [False, True])
@pytest.mark.parametrize("name", ACTIONS)
def test_the_store_is_unchanged_and_usable(name, shrunk, path, tmp_path):
    Store(path).add(OLD)
    (tmp_path / "bad.nq").write_bytes(BAD_LINES)
    size = data_file(path).stat().st_size

    def fill():
        if shrunk:
            shrink()
        store, room = Store(path), resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        for limit in [0, 5000] if name in ("compact", "backup", "dump") else [0, size, size + 10_000]:
            limit_files(limit)
            with pytest.raises(StorageError) as caught:
                ACTIONS[name](store)
            assert not isinstance(caught.value, CorruptionError)
            assert set(store) == OLD
            store.check()
        limit_files(room)
        assert sorted(os.listdir(tmp_path)) == ["bad.nq", "store"]
        assert not list(path.glob("rejects/*"))
        store.add(batch("later"))

    in_child(fill)
    with Store(path) as store:
        assert set(store) == OLD | batch("later")
        store.check()
    assert data_file(path).name == "data-1.mdb"


def test_a_store_that_could_not_be_created_is_created_later(path):
    def create(limit):
        limit_files(limit)
        with pytest.raises(StorageError) as caught:
            Store(path)
        assert not isinstance(caught.value, CorruptionError)

    for limit in (0, 100, 5000):
        in_child(create, limit)
    assert len(Store(path)) == 0


@pytest.mark.skipif(not hasattr(os, "posix_fallocate"), reason="space cannot be set aside here")
def test_the_mapped_lock_file_has_no_hole_that_a_full_disk_could_refuse(path):
    with Store(path):
        status = os.stat(f"{data_file(path)}-lock")
        assert status.st_blocks * 512 >= status.st_size > 0
