import codecs
import gzip
import io
import os
import random
import subprocess
import sys
import tarfile
import threading
import zipfile

import pytest

from tripleprov.errors import ArgumentError, LimitError, ParseError, StorageError
from tripleprov.formats import text
from tripleprov.formats.inputs import documents

QUADS = '<a:s> <a:p> "é\u2028😀" <a:g> .\n_:b <a:p> <a:[#x#y> <a:g> .\n'.encode()
TRIPLES = b'<a:s> <a:p> "x"@en .\n_:b <a:p> _:c.\n'
TURTLE = b"@prefix e: <a:> .\ne:s e:p 1 ;\n  e:q 2 .\n"
TRIG = b"PREFIX e: <a:>\ne:g { e:s e:p 1 }\n"
XML = b'<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Bag r:about="a:s"/></r:RDF>'
JSON = b' [ {"@id": "a:s", "a:p": 1}]'


class Trickle(io.RawIOBase):
    """An unseekable stream that gives a few bytes a read."""

    def __init__(self, data, step=1):
        self.data, self.step = io.BytesIO(data), step

    def read(self, size=-1):
        return self.data.read(self.step)


def chunks(input, **options):
    (document,) = documents(input, **options)
    with document.open() as reading:
        return list(reading.chunks())


def read(input, **options):
    return b"".join(chunks(input, **options))


def test_a_path(tmp_path):
    path = tmp_path / "a b.nq.gz"
    path.write_bytes(gzip.compress(QUADS))
    (document,) = documents(path)
    assert (document.name, document.iri, document.size) == (str(path), path.as_uri(), path.stat().st_size)
    with document.open() as reading:
        assert b"".join(reading.chunks()) == QUADS
        assert (reading.format, reading.holds_triples, reading.converted) == ("nquads", False, False)
        assert reading.position == document.size


