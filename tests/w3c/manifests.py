"""Reads the W3C manifests, and the little RDF that describes tests and result sets."""

from collections import defaultdict
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from tests.shared_data import shared
from tests.w3c.terms import parsed_quads


def local_name(iri):
    return iri.rpartition("#")[2]


def path_of(iri):
    return Path(url2pathname(urlsplit(iri).path))


def file_quads(iri):
    """A file's blank nodes are its own."""
    return parsed_quads(path=path_of(iri), base_iri=iri, rename_blank_nodes=True)


class Node:
    """A resource in one file. Its properties go by their local names, whatever the vocabulary."""

    def __init__(self, properties, term):
        self._properties = properties
        self.term = term
        self.value = term.value

    def all(self, name):
        return [Node(self._properties, term) for term in self._properties.get((self.term, name), ())]

    def __getitem__(self, name):
        (only,) = self.all(name)
        return only

    def members(self, name):
        """The items of the RDF lists that a property holds."""
        for cell in self.all(name):
            while local_name(cell.value) != "nil":
                yield cell["first"]
                cell = cell["rest"]


def instances(quads, class_name):
    properties = defaultdict(list)
    for subject, predicate, object_, _ in quads:
        properties[subject, local_name(predicate.value)].append(object_)
    typed = [Node(properties, subject) for subject, name in properties if name == "type"]
    return [node for node in typed if class_name in (local_name(kind.value) for kind in node.all("type"))]


def _listed(iri):
    (manifest,) = instances(file_quads(iri), "Manifest")
    for entry in manifest.members("entries"):
        yield f"{path_of(iri).parent.name}/{local_name(entry.value)}", entry
    for included in manifest.members("include"):
        yield from _listed(included.value)


def entries(manifest, *types):
    """The tests of these types that a manifest lists or includes, as pytest parameters."""
    found = [
        pytest.param(entry, id=name)
        for name, entry in _listed(shared(f"w3c/{manifest}").resolve().as_uri())
        if local_name(entry["type"].value) in types
    ]
    # pytest would skip a test that has no parameters, and so hide a manifest that was misread.
    assert found, f"{manifest} lists no {types}"
    return found
