"""Dirty and awkward files, through `Store.load`."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import socket
import threading

import pytest
import zstandard
from rdflib import BNode, Literal, URIRef

from tripleprov import DEFAULT_GRAPH, BadLinesWarning, ParseError, Store
from tripleprov.formats import text
from tripleprov.terms import XSD

S, P, G = URIRef("http://example.org/s"), URIRef("http://example.org/p"), URIRef("http://example.org/g")
VALUES = ["Zürich", "plain", "😀"]
QUADS = {(S, P, Literal(value), G) for value in VALUES}
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:ex="http://example.org/"'
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstandard.compress}


def line(object):
    return f"<{S}> <{P}> {object} <{G}> .\n"


CLEAN = "".join(line(f'"{value}"') for value in VALUES)
TURTLE = '@prefix ex: <http://example.org/> .\n%s\nex:s ex:p "Zürich",\n "plain",\n "😀" .\n%s'
DOCUMENTS = {
    "nq": CLEAN,
    "nt": CLEAN.replace(f" <{G}>", ""),
    "ttl": TURTLE % ("", ""),
    "trig": TURTLE % ("ex:g {", "}\n"),
    "rdf": f'<rdf:RDF {RDF}>\n<rdf:Description rdf:about="{S}">\n'
    + "".join(f"<ex:p>{value}</ex:p>\n" for value in VALUES)
    + "</rdf:Description>\n</rdf:RDF>\n",
    "jsonld": f'{{\n"@id": "{S}",\n"{P}": [\n"Zürich",\n"plain",\n"😀"]\n}}\n',
}
SAVED = {
    "mark": lambda document: document.encode("utf-8-sig"),
    "utf-16-le": lambda document: codecs.BOM_UTF16_LE + document.encode("utf-16-le"),
    "utf-16-be": lambda document: codecs.BOM_UTF16_BE + document.encode("utf-16-be"),
    "crlf": lambda document: document.replace("\n", "\r\n").encode(),
    "cr": lambda document: document.replace("\n", "\r").encode(),
    "blank lines": lambda document: ("\n" + document.replace("\n", "\n \t\n\n")).encode(),
    "no final newline": lambda document: document.rstrip().encode(),
}


@pytest.fixture
def store():
    with Store() as store:
        yield store


@pytest.fixture
def save(tmp_path):
    def write(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return write


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("extension", DOCUMENTS)
def test_it_loads_as_the_clean_file_does(extension, way, store, save):
    report = store.load(save(f"data.{extension}", SAVED[way](DOCUMENTS[extension])), source=G)
    assert (report.quads, report.rejected, set(store)) == (3, 0, QUADS)


def test_comments(store, save):
    store.load(save("data.nq", "# head\n" + CLEAN.replace("\n", ' # <a:x> "\n#\n') + "# tail"), strict=True)
    assert set(store) == QUADS


@pytest.mark.parametrize("extension", DOCUMENTS)
def test_another_encoding_is_refused_with_the_remedy(extension, store, save):
    file = save(f"data.{extension}", DOCUMENTS[extension].replace("😀", "é").encode("cp1252"))
    with pytest.raises(ParseError, match="encoding=") as caught:
        store.load(file, strict=True)
    assert caught.value.line
    store.load(file, encoding="cp1252")
    assert {str(o) for _, _, o, _ in store} == {"Zürich", "plain", "é"}


@pytest.mark.parametrize(
    ("object", "reason"),
    [
        ('"caf\udce9"', "encoding="),
        ("<http://example.org/a b>", "space"),
        ("<relative>", "base="),
        ('"a"@en_US', "language tag"),
        (r'"a\q"', "escape"),
        (r'"\u12"', "escape"),
        ('"open', "closing quote"),
        (r'"\uD83D"', "surrogate"),
        (r'"\uDE00\uD83D"', "surrogate"),
    ],
)
def test_a_bad_line_costs_only_itself(object, reason, store, save):
    first, rest = CLEAN.split("\n", 1)
    file = save("data.nq", f"{first}\n{line(object)}{rest}".encode(errors="surrogateescape"))
    with pytest.raises(ParseError, match=reason) as caught:
        store.load(file, strict=True)
    assert (caught.value.line, len(store)) == (2, 0)
    with pytest.warns(BadLinesWarning):
        (reject,) = store.load(file).rejects
    assert (reject.file, reject.line, set(store)) == (str(file), 2, QUADS)
    assert reason in reject.reason


def test_a_base_resolves_relative_iris(store, save):
    store.load(save("data.nq", line("<../o>")), base="http://example.org/a/b/c")
    assert list(store) == [(S, P, URIRef("http://example.org/a/o"), G)]


def test_mostly_bad_lines_fail_the_load_and_name_the_cause(store, save):
    with pytest.raises(ParseError, match=r"base=.*20 of 23 lines"):
        store.load(save("data.nq", CLEAN + line("<relative>") * 20))
    assert len(store) == 0


@pytest.mark.parametrize(
    "object",
    [
        "<http://example.org/a[1]>",
        "<http://example.org/a#b#c>",
        f'"many"^^<{XSD}integer>',
        f'"01"^^<{XSD}integer>',
        '"a\u2028b"',
    ],
)
def test_what_fits_the_grammar_dumps_unchanged(object, store, save):
    store.load(save("data.nq", line(object)), strict=True)
    store.dump(dumped := io.BytesIO())
    assert dumped.getvalue().decode() == line(object)


def test_an_escaped_surrogate_pair_is_one_character_unless_strict(store, save):
    file = save("data.nq", line(r'"\uD83D\uDE00"'))
    with pytest.raises(ParseError, match="surrogate"):
        store.load(file, strict=True)
    store.load(file)
    assert list(store) == [(S, P, Literal("😀"), G)]


@pytest.mark.parametrize("kind", PACKERS)
def test_all_members_of_an_archive_are_read(kind, store, save):
    data = CLEAN.encode()
    store.load(save(f"data.nq.{kind}", b"".join(map(PACKERS[kind], [data[:50], b"", data[50:]]))))
    assert set(store) == QUADS


@pytest.mark.parametrize("harm", ["cut", "flipped"])
@pytest.mark.parametrize("kind", PACKERS)
def test_a_damaged_archive_stores_nothing(kind, harm, store, save):
    pack = zstandard.ZstdCompressor(write_checksum=True).compress if kind == "zst" else PACKERS[kind]
    data = bytearray(pack("".join(line(f'"{n * n}"') for n in range(500)).encode()))
    middle = len(data) // 2
    data[middle:] = b"" if harm == "cut" else bytes([data[middle] ^ 16]) + data[middle + 1 :]
    with pytest.raises(ParseError, match=r"bad\.nq.*byte \d"):
        store.load([save("good.nq", CLEAN), save(f"bad.nq.{kind}", data)])
    assert len(store) == 0


@pytest.mark.parametrize(("extension", "place"), [("ttl", 4), ("trig", 4), ("rdf", 4), ("jsonld", 5)])
def test_a_syntax_error_has_its_place_and_stores_nothing(extension, place, store, save):
    broken = DOCUMENTS[extension].replace("plain", '"<& ; "')
    with pytest.raises(ParseError) as caught:
        store.load([save("good.nq", CLEAN), save(f"bad.{extension}", broken)])
    assert (os.path.basename(caught.value.file), caught.value.line, len(store)) == (f"bad.{extension}", place, 0)


@pytest.mark.parametrize("name", ["DATA.{upper}", "data.txt", "data.nq", "data.rdf", "data.ttl.gz", "pipe"])
@pytest.mark.parametrize("extension", DOCUMENTS)
def test_the_content_names_the_format(extension, name, store, save):
    data = DOCUMENTS[extension].encode()
    if name == "pipe":
        reading, writing = os.pipe()
        os.write(writing, gzip.compress(data))
        os.close(writing)
        with open(reading, "rb") as pipe:
            store.load(pipe, source=G)
    else:
        store.load(save(name.format(upper=extension.upper()), data), source=G)
    assert set(store) == QUADS


def test_terms_of_every_size_come_back_exactly(tmp_path, save):
    values = ["", "a\0b", "\0", "x" * 511, "x" * 512, "0123456789" * 2_000_000]
    names = ["a:" + "x" * (size - 2) for size in (511, 512)]
    data = "".join(line(term) for term in [*(f'"{value}"' for value in values), *(f"<{name}>" for name in names)])
    Store(tmp_path / "store").load(save("data.nq", data), strict=True)
    with Store(tmp_path / "store") as store, Store() as again:
        store.dump(tmp_path / "dump.nq")
        again.load(tmp_path / "dump.nq", strict=True)
        for each in (store, again):
            assert sorted(str(o) for _, _, o, _ in each) == sorted(values + names)
        assert all((S, P, term, G) in store for term in [*map(Literal, values), *map(URIRef, names)])


def test_a_label_is_one_node_within_a_file_and_two_across_files(store, save, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 200)
    data = "".join(f'_:x <{P}> "{n}" <a:g{n % 3}> .\n' for n in range(300))
    store.load([save("one.nq", data), save("two.nq", data)])
    nodes = {s for s, *_ in store}
    assert (len(store), [type(node) for node in nodes]) == (600, [BNode] * 2)
    with Store() as apart:
        apart.load(save("one.nq", data), blank_nodes="source")
        assert len({s for s, *_ in apart}) == len({(s, g) for s, _, _, g in apart}) == 3


def test_where_a_statement_with_no_source_goes(store, save):
    triples, quads = save("a.nt", DOCUMENTS["nt"]), save("b.nq", DOCUMENTS["nt"])
    store.load([triples, quads])
    assert set(store.sources()) == {URIRef(triples.resolve().as_uri()), DEFAULT_GRAPH}


@pytest.mark.parametrize(
    ("extension", "template"),
    [
        ("rdf", f'<!DOCTYPE r [<!ENTITY e SYSTEM "%s">]><rdf:RDF {RDF}><ex:T><ex:p>&e;</ex:p></ex:T></rdf:RDF>'),
        ("rdf", f'<!DOCTYPE r SYSTEM "%s"><rdf:RDF {RDF}/>'),
        ("jsonld", '{"@context": "%s", "@id": "a:s", "name": "x"}'),
        ("jsonld", '{"@context": {"@version": 1.1, "@import": "%s"}, "@id": "a:s", "name": "x"}'),
    ],
)
def test_nothing_is_fetched(extension, template, store, save):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for address in (f"http://127.0.0.1:{server.getsockname()[1]}/x", save("other.txt", "{}").as_uri()):
            with pytest.raises(ParseError, match="nothing is fetched"):
                store.load(save(f"data.{extension}", template % address))
        with pytest.raises(BlockingIOError):
            server.accept()
    assert len(store) == 0


def test_an_interrupted_load_stores_nothing(store, save):
    def interrupt(progress):
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        store.load(save("data.nq", CLEAN), progress=interrupt)
    assert (len(store), threading.active_count()) == (0, threads)
    assert store.load(save("data.nq", CLEAN)).quads == 3
