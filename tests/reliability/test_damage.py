"""Flipped bytes and truncated files. TRIPLEPROV_FLIPS sets the number of flips of each kind."""

import io
import mmap
import os
import random
import shutil
import struct
from collections import defaultdict

import pytest

from tests.reliability.support import as_file, batch, data_file, ex, in_child
from tripleprov import CorruptionError, StorageError, Store

FLIPS = int(os.environ.get("TRIPLEPROV_FLIPS", "12"))
PAGE = mmap.PAGESIZE
ROOT_AT, COMMIT_AT = 128, 144  # in a meta page


def answers(store):
    """Something from every index."""
    dump = io.BytesIO()
    store.dump(dump)
    return (
        dump.getvalue(),
        list(store.quads(p=ex("p1"), source=ex("g3"))),
        list(store.quads(o=min(batch("big", 1, 12))[2])),
        store.query("SELECT (COUNT(*) AS ?n) { ?s <http://example.org/p1> ?o }", scope=[ex("big")]).serialize("csv"),
    )


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A closed store with branch pages, large values and a free list, and its answers."""
    path = tmp_path_factory.mktemp("sound") / "store"
    with Store(path) as store:
        store.load(as_file(batch("big", 2200, 12)))
        for number in range(12):
            store.add(batch(f"g{number}", 200 >> number // 2))
        return path, answers(store)


def places(data):
    """The offsets of the file's bytes, by what they are."""
    found = defaultdict(list, any=range(len(data)))
    for start in range(0, len(data), PAGE):
        number, kind, lower = struct.unpack_from("<Q2xHH", data, start)
        name = {8: "meta", 4: "large", 2: "leaf", 1: "branch"}.get(kind) if number * PAGE == start else None
        if name:
            found[name] += range(start, start + {"meta": 152, "large": 16}.get(name, lower))
        if name in ("leaf", "branch"):
            for offset in struct.unpack_from(f"<{lower // 2 - 8}H", data, start + 16):
                found[name + " node"] += range(start + offset, start + offset + 8)
                found[name + " key"] += range(start + offset + 8, start + min(PAGE, offset + 40))
    return found


def flip(file, offset, mask):
    with open(file, "r+b") as opened:
        os.pwrite(opened.fileno(), bytes([os.pread(opened.fileno(), 1, offset)[0] ^ mask]), offset)


def copy_of(origin, path):
    shutil.rmtree(path, ignore_errors=True)
    return shutil.copytree(origin, path, ignore=shutil.ignore_patterns("*-lock"))


def use(path, expected):
    """Whether damage was noticed. Whatever does answer must be right, and check() must speak for all later use."""
    try:
        store = Store(path)
        assert answers(store) == expected
    except CorruptionError:
        with pytest.raises(CorruptionError):
            Store(path).check()
        return True
    try:
        store.check()
        noticed = False
    except CorruptionError:
        noticed = True
    try:
        store.add(batch("new", 300))
        store.drop_source(ex("new"))
        assert answers(store) == expected
        store.check()
    except CorruptionError:
        assert noticed
    return noticed


@pytest.mark.parametrize(
    "kind", ["any", "meta", "large", "branch", "branch node", "branch key", "leaf", "leaf node", "leaf key"]
)
def test_a_flipped_byte_is_noticed_or_harmless(kind, sound, path):
    origin, expected = sound
    offsets, rng = places(data_file(origin).read_bytes())[kind], random.Random(kind)
    assert offsets
    for _ in range(FLIPS):
        offset, mask = rng.choice(offsets), rng.choice([255, 1 << rng.randrange(8)])
        flip(data_file(copy_of(origin, path)), offset, mask)
        try:
            in_child(use, path, expected)
        except Exception as error:
            error.add_note(f"page {offset // PAGE}, byte {offset % PAGE}, mask {mask}")
            raise


def newest_meta(data):
    return max((0, PAGE), key=lambda start: struct.unpack_from("<Q", data, start + COMMIT_AT))


def test_a_wild_offset_or_size_in_the_root_is_no_crash(sound, path):
    origin, expected = sound
    data = data_file(origin).read_bytes()
    root = struct.unpack_from("<Q", data, newest_meta(data) + ROOT_AT)[0] * PAGE
    node = root + struct.unpack_from("<H", data, root + 18)[0]
    for offset in (root + 13, root + 19, node + 1, node + 7):
        flip(data_file(copy_of(origin, path)), offset, 255)
        assert in_child(use, path, expected)


