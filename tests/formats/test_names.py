import pytest

from tripleprov.errors import ArgumentError
from tripleprov.formats import names


@pytest.mark.parametrize(
    ("format", "aliases"),
    [
        ("nquads", ["nq", "N-Quads", ".nq", "application/n-quads"]),
        ("ntriples", ["nt", "n-triples"]),
        ("turtle", ["ttl", "TURTLE", "text/turtle"]),
        ("trig", ["TriG"]),
        ("rdfxml", ["xml", "RDF/XML", "rdf", "application/rdf+xml"]),
        ("jsonld", ["json-ld", "json_ld", "application/ld+json"]),
    ],
)
def test_aliases(format, aliases):
    assert {names.canonical(alias) for alias in [format, *aliases]} == {format}


@pytest.mark.parametrize("format", ["csv", "", 3, None])
def test_an_unknown_format_lists_the_known_ones(format):
    with pytest.raises(ArgumentError, match="nquads, ntriples, turtle"):
        names.canonical(format)


@pytest.mark.parametrize(
    ("name", "format", "compression"),
    [
        ("a.nq", "nquads", None),
        ("A.TTL.GZ", "turtle", "gz"),
        ("v1.2/a.b.owl.zst", "rdfxml", "zst"),
        ("part_0.bz2", None, "bz2"),
        ("a.nt/data", None, None),
    ],
)
def test_file_names(name, format, compression):
    assert (names.format_of(name), names.compression_of(name)) == (format, compression)


def test_triple_formats():
    assert list(filter(names.holds_triples, names.FORMATS)) == ["ntriples", "turtle", "rdfxml"]
