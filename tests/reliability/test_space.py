"""What is dropped gives its space back, and after a compaction leaves no trace."""

import io
import re
from contextlib import suppress

import pytest
import zstandard

from tests.reliability.support import as_file, batch, data_file, ex
from tripleprov import BadLinesWarning, StorageError, Store


def test_space_is_reused(path):
    store, text, sizes = Store(path), as_file(batch("passing", 3000)).getvalue(), []
    store.add(batch("staying", 3000))
    for _ in range(40):
        store.load(io.BytesIO(text))
        assert store.drop_source(ex("passing")) == 3000
        sizes.append(store.stats()["bytes"])
    assert sizes[-1] <= 1.25 * sizes[9]


def everything_readable(path):
    """The folder's bytes, and what each zstd frame among them holds, whether its pages are in use or free."""
    data = b"".join(file.read_bytes() for file in path.rglob("*") if file.is_file())
    texts = [data]
    for frame in re.finditer(re.escape(zstandard.FRAME_HEADER), data):
        with suppress(zstandard.ZstdError):
            texts.append(zstandard.ZstdDecompressor().decompressobj().decompress(data[frame.start() :]))
    return b"".join(texts)


def test_a_dropped_source_is_gone_after_compaction(path):
    store = Store(path)
    store.add(batch("staying"))
    with pytest.warns(BadLinesWarning):
        store.load(io.BytesIO(b'<a:patient-7> <a:has> "gout" <a:clinic> .\n' * 2 + b"<a:patient-8> broken\n"))
    store.drop_source("a:clinic")
    secrets = [b"patient-7", b"gout", b"clinic", b"patient-8"]
    assert [secret in everything_readable(path) for secret in secrets] == [True] * 4
    store.compact()
    assert [secret in everything_readable(path) for secret in secrets] == [False, False, False, True]
    store.compact(purge_rejects=True)
    assert b"patient-8" not in everything_readable(path)
    assert set(store) == batch("staying")


def test_compaction_shrinks_the_file(path):
    store = Store(path)
    store.add(batch("large", 500, 1000) | batch("small"))
    store.drop_source(ex("large"))
    before = data_file(path).stat().st_size
    store.compact()
    assert store.stats()["bytes"] == data_file(path).stat().st_size < before / 5


def test_a_backup_overwrites_nothing(path, tmp_path):
    store = Store(path)
    Store(tmp_path / "other").add(batch("a"))
    for target in (tmp_path / "other", path, path / "inner"):
        with pytest.raises(StorageError, match="a backup needs"):
            store.backup(target)
    assert set(Store(tmp_path / "other")) == batch("a")
