import bz2
import errno
import gzip
import io
import lzma
import os
import threading

import pyoxigraph
import pytest
import rdflib
import zstandard

from tripleprov.errors import ArgumentError, QueryError, StorageError
from tripleprov.formats import names, text
from tripleprov.formats.inputs import documents
from tripleprov.formats.outputs import output_format, write
from tripleprov.terms import RDF, XSD

LINE = b'<http://a/s> <http://a/p> "x" .\n'
AWKWARD = rf"""<http://a/1> <{RDF}type> <http://a/2> .
<http://a/1> <http://a/p> "01"^^<{XSD}integer> .
<http://a/1> <http://a/p> "1"^^<{XSD}boolean> .
<http://a/1> <http://a/p> ""^^<{XSD}integer> .
<http://a/1> <http://a/p> "" .
<http://a/1> <http://a/p> " " .
<http://a/1> <http://a/p> " a\r\n\t<&>]]> rdf:nodeID=\"\\ é😀 "@en-gb .
<http://a/x.> <{RDF}type> <http://b/T> .
<http://a/x.> <http://a/1é-1> <http://a/[x]#y#%z&'> .
<http://a/x.> <urn:p> <http://a/b/../c> .
<http://a/y> <{RDF}type> <http://a/> .
""".encode()
PREFIXES = {
    "": "http://a/",
    "b": "http://b/",
    "a b": "http://c/",
    "xml": "http://d/",
    "bad": "a:[",
    "rdf": "a:",
}
each_format = pytest.mark.parametrize("format", names.FORMATS)


def written(format, *chunks, prefixes=PREFIXES):
    file = io.BytesIO()
    write(file, format, chunks, prefixes)
    return file.getvalue()


def reread(data, format):
    with documents(io.BytesIO(data), format=format, base="http://base/")[0].open() as reading:
        return b"".join(reading.chunks())


def test_the_format_is_given_or_named_or_nquads(tmp_path):
    assert output_format("a.ttl", "json-ld") == "jsonld"
    assert output_format(tmp_path / "a.TRIG.gz", None) == "trig"
    assert output_format("a.out", None) == output_format(io.BytesIO(), None) == "nquads"
    with (tmp_path / "a.rdf").open("wb") as file:
        assert output_format(file, None) == "rdfxml"


@pytest.mark.parametrize(("output", "message"), [(io.StringIO(), "text mode"), (None, "NoneType")])
def test_bad_outputs(output, message):
    with pytest.raises(ArgumentError, match=message):
        write(output, "nquads", [], {})


@each_format
def test_awkward_terms_come_back_exactly(format):
    data = written(format, *AWKWARD.splitlines(True))
    assert sorted(reread(data, format).splitlines()) == sorted(AWKWARD.splitlines())


@each_format
def test_nothing_is_a_valid_document(format):
    assert reread(written(format), format) == b""


@pytest.mark.parametrize("format", ["nquads", "trig", "jsonld"])
def test_sources_and_nul(format):
    quads = b'_:1 <a:p> "\\u0000" <a:g> .\n_:1 <a:p> _:2 .\n_:2 <a:p> _:1 _:1 .\n'
    assert reread(written(format, quads), format) == quads


@each_format
def test_a_20_mb_literal_comes_back_exactly(format):
    data = LINE + b'<http://a/s> <http://a/p> "' + (b"x" * 1994 + 'é\\n\\"'.encode()) * 10_000 + b'"@en .\n' + LINE
    same = reread(written(format, data), format) == data
    assert same


def test_another_parser_reads_our_xml(monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 100)
    lines = [f'_:{n} <{RDF}type> <http://a/{n}> .\n_:{n} <http://a/p> "a\\rb" .\n'.encode() for n in range(500)]
    graph = rdflib.Graph().parse(data=written("rdfxml", *lines), format="xml")
    assert len(set(graph.subjects(rdflib.RDF.type))) == 500
    assert set(graph.objects(None, rdflib.URIRef("http://a/p"))) == {rdflib.Literal("a\rb")}


def test_usable_prefixes_are_declared():
    parser = pyoxigraph.parse(written("turtle", LINE), pyoxigraph.RdfFormat.TURTLE)
    assert len(list(parser)) == 1
    assert set(parser.prefixes) == {"", "b", "xml", "rdf"}


@pytest.mark.parametrize(
    ("format", "line", "message"),
    [
        ("rdfxml", '<a:s> <http://a/1> "x" .', "predicate <http://a/1>"),
        ("rdfxml", '<a:s> <http://a/> "x" .', "predicate <http://a/>"),
        ("rdfxml", f'<a:s> <{RDF}li> "x" .', "predicate"),
        ("rdfxml", '<a:s> <http://www.w3.org/2000/xmlns/p> "x" .', "predicate"),
        ("rdfxml", '<a:s> <a:p> "\\u0000" .', r"U\+0000"),
        ("rdfxml", '<a:s> <a:p> "\uffff" .', r"U\+FFFF"),
        ("turtle", "<a:s> <a:p> <a:\\u003E> .", "the IRI"),
    ],
)
def test_what_cannot_be_expressed_leaves_the_old_file(tmp_path, format, line, message):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    with pytest.raises(QueryError, match=message):
        write(path, format, [LINE, line.encode() + b"\n"], {})
    assert (os.listdir(tmp_path), path.read_bytes()) == (["out"], b"old")


@each_format
def test_an_interrupt_leaves_nothing(tmp_path, format):
    def chunks():
        yield LINE
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", format, chunks(), {})
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("extension", "opener"),
    [("GZ", gzip.open), ("bz2", bz2.open), ("xz", lzma.open), ("zst", zstandard.open)],
)
def test_a_path_is_compressed_by_its_extension(tmp_path, extension, opener):
    path = tmp_path / f"a.nq.{extension}"
    write(path, "nquads", [LINE, LINE], {})
    with opener(path) as file:
        assert file.read() == LINE * 2


def test_a_link_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write(link, "nquads", [LINE], {})
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, LINE, 0o600)


def test_a_pipe_is_written_directly(tmp_path):
    path, received = tmp_path / "pipe", []
    os.mkfifo(path)
    reader = threading.Thread(target=lambda: received.append(path.read_bytes()))
    reader.start()
    write(path, "nquads", [LINE * 10_000], {})
    reader.join()
    assert path.is_fifo() and received == [LINE * 10_000]


def test_a_redirected_descriptor_is_appended_to(tmp_path):
    path = tmp_path / "log"
    path.write_bytes(b"# old\n")
    with path.open("ab") as file:
        write(f"/dev/fd/{file.fileno()}", "nquads", [LINE], {})
    assert path.read_bytes() == b"# old\n" + LINE


@pytest.mark.parametrize("name", ["missing/a.nq", "missing/", ""])
def test_a_path_that_cannot_be_written(tmp_path, name):
    with pytest.raises(StorageError, match="cannot write"):
        write(f"{tmp_path}/{name}", "nquads", [LINE], {})


@each_format
@pytest.mark.parametrize(("code", "raised"), [(errno.ENOSPC, StorageError), (errno.EPIPE, BrokenPipeError)])
def test_write_errors(monkeypatch, format, code, raised):
    class Failing(io.BytesIO):
        def write(self, data):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(text, "CHUNK_BYTES", 100)
    with pytest.raises(raised, match=os.strerror(code)):
        write(Failing(), format, [LINE * 5000], {})
