"""Results, threads and processes that overlap."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.reliability.support import Child, Died, as_file, batch, data_file, die, ex, in_child, in_new_interpreter
from tripleprov import CorruptionError, StorageError, Store
from tripleprov.storage import datafile, folder

EVERYTHING = "SELECT ?s ?p ?o ?g { GRAPH ?g { ?s ?p ?o } }"
LARGE = batch("large", 6000)


def overwrite(store):
    store.drop_source(ex("large"))
    for number in range(4):
        store.load(as_file(batch(number, 1500)))


EVENTS = {
    "write": overwrite,
    "compaction": lambda store: (store.drop_source(ex("large")), store.compact()),
    "close": Store.close,
    "another process": lambda store: in_child(lambda: (overwrite(store), store.compact())),
}


@pytest.mark.parametrize("event", EVENTS)
def test_a_half_read_result_keeps_its_snapshot(event, path):
    Store(path).load(as_file(LARGE))
    store = Store(path)
    iterators = [iter(store.query(EVERYTHING)), store.quads()]
    firsts = [tuple(next(rows)) for rows in iterators]
    EVENTS[event](store)
    for first, rows in zip(firsts, iterators, strict=True):
        assert {first, *map(tuple, rows)} == LARGE


def test_a_result_outlives_its_temporary_store():
    with Store() as store:
        store.load(as_file(LARGE))
        rows = store.quads()
    assert not store.path.exists()
    assert set(rows) == LARGE
    with pytest.raises(StorageError, match="closed"):
        len(store)


def test_a_result_whose_snapshot_is_gone_says_so_and_cries_no_damage(path):
    Store(path).load(as_file(LARGE))
    store = Store(path)
    rows = store.quads()
    in_child(overwrite, store)
    with pytest.raises(StorageError, match="run the query again") as caught:
        in_child(list, rows)
    assert not isinstance(caught.value, CorruptionError)
    assert set(rows) == LARGE


def read_until(done, store, size):
    """Every source is written in one commit, so it is whole or absent. Returns the sources at the end."""
    while True:
        last = done()
        try:
            counts = list(store.query("SELECT ?g (COUNT(?o) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g"))
        except StorageError as error:  # a query that is running as the map grows may have to be run again
            assert "run the query again" in str(error)
            continue
        assert {int(row.n) for row in counts} <= {size}
        if last:
            return len(counts)


def test_the_map_grows_under_readers_here_and_elsewhere(path, tmp_path, monkeypatch):
    monkeypatch.setattr(datafile, "INITIAL_MAP_BYTES", 1 << 16)
    store, done = Store(path), tmp_path / "done"
    store.add(batch("first", 10))
    rows = store.quads()
    child = Child(read_until, done.exists, store, 10)
    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read_until, done.exists, store, 10) for _ in range(2)]
        try:
            for number in range(8):
                store.add(batch(number, 10, 200 << number))
            in_child(store.add, batch("by the child", 10, 600_000))
        finally:
            done.touch()
    assert [reader.result() for reader in [*readers, child]] == [10] * 3
    assert store.check()["bytes"] > 64 << 16
    assert set(rows) == batch("first", 10)


def test_the_map_grows_while_a_handle_catches_up(path, monkeypatch):
    store, writer = Store(path), Store(path)
    writer.add(batch("first", 10))

    def overtaken(file, *arguments):
        monkeypatch.undo()
        writer.add(batch("second", 10))
        file._grow()
        return folder.open_version(file, *arguments)

    monkeypatch.setattr(folder, "open_version", overtaken)
    assert set(store) == batch("first", 10) | batch("second", 10)


def test_a_child_reopens_by_itself_and_the_parent_keeps_working(path):
    store = Store(path)
    store.load(as_file(LARGE))
    rows = store.quads()

    def work():
        assert set(store) == LARGE
        store.add(batch("child"))
        store.close()

    in_child(work)
    overwrite(store)
    assert set(rows) == LARGE
    assert set(store.quads(source=ex("child"))) == batch("child")
    store.check()


def test_a_child_whose_first_call_comes_after_a_compaction(path):
    store = Store(path)
    reading, writing = os.pipe()
    child = Child(lambda: (os.read(reading, 1), set(store))[1])
    store.add(batch("a"))
    store.compact()
    os.write(writing, b".")
    assert child.result() == batch("a")


def test_a_child_of_a_transaction_sees_the_last_commit_and_waits_its_turn(path):
    store = Store(path)
    with store.transaction():
        store.add(batch("parent"))
        assert in_child(len, store) == 0
        child = Child(lambda: (store.add(batch("child")), len(store))[1])
    assert child.result() == 40


@pytest.mark.parametrize("failure", [None, SystemExit()])
def test_a_child_cannot_end_its_parents_transaction(failure, path, small):
    store = Store(path)
    transaction = store.transaction()
    with transaction:
        store.add(batch("parent", 100))  # enough to be written ahead
        if failure:
            assert not in_child(transaction.__exit__, SystemExit, failure, None)
        else:
            with pytest.raises(StorageError, match="only the parent"):
                in_child(transaction.__exit__, None, None, None)
        assert len(Store(path)) == 0
    assert set(Store(path)) == batch("parent", 100)
    store.check()


def test_a_child_leaves_the_parents_temporary_store_alone():
    with Store() as store:
        in_child(store.close)
        store.add(batch("a"))
        assert len(Store(store.path)) == 20


def test_forks_while_other_threads_read_and_write(path):
    store, done = Store(path), threading.Event()

    def write():
        number = 0
        while not done.is_set():
            store.add(batch(number := number + 1, 5))

    with ThreadPoolExecutor() as pool:
        threads = [pool.submit(write), pool.submit(read_until, done.is_set, store, 5)]
        try:
            for number in range(12):
                in_child(lambda name: (store.add(batch(name, 5)), read_until(lambda: True, store, 5)), f"child{number}")
        finally:
            done.set()
    assert [thread.exception() for thread in threads] == [None, None]
    assert {ex(f"child{number}") for number in range(12)} <= set(store.sources())


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(method, path):
    store = Store(path)
    with multiprocessing.get_context(method).Pool(1) as pool:
        pool.starmap(Store.add, [(store, batch("a")), (store, batch("b"))])
        assert pool.apply(len, [store]) == 40
    assert set(store) == batch("a") | batch("b")


def count_up(store, name, times):
    """A lost update would show as a missing number."""
    for number in range(times):
        with store.transaction():
            store.add([(ex(len(store)), ex("by"), ex(name), ex("log"))])
        if number % 10 == 9:
            store.compact()


def assert_counted(store, total):
    assert sorted(s for s, *_ in store) == sorted(map(ex, range(total)))
    store.check()


def test_threads_share_a_store_and_take_turns(path):
    with Store(path) as store, ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, [store] * 4, "abcd", [20] * 4))
        assert_counted(store, 80)
        with store.transaction():
            store.add(batch("private"))
            assert (len(store), pool.submit(len, store).result()) == (100, 80)


def test_writer_processes_create_one_store_and_take_turns(path):
    for child in [Child(lambda name: count_up(Store(path), name, 25), name) for name in "abc"]:
        child.result()
    assert_counted(Store(path), 75)
    assert in_new_interpreter("import sys, tripleprov; print(len(tripleprov.Store(sys.argv[1])))", path) == "75\n"


def test_the_slots_of_dead_readers_are_reclaimed(path, monkeypatch):
    monkeypatch.setattr(datafile, "MAX_READERS", 8)
    store = Store(path)
    store.add(batch("a"))
    for _ in range(20):
        with pytest.raises(Died):
            in_child(lambda: die(store.quads()))
    assert in_child(len, store) == len(store) == 20


def test_a_dead_reader_holds_no_space(path):
    store = Store(path)
    store.add(batch("a"))
    with pytest.raises(Died):
        in_child(lambda: die(store.quads()))
    for _ in range(30):
        store.add(batch("b"))
        store.drop_source(ex("b"))
    assert data_file(path).stat().st_size < 40 * os.sysconf("SC_PAGESIZE")


def test_too_many_snapshots_are_refused_clearly(path, monkeypatch):
    monkeypatch.setattr(datafile, "MAX_READERS", 8)
    store, held = Store(path), []
    with pytest.raises(StorageError, match="8 snapshots open"):
        for number in range(9):
            store.add(batch(number))
            held.append(store.quads())
    held.clear()
    store.add(batch("later"))
    store.check()


def test_backups_and_compactions_beside_live_readers_and_writers(path, tmp_path):
    store, done = Store(path), tmp_path / "done"

    def write():
        number = 0
        while number < 300 and not done.exists():
            store.add(batch(number, 30))
            number += 1
        return number

    writer, reader = Child(write), Child(read_until, done.exists, store, 30)
    try:
        for round in range(6):
            before = len(store)
            store.backup(tmp_path / str(round))
            with Store(tmp_path / str(round)) as copy:
                assert before <= copy.check()["quads"] <= len(store)
                assert set(copy) == set().union(*[batch(number, 30) for number in range(len(copy) // 30)])
            store.check()
            store.compact()
    finally:
        done.touch()
    written = writer.result()
    assert reader.result() <= written
    assert store.check()["quads"] == 30 * written