def test_a_folder_is_walked_in_order(tmp_path):
    for name in ["b.NT", "a/z.ttl.gz", "c.rdf", ".hidden.nq", ".git/x.nq", "notes.txt", "package.json"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    found = [os.path.relpath(document.name, tmp_path) for document in documents(tmp_path)]
    assert found == ["a/z.ttl.gz", "b.NT", "c.rdf"]
    assert documents(tmp_path, format="jsonld")[-1].name.endswith("package.json")


def test_what_is_missing_is_reported_before_any_reading(tmp_path):
    with pytest.raises(StorageError, match="no RDF files"):
        documents(tmp_path)
    stream = io.BytesIO(QUADS)
    with pytest.raises(StorageError, match=r"gone\.nq: No such file"):
        documents([stream, tmp_path / "gone.nq"])
    assert stream.tell() == 0


@pytest.mark.parametrize(
    ("input", "options", "message"),
    [
        (io.StringIO(), {}, "text mode"),
        (QUADS, {}, "io.BytesIO"),
        (None, {}, "not NoneType"),
        ([3], {}, "not int"),
        ([], {"encoding": "klingon"}, "klingon"),
        ([], {"encoding": "hex"}, "text encoding"),
        ([], {"base": "data/"}, "absolute IRI"),
        ([], {"format": "csv"}, "csv"),
    ],
)
def test_bad_arguments(input, options, message):
    with pytest.raises(ArgumentError, match=message):
        documents(input, **options)


def test_an_open_file_is_read_from_where_it_stands_and_left_open(tmp_path):
    path = tmp_path / "a.nq"
    path.write_bytes(b"header\n" + QUADS)
    with path.open("rb") as file:
        file.readline()
        assert [(each.iri, each.size) for each in documents(file)] == [(path.as_uri(), len(QUADS))]
        assert read(file) == QUADS
        assert not file.closed


def test_a_named_pipe(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    assert [(each.iri, each.size) for each in documents(path)] == [(None, None)]
    writer = threading.Thread(target=path.write_bytes, args=[gzip.compress(TURTLE)])
    writer.start()
    assert read(path).count(b"<a:s>") == 2
    writer.join()


@pytest.mark.parametrize("name", ["a", "a.nq", "a.NT", "a.ttl", "a.trig", "a.rdf", "a.jsonld", "a.nt.gz"])
@pytest.mark.parametrize(
    ("data", "format"),
    [(QUADS, "nquads"), (TURTLE, "turtle"), (TRIG, "trig"), (XML, "rdfxml"), (JSON, "jsonld")],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_content_overrules_the_name(tmp_path, name, data, format):
    (tmp_path / name).write_bytes(data)
    with documents(tmp_path / name)[0].open() as reading:
        assert reading.format == ("trig" if (name, format) == ("a.trig", "turtle") else format)
        assert b"<a:s>" in b"".join(reading.chunks())


@pytest.mark.parametrize(
    ("name", "data", "format"),
    [
        ("a", TRIPLES, "ntriples"),
        ("a.nq", TRIPLES, "nquads"),
        ("a.ttl", TRIPLES, "turtle"),
        ("a.rdf", TRIPLES, "ntriples"),
        ("a.ttl", b"# nothing\n", "turtle"),
        ("a.nt", TRIPLES + b"<a:s> <a:p> 42 .\n", "ntriples"),
        ("a.nt", b"<s> <p> <a b> .\n", "ntriples"),
        ("a.nt", b"<a:s> a <a:T> ;\n <a:p> 1 .\n", "turtle"),
        ("a.nt", TURTLE + b"e:s e:p ; broken\n", "turtle"),
        pytest.param("a.nt", TURTLE + b'e:s e:p """' + b"long\n" * 50_000 + b'""" .', "turtle", id="long"),
        ("a.ttl", b'<a:s> <a:p> """\n' + QUADS + b'""" .', "turtle"),
        ("a.ttl", b"junk\n" + QUADS, "nquads"),
        ("a.ttl", TURTLE + QUADS, "turtle"),
        ("a.nq", QUADS.replace(b"\n", b"\r"), "nquads"),
    ],
)
def test_close_calls(tmp_path, name, data, format):
    (tmp_path / name).write_bytes(data)
    with documents(tmp_path / name)[0].open() as reading:
        assert reading.format == format


@pytest.mark.parametrize("name", ["a.nq", "a"])
@pytest.mark.parametrize("dirt", [b"junk", b"@prefix e: <a:> .", b'<?xml version="1.0"?>', b'{"a": 1}', b"\xff"])
def test_bad_first_lines_pass_through_as_nquads(tmp_path, name, dirt):
    data = (dirt + b"\n") * 5 + QUADS
    (tmp_path / name).write_bytes(data)
    assert read(tmp_path / name) == data


def test_a_given_format_is_final():
    assert read(io.BytesIO(TURTLE), format="nt") == TURTLE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_names_the_encoding(encoding):
    data = ("\ufeff" + QUADS.decode()).encode(encoding)
    assert read(Trickle(data)) == read(Trickle(gzip.compress(data)), encoding="latin-1") == QUADS


def test_a_given_encoding():
    line = '<a:s> <a:p> "café" .\r\n'
    assert read(io.BytesIO(line.encode("latin-1")), encoding="latin-1") == line.encode()


def test_what_cannot_be_decoded_spoils_only_its_line():
    data = codecs.BOM_UTF16_LE + "one\nt\ud800o\nthree\n".encode("utf-16-le", "surrogatepass")
    one, two, three = read(io.BytesIO(data)).splitlines()
    assert (one, three) == (b"one", b"three")
    with pytest.raises(UnicodeDecodeError):
        two.decode()


@pytest.mark.parametrize("seed", range(20))
def test_chunks_are_whole_lines(monkeypatch, seed):
    monkeypatch.setattr(text, "CHUNK_BYTES", 16)
    choices = random.Random(seed)
    data = b"".join(choices.choices([b"\n", b"\r", b"\r\n", b"x", b"y" * 20], k=300))
    blocks = iter(lambda file=Trickle(data, choices.randint(1, 40)): file.read(), b"")  # noqa: B008
    found = list(text.whole_lines(blocks, "a"))
    assert len(found) > 10
    assert [line for chunk in found for line in bytes(chunk).splitlines(True)] == data.splitlines(True)


def test_chunks_are_about_two_megabytes():
    *full, last = map(len, chunks(io.BytesIO(gzip.compress(QUADS * 150_000, 1))))
    assert sum(full) + last == len(QUADS) * 150_000
    assert full and all(1 << 20 < size < 4 << 20 for size in full)


def test_a_20_mb_literal_passes():
    data = QUADS + b'<a:s> <a:p> "' + b"\0x" * 10_000_000 + b'" .\n' + QUADS
    assert read(io.BytesIO(data)) == data


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r", b""])
@pytest.mark.parametrize("step", [1, 1000])
def test_the_line_limit_is_exact(monkeypatch, end, step):
    monkeypatch.setenv("TRIPLEPROV_LINE_BYTES", "100")
    data = QUADS + b"#" * 100 + end
    assert read(Trickle(data, step)) == data
    with pytest.raises(LimitError, match=f"byte {len(QUADS)} .*TRIPLEPROV_LINE_BYTES"):
        read(Trickle(QUADS + b"#" * 101 + end, step))


@pytest.mark.parametrize("data", [QUADS, TURTLE], ids=["nquads", "turtle"])
def test_a_truncated_archive_fails_whatever_it_holds(data):
    with pytest.raises(ParseError, match="gzip data is cut short"):
        read(io.BytesIO(gzip.compress(data * 50_000, 1)[:-4]))


def test_bundles_of_files_are_refused(tmp_path):
    (tmp_path / "a.nq").write_bytes(QUADS)
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.write(tmp_path / "a.nq")
    with tarfile.open(tmp_path / "tar", "w:gz") as archive:
        archive.add(tmp_path / "a.nq")
    for kind in ("zip", "tar"):
        with pytest.raises(ParseError, match=f"a {kind} archive"):
            read(tmp_path / kind)


def test_nquads_need_no_heavy_import():
    program = """
import io, sys
from tripleprov.formats import inputs, outputs
with inputs.documents(io.BytesIO(b"<a:s> <a:p> <a:o> <a:g> ."))[0].open() as reading:
    outputs.write(io.BytesIO(), "nquads", reading.chunks(), {})
print({"pyoxigraph", "zstandard", "rdflib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