@pytest.mark.parametrize("mask", [1, 2, 4, 8, 128])
@pytest.mark.parametrize("meta", [0, PAGE])
def test_a_flipped_commit_number_never_shows_the_commit_before(meta, mask, sound, path):
    origin, expected = sound
    flip(data_file(copy_of(origin, path)), meta + COMMIT_AT, mask)
    in_child(use, path, expected)


def test_a_lost_commit_is_refused_until_the_user_accepts_it(path):
    with Store(path) as store:
        store.add(batch("a"))
        before = data_file(path).read_bytes()
        store.add(batch("b"))
    data_file(path).write_bytes(before)
    with pytest.raises(CorruptionError, match=r"lost its latest commit.*writer\.lock"):
        Store(path)
    (path / "writer.lock").unlink()
    assert set(Store(path)) == batch("a")


def test_a_free_list_that_names_a_live_page_stops_writes(sound, path):
    origin, expected = sound
    data = bytearray(data_file(origin).read_bytes())
    meta = newest_meta(data)
    leaf = struct.unpack_from("<Q", data, meta + 80)[0] * PAGE
    first_free = leaf + struct.unpack_from("<H", data, leaf + 16)[0] + 24
    data[first_free : first_free + 8] = data[meta + ROOT_AT : meta + ROOT_AT + 8]
    data_file(copy_of(origin, path)).write_bytes(data)
    with Store(path) as store:
        with pytest.raises(CorruptionError, match="in use and free"):
            store.add(batch("new"))
        assert answers(store) == expected
        store.backup(path.with_name("rescued"))
    assert not use(path.with_name("rescued"), expected)


@pytest.mark.parametrize("what", ["block", "manifest"])
def test_check_reads_the_disk_and_not_the_cache(what, sound, path):
    origin, _ = sound
    data = data_file(origin).read_bytes()
    with Store(copy_of(origin, path)) as store:
        store.check()
        answers(store)
        mark = b'{"format":1' if what == "manifest" else b"\x28\xb5\x2f\xfd"
        at = -1
        while (at := data.find(mark, at + 1)) >= 0:
            flip(data_file(path), at + 5, 1)
        with pytest.raises(CorruptionError, match="checksum"):
            store.check()
        with pytest.raises(CorruptionError):
            store.backup(path.with_name("copy"))
    assert not path.with_name("copy").exists()


def test_a_truncated_file(sound, path):
    origin, expected = sound
    size = data_file(origin).stat().st_size
    for length in [0, 1, 100, PAGE, PAGE + 100, size - 1, *range(2 * PAGE, size, size // 9)]:
        os.truncate(data_file(copy_of(origin, path)), length)
        assert in_child(use, path, expected) or length > size // 2  # the last pages may be free


def test_a_file_that_is_truncated_while_open(sound, path):
    def read():
        store = Store(copy_of(sound[0], path))
        os.truncate(data_file(path), 2 * PAGE)
        for call in (answers, Store.check, Store.compact, lambda store: store.add(batch("new"))):
            with pytest.raises(CorruptionError, match="truncated"):
                call(store)

    in_child(read)


def test_a_flipped_pointer_never_costs_the_data(path):
    with Store(path) as store:
        store.add(batch("a"))
    pointer = path / "store.json"
    for offset in range(pointer.stat().st_size):
        for bit in range(8):
            flip(pointer, offset, 1 << bit)
            try:
                assert set(Store(path)) == batch("a")
            except StorageError as error:
                assert isinstance(error, CorruptionError) or "storage format" in str(error)
            flip(pointer, offset, 1 << bit)
    assert set(Store(path)) == batch("a")


@pytest.mark.parametrize("lost", ["store.json", "data-1.mdb"])
def test_a_missing_file(lost, path):
    Store(path).add(batch("a"))
    with Store(path) as store:
        (path / lost).rename(path.with_name("aside"))
        for call in (Store.compact, Store.check, lambda store: store.add(batch("b"))):
            with pytest.raises(StorageError):
                call(store)
    with pytest.raises(CorruptionError, match="missing"):
        Store(path)
    path.with_name("aside").rename(path / lost)
    assert set(Store(path)) == batch("a")
