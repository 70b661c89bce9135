"""A writer is killed with SIGKILL. TRIPLEPROV_KILLS sets the number of kills at random moments."""

import itertools
import os
import random
import shutil
import signal
import time
from pathlib import Path

import lmdb
import pytest

from tests.reliability.support import Child, Died, as_file, batch, data_file, die, ex, in_child, shrink
from tripleprov import Store
from tripleprov.storage import blobs, datafile, folder


def die_at_step(step):
    """A step is the moment before or after anything that changes a file, also inside an LMDB transaction."""
    steps = itertools.count()

    def passing():
        if next(steps) == step:
            die()

    def watched(function):
        def call(*arguments, **options):
            passing()
            result = function(*arguments, **options)
            passing()
            return result

        return call

    def chunks_then_step(chunks):
        yield from chunks
        passing()

    write = datafile.DataFile.write
    datafile.DataFile.write = watched(
        lambda file, chunks, *rest, **options: write(file, chunks_then_step(chunks), *rest, **options)
    )
    for owner, name in [
        (blobs.Scratch, "__init__"),
        (folder, "write_witness"),
        (folder, "sync_folder"),
        (lmdb, "open"),
        (Path, "replace"),
        (Path, "unlink"),
    ]:
        setattr(owner, name, watched(getattr(owner, name)))


OLD = batch("a", 12) | batch("b", 9)
ONE = batch("one", 1)


def swap(store):
    with store.transaction():
        store.drop_source(ex("a"))
        store.add(batch("c", 18))


ACTIONS = {
    "load": (
        lambda store: store.load([as_file(batch(name, 10)) for name in "xy"]),
        OLD | batch("x", 10) | batch("y", 10),
    ),
    "commit": (lambda store: store.add(ONE), OLD | ONE),
    "merge": (lambda store: store.add(batch("c", 7)), OLD | batch("c", 7)),
    "transaction": (swap, batch("b", 9) | batch("c", 18)),
    "compaction": (lambda store: store.compact(), OLD),
}


def assert_whole(store, *states):
    found = set(store)
    assert found in states
    assert store.check()["quads"] == len(found)
    return found


def assert_nothing_left_over(path):
    with lmdb.open(str(data_file(path)), subdir=False, readonly=True, lock=False) as file, file.begin() as transaction:
        manifest = transaction.get(b"m")
        assert [key for key, _ in transaction.cursor() if key[1:17].hex().encode() not in manifest] == []


@pytest.mark.parametrize("name", ACTIONS)
def test_a_kill_at_each_step(name, tmp_path, small):
    action, after = ACTIONS[name]
    with Store(tmp_path / "origin") as store:
        store.add(OLD)

    def victim(path, step):
        store = Store(path)
        die_at_step(step)
        action(store)
        return store.stats()["segments"]

    outcomes, step = [], -1
    for attempt in range(500):
        path, step = shutil.copytree(tmp_path / "origin", tmp_path / str(attempt)), step + 1
        bystander = Store(path) if step % 2 else None
        try:
            segments = in_child(victim, path, step)
            if outcomes[-1] == after:
                break
            step -= 5  # threads fill the batches differently each time, and this run had fewer steps than the last
            continue
        except Died as death:
            assert death.args == ("SIGKILL",)
        with bystander or Store(path) as store:
            outcomes.append(assert_whole(store, OLD, after))
            store.add(batch("later", 2))
            assert_whole(store, outcomes[-1] | batch("later", 2))
        assert_nothing_left_over(path)
    assert step >= 5
    assert (outcomes[0], outcomes[-1]) == (OLD, after)
    assert segments == (2 if name == "commit" else 1)
    assert_whole(Store(path), after)


def test_a_kill_at_each_step_of_creation(tmp_path):
    def victim(path, step):
        die_at_step(step)
        Store(path)

    for step in itertools.count():
        try:
            in_child(victim, tmp_path / str(step), step)
            break
        except Died:
            with Store(tmp_path / str(step)) as store:
                store.add(ONE)
                assert_whole(store, ONE)
    assert step >= 5


def test_a_killed_backup_leaves_no_half_store(path, tmp_path):
    Store(path).add(OLD)

    def victim(step):
        store = Store(path)
        die_at_step(step)
        store.backup(tmp_path / str(step))

    for step in itertools.count():
        try:
            in_child(victim, step)
            break
        except Died:
            if (tmp_path / str(step)).exists():
                assert_whole(Store(tmp_path / str(step)), OLD)
    assert step >= 5


KEPT = 6


def quads_of(number):
    return batch(f"g{number}", (1, 3, 25, 60)[random.Random(number).randrange(4)])


def state_after(writes):
    return set().union(*map(quads_of, range(max(0, writes - KEPT), writes)))


def write_for_ever(path, start, acknowledge, shrunk):
    if shrunk:
        shrink()
    store = Store(path)
    for number in itertools.count(start):
        with store.transaction():
            store.drop_source(ex(f"g{number - KEPT}"))
            if number % 2:
                store.load(as_file(quads_of(number)))
            else:
                store.add(quads_of(number))
        os.write(acknowledge, b".")
        if number % 5 == 0:
            store.compact()


def test_kills_at_random_moments(path):
    rng, writes = random.Random(), 0
    for kill in range(int(os.environ.get("TRIPLEPROV_KILLS", "6"))):
        bystander = Store(path) if kill % 3 == 1 else None
        reading, writing = os.pipe()
        child = Child(write_for_ever, path, writes, writing, kill % 2)
        os.close(writing)
        with open(reading, "rb") as acknowledged:
            writes += len(acknowledged.read(1))
            time.sleep(rng.uniform(0, 0.15))
            os.kill(child.pid, signal.SIGKILL)
            with pytest.raises(Died, match="SIGKILL"):
                child.result()
            writes += len(acknowledged.read())
        with bystander or Store(path) as store:
            # The last write may have been committed and not yet acknowledged.
            writes += assert_whole(store, state_after(writes), state_after(writes + 1)) != state_after(writes)


def test_a_kill_between_lmdbs_meta_page_and_its_lock_table(path):
    """The commit is on disk, but handles that are open are not shown it until a writer takes over LMDB's lock."""
    bystander = Store(path)
    bystander.add(OLD)

    def victim():
        store = Store(path)
        folder.write_witness = lambda *_: None
        store.add(batch("c"))  # merges the old segment away
        transaction = store._open()._file._open().begin(write=True)
        committed = transaction.id() - 1
        with open(path / "data-1.mdb-lock", "r+b", buffering=0) as table:
            table.seek(table.read(64).index(committed.to_bytes(8, "little"), 8))
            table.write((committed - 1).to_bytes(8, "little"))
            die()

    with pytest.raises(Died):
        in_child(victim)
    assert set(bystander) == OLD
    bystander.add(ONE)
    assert_whole(bystander, OLD | batch("c") | ONE)
