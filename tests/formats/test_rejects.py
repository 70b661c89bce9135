"""Bad lines are kept: in the report, and in the store's folder."""

import io
import json

import pytest

from tripleprov import BadLinesWarning, ParseError, Store
from tripleprov.formats import rejects, text

GOOD = b"<a:s> <a:p> <a:o> .\r\n"


@pytest.mark.parametrize("listed", [0, rejects.LISTED_BYTES])
def test_each_is_kept_with_its_place_under_one_warning(listed, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 64)
    monkeypatch.setattr(rejects, "LISTED_BYTES", listed)
    files = [tmp_path / "a.nq", tmp_path / "b.nq"]
    files[0].write_bytes(GOOD * 40 + b'<a:s> <a:p> "\xff" .\n' + GOOD + "bad\u2028line".encode())
    files[1].write_bytes(b"\n<a:s> .\n" + GOOD * 5)
    with Store() as store:
        with pytest.warns(BadLinesWarning, match="3 bad lines") as warned:
            report = store.load(files)
        filed = [json.loads(line) for line in report.rejects_file.read_text("utf-8").splitlines()]
        assert report.rejects_file.is_relative_to(store.path)
    assert (len(warned), report.quads, report.rejected) == (1, 46, 3)
    assert [(each.file, each.line, each.text) for each in report.rejects] == [
        (str(files[0]), 41, r'<a:s> <a:p> "\xff" .'),
        (str(files[0]), 43, "bad\u2028line"),
        (str(files[1]), 2, "<a:s> ."),
    ]
    assert filed == [each._asdict() for each in report.rejects]


def test_a_clean_or_failed_load_leaves_no_file():
    with Store() as store:
        assert store.load(io.BytesIO(GOOD)).rejects_file is None
        with pytest.raises(ParseError):
            store.load(io.BytesIO(GOOD + b"<a:s> <a:p> .\n" * 30), format="nquads")
        assert list(store.path.glob("rejects/*")) == []


def test_a_backup_takes_them_along(tmp_path):
    with Store() as store:
        with pytest.warns(BadLinesWarning):
            file = store.load(io.BytesIO(GOOD * 2 + b"<a:s> .\n")).rejects_file
        store.backup(tmp_path / "copy")
        assert (tmp_path / "copy/rejects" / file.name).read_bytes() == file.read_bytes()
