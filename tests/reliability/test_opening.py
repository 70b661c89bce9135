"""What is refused as a store, and one store behind several handles."""

import gc
import json
import stat

import pytest

from tests.reliability.support import batch, data_file
from tripleprov import StorageError, Store
from tripleprov.storage import writer


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_a_newer_format_is_refused_untouched(path):
    Store(path).add(batch("a"))
    (path / "store.json").write_text(json.dumps({"format": 2, "shards": []}))
    before = contents(path)
    with pytest.raises(StorageError, match=r"format 2.*upgrade"):
        Store(path)
    assert contents(path) == before


def test_an_open_handle_refuses_a_commit_in_a_newer_format(path, monkeypatch):
    older = Store(path)
    with monkeypatch.context() as patch:
        patch.setattr(writer, "FORMAT", 2)
        Store(path).add(batch("a"))
    before = data_file(path).read_bytes()
    for call in (len, Store.compact, lambda store: store.add(batch("b"))):
        with pytest.raises(StorageError, match=r"format 2.*upgrade"):
            call(older)
    assert data_file(path).read_bytes() == before


@pytest.mark.parametrize(
    ("name", "text"),
    [("notes.txt", "mine"), ("data.mdb", "other"), ("store.json", "[1]"), ("store.json", '{"shop": 1}')],
)
def test_a_folder_that_is_no_store_is_refused_untouched(name, text, path):
    path.mkdir()
    (path / name).write_text(text)
    with pytest.raises(StorageError, match="not a tripleprov store"):
        Store(path)
    with pytest.raises(StorageError, match="is a file"):
        Store(path / name)
    assert contents(path) == {name: text.encode()}


def test_read_only_neither_creates_nor_writes(path):
    with pytest.raises(StorageError, match="no store"):
        Store(path, read_only=True)
    assert not path.exists()
    Store(path).add(batch("a"))
    with Store(path, read_only=True) as store:
        for call in (Store.compact, lambda store: store.add(batch("b"))):
            with pytest.raises(StorageError, match="read-only"):
                call(store)
        assert store.check()["quads"] == 20


def test_one_path_twice_and_through_a_link(path, tmp_path):
    first = Store(path)
    (tmp_path / "link").symlink_to(path)
    handles = [first, Store(path), Store(tmp_path / "link")]
    expected = set()
    for number, handle in enumerate(handles):
        handle.add(batch(number))
        handle.compact()
        expected |= batch(number)
        assert [set(each) for each in handles] == [expected] * 3
    with first.transaction(), pytest.raises(StorageError, match="inside a transaction"):
        handles[2].add(batch("would wait for ever"))
    first.close()
    handles[2].add(batch("last"))
    assert set(handles[1]) == expected | batch("last")


def test_reopening_while_a_result_of_the_closed_handle_lives(path):
    with Store(path) as store:
        store.add(batch("a"))
        rows = store.query("SELECT * { ?s ?p ?o }")
    del store
    gc.collect()
    with Store(path) as store:
        store.add(batch("b"))
        assert (len(store), len(rows)) == (40, 20)


def test_compaction_keeps_the_data_private(path):
    with Store(path) as store:
        data_file(path).chmod(0o600)
        store.compact()
    assert stat.S_IMODE(data_file(path).stat().st_mode) == 0o600
