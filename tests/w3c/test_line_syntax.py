"""The N-Quads and N-Triples syntax suites."""

import pytest

import tripleprov
from tests.w3c.isomorphism import assert_isomorphic
from tests.w3c.manifests import entries, path_of
from tests.w3c.terms import parsed_quads, stored_quads


def both_suites(polarity):
    return [
        *entries("rdf/rdf11/rdf-n-quads/manifest.ttl", f"TestNQuads{polarity}Syntax"),
        *entries("rdf/rdf11/rdf-n-triples/manifest.ttl", f"TestNTriples{polarity}Syntax"),
    ]


@pytest.mark.parametrize("entry", both_suites("Positive"))
def test_good_file_loads_exactly(entry):
    path = path_of(entry["action"].value)
    expected = parsed_quads(path=path)
    with tripleprov.Store() as store:
        report = store.load(path, source=tripleprov.DEFAULT_GRAPH, strict=True)
        assert (report.quads, report.rejected) == (len(expected), 0)
        assert_isomorphic(stored_quads(store), set(expected))


@pytest.mark.parametrize("entry", both_suites("Negative"))
def test_bad_file_is_refused(entry):
    with tripleprov.Store() as store:
        with pytest.raises(tripleprov.ParseError):
            store.load(path_of(entry["action"].value), strict=True)
        assert len(store) == 0
