"""The invented contents of the stored fixtures. `python -m tests.storage.fixture` writes this format's fixture.

A fixture is written once, when its format is released, and is never made again: it stands for users' stores.
"""

import io
import tarfile
import tempfile
from pathlib import Path

from rdflib import BNode, Literal, URIRef

from tripleprov import DEFAULT_GRAPH, Store
from tripleprov.storage.version import FORMAT

EX, XSD = "http://example.org/", "http://www.w3.org/2001/XMLSchema#"


def ex(name):
    return URIRef(f"{EX}{name}")


def typed(text, datatype):
    return Literal(text, datatype=URIRef(datatype), normalize=False)


def every_kind(source):
    objects = [
        ex("Zürich"),
        BNode("node"),
        Literal(""),
        Literal('NUL \0, "quotes" and 😀\n'),
        Literal("chat", lang="fr-ca"),
        typed("007", XSD + "integer"),
        typed("1.50", XSD + "decimal"),
        typed("1e3", XSD + "double"),
        typed("true", XSD + "boolean"),
        typed("2024-02-29T12:00:00+01:00", XSD + "dateTime"),
        typed("4 km", EX + "length"),
    ]
    return {(BNode("thing"), ex("has"), object, source) for object in objects}


# Enough for several blocks of rows and of terms. The second commit is too small to be merged into the first.
BULK = every_kind(BNode("source")) | {
    (ex(f"town{n // 3}"), ex(f"figure{n % 3}"), typed(str(n), XSD + "integer"), ex(f"survey{n % 7}"))
    for n in range(2400)
}
REMOVED = {quad for quad in BULK if quad[0] == ex("town5")}
ADDED = every_kind(DEFAULT_GRAPH) | {(ex("late"), ex("has"), Literal("late", lang="en"), ex("survey1"))}
QUADS = BULK - REMOVED | ADDED
# Each with one product of premises. The first is in the large segment, and the second in the small one.
DERIVED = {
    (ex("town0"), ex("near"), ex("town1"), ex("inferred")): [
        quad for quad in sorted(BULK, key=repr) if quad[0] == ex("town1")
    ],
    (ex("town1"), ex("near"), ex("town0"), ex("inferred")): [(ex("town0"), ex("near"), ex("town1"), ex("inferred"))],
}
QUADS |= DERIVED.keys()
EMPTY_SOURCE = ex("empty")


def archive(format):
    return Path(__file__).with_name(f"format-{format}.tar.xz")


def write_fixture():
    with tempfile.TemporaryDirectory() as folder, tarfile.open(archive(FORMAT), "x:xz") as packed:
        with Store(folder) as store:
            first, second = DERIVED.items()
            with store.transaction():
                store.add(sorted(BULK, key=repr))
                store.add_derived(first[0], [first[1]])
            with store.transaction():
                store.add_derived(second[0], [second[1]])
                store.load(io.BytesIO(f"@prefix ex: <{EX}> .".encode()), format="turtle")
                store.remove(REMOVED)
                store.add(sorted(ADDED, key=repr))
                store.update("CREATE GRAPH ex:empty")
        for name in ("store.json", "data-1.mdb", "writer.lock"):
            data = Path(folder, name).read_bytes()
            member = tarfile.TarInfo(name)
            member.size = len(data)
            packed.addfile(member, io.BytesIO(data))


if __name__ == "__main__":
    write_fixture()
