"""What the formats are called, in arguments and in file names."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Final

from ..errors import ArgumentError

if TYPE_CHECKING:
    from pyoxigraph import RdfFormat

TITLES: Final = {
    "nquads": "N-Quads",
    "ntriples": "N-Triples",
    "turtle": "Turtle",
    "trig": "TriG",
    "rdfxml": "RDF/XML",
    "jsonld": "JSON-LD",
}
FORMATS: Final = tuple(TITLES)
WORKFLOW_TITLES: Final = {"provjson": "PROV-JSON", "provn": "PROV-N", "provxml": "PROV-XML", "opmxml": "OPM XML"}
WORKFLOW_FORMATS: Final = tuple(WORKFLOW_TITLES)  # for reading only
XML_FORMATS: Final = ("rdfxml", "provxml", "opmxml")
LINE_FORMATS: Final = ("nquads", "ntriples")

_MEDIA_TYPES: Final = {
    "nquads": "application/n-quads",
    "ntriples": "application/n-triples",
    "turtle": "text/turtle",
    "trig": "application/trig",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
    "provn": "text/provenance-notation",
    "provxml": "application/provenance+xml",
}
_EXTENSIONS: Final = {name: name for name in FORMATS + WORKFLOW_FORMATS} | {
    "nq": "nquads",
    "nt": "ntriples",
    "ttl": "turtle",
    "n3": "turtle",
    "rdf": "rdfxml",
    "rdfs": "rdfxml",
    "owl": "rdfxml",
    "xml": "rdfxml",
    "json": "jsonld",
    "provx": "provxml",
    "opm": "opmxml",
    "opmx": "opmxml",
}
_GENERAL_EXTENSIONS: Final = ("xml", "json")
_COMPRESSIONS: Final = {"gz": "gz", "gzip": "gz", "bz2": "bz2", "xz": "xz", "zst": "zst", "zstd": "zst"}


def canonical(format: object) -> str:
    """The format that a name, an extension or a media type stands for."""
    if isinstance(format, str):
        given = format.lower()
        for name, media_type in _MEDIA_TYPES.items():
            if given == media_type:
                return name
        bare = given.translate(str.maketrans("", "", "-_/."))
        if bare in _EXTENSIONS:
            return _EXTENSIONS[bare]
    raise ArgumentError(f"format must be one of {', '.join(FORMATS + WORKFLOW_FORMATS)}, not {format!r}")


def writable(format: object) -> str:
    name = canonical(format)
    if name in WORKFLOW_FORMATS:
        raise ArgumentError(f"{WORKFLOW_TITLES[name]} is for reading only; write one of {', '.join(FORMATS)}")
    return name


def holds_triples(format: str) -> bool:
    """Whether the format has no place for a source."""
    return canonical(format) in ("ntriples", "turtle", "rdfxml")


def _extension(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def compression_of(name: str) -> str | None:
    return _COMPRESSIONS.get(_extension(name))


def _inner_extension(name: str) -> str:
    return _extension(os.path.splitext(name)[0] if compression_of(name) else name)


def format_of(name: str) -> str | None:
    """The format that a file's name claims, under any compression."""
    return _EXTENSIONS.get(_inner_extension(name))


def is_rdf_name(name: str, format: str | None) -> bool:
    """Whether to load a file found in a folder. Most XML and JSON is not RDF, so it must be asked for."""
    claimed = format_of(name)
    if format in WORKFLOW_FORMATS or (format and claimed in WORKFLOW_FORMATS):
        return claimed == format
    return claimed is not None and (claimed == format or not is_general_name(name))


def is_general_name(name: str) -> bool:
    """Whether the name says no more than XML or JSON."""
    return _inner_extension(name) in _GENERAL_EXTENSIONS


def oxigraph_format(format: str) -> RdfFormat:
    from pyoxigraph import RdfFormat

    found = RdfFormat.from_media_type(_MEDIA_TYPES[format])
    assert found is not None
    return found
