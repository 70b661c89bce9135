"""A store of each released format opens whole."""

import json
import tarfile

import lmdb
import pytest
import xxhash
import zstandard

from tests.storage.fixture import ADDED, DERIVED, EMPTY_SOURCE, EX, QUADS, REMOVED, archive, ex
from tripleprov import Store
from tripleprov.storage.version import FORMAT


def unpack(format, folder):
    with tarfile.open(archive(format)) as packed:
        for member in packed:
            (folder / member.name).write_bytes(packed.extractfile(member).read())
    return folder


def assert_holds(store, quads):
    assert set(store) == quads
    assert set(store.sources()) == {quad[3] for quad in quads} | {EMPTY_SOURCE}
    assert store.prefixes["ex"] == EX
    assert all(quad in store for quad in ADDED)
    near = store.query("ASK { ex:town1 ex:near ex:town0 }", provenance=True).provenance
    assert near.expand().monomials() == {(ex("survey3"), ex("survey4"), ex("survey5")): 1}
    assert store.check()["quads"] == len(quads)


@pytest.mark.parametrize("format", range(1, FORMAT + 1))
def test_it_is_read_checked_and_written(format, tmp_path):
    with Store(unpack(format, tmp_path)) as store:
        assert_holds(store, QUADS)
        (row,) = store.query("SELECT ?town { ?town ex:figure1 ?n FILTER(?n > 2397) }", provenance=True)
        assert (row.town, row.provenance.sources) == (ex("town799"), {ex("survey4")})
        store.add(REMOVED)
        assert_holds(store, QUADS | REMOVED)
        store.compact()
    assert_holds(Store(tmp_path), QUADS | REMOVED)


def varints(data, count):
    """The numbers, and the bytes after them."""
    numbers, at = [], 0
    for _ in range(count):
        start, at = at, next(end for end in range(at, len(data)) if data[end] < 128) + 1
        numbers.append(sum((byte & 127) << 7 * place for place, byte in enumerate(data[start:at])))
    return numbers, data[at:]


def decode_rows(block, count, width):
    columns = []
    for _ in range(width):
        (codes, block), ordinals = varints(block, count), [0] * 8
        columns.append([])
        for code in codes:
            ordinals[code & 7] += -(code >> 4) - 1 if code & 8 else code >> 4
            columns[-1].append((code & 7) << 48 | ordinals[code & 7])
    return list(zip(*columns, strict=True))


class SlowReader:
    """Follows docs/format.md, and shares no code with the package."""

    def __init__(self, file):
        with lmdb.open(str(file), subdir=False, readonly=True, lock=False) as environment, environment.begin() as all:
            self.values = dict(all.cursor())
        assert self.values[b"m"][:8] == xxhash.xxh3_64_intdigest(self.values[b"m"][8:]).to_bytes(8, "big")
        self.manifest = json.loads(self.values[b"m"][8:])

    def block(self, blob, start, stop):
        name = bytes.fromhex(blob["name"])
        chunks = [self.values[b"b" + name + n.to_bytes(4, "big")] for n in range(-(-blob["size"] // 16368))]
        block, seed = b"".join(chunks)[start:stop], int.from_bytes(name[8:], "big") ^ start
        assert block[:8] == xxhash.xxh3_64_intdigest(block[8:], seed).to_bytes(8, "little")
        return zstandard.decompress(block[8:])

    def pieces(self, blob):
        rest = self.block(blob, 0, blob["size"])
        while rest:
            stop = 8 + int.from_bytes(rest[:8], "little")
            yield rest[8:stop]
            rest = rest[stop:]

    def blocks(self, blob, width, count, shift):
        """Each block, and how many items it holds."""
        directory = decode_rows(self.block(blob, blob["directory"], blob["size"]), blob["blocks"], width + 1)
        starts = [row[-1] for row in directory] + [blob["directory"]]
        return [
            (self.block(blob, starts[n], starts[n + 1]), min(1 << shift, count - (n << shift)))
            for n in range(blob["blocks"])
        ]

    def terms(self):
        found = {}
        for part in self.manifest["terms"]:
            for at, (ordinal, count) in enumerate(zip(part["firsts"], part["counts"], strict=True)):
                if "packed" in part:
                    blocks = [(list(self.pieces(part["packed"]))[at], count)]
                else:
                    blocks = self.blocks(part["texts"][at], 0, count, part["shift"])
                for block, size in blocks:
                    lengths, texts = varints(block, size)
                    for length in lengths:
                        found[at + 1 << 48 | ordinal], texts, ordinal = texts[:length], texts[length:], ordinal + 1
        return found

    def rows(self, segment, name="slpo"):
        piece, count, width = {"slpo": (0, "quads", 4), "derivations": (2, "derivations", 11)}[name]
        if "packed" in segment:
            return set(decode_rows(list(self.pieces(segment["packed"]))[piece], segment[count], width))
        table = segment["tables"][name]
        blocks = self.blocks(table["blob"], width, table["rows"], table["shift"])
        return {row for block, size in blocks for row in decode_rows(block, size, width)}


def spelled(term):
    if not hasattr(term, "language"):
        return term.encode()
    tag = term.language or str(term.datatype or "").removeprefix("http://www.w3.org/2001/XMLSchema#")
    return tag.encode() + b"\xff" + term.encode()


def test_format_1_is_as_documented(tmp_path):
    reader = SlowReader(unpack(1, tmp_path) / "data-1.mdb")
    for records in (reader.manifest["terms"], reader.manifest["segments"]):
        assert {"packed" in record for record in records} == {False, True}
    terms, (bulk, later) = reader.terms(), map(reader.rows, reader.manifest["segments"])
    assert len(bulk & later) == len(REMOVED)
    assert {tuple(terms[term] for term in row) for row in bulk ^ later} == {
        tuple(map(spelled, (s, source, p, o))) for s, p, o, source in QUADS
    }
    rows = [row for segment in reader.manifest["segments"] for row in reader.rows(segment, "derivations")]
    assert {tuple(terms.get(cell, cell) for cell in row) for row in rows} == {
        (*map(spelled, fact), *rest)
        for fact, premises in DERIVED.items()
        for rest in [[0] * 7, *[(1, 1, at, *map(spelled, each)) for at, each in enumerate(premises, 1)]]
    }
