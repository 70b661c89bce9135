"""The SPARQL 1.1 update evaluation suites. A store may keep or forget empty graphs, so only quads count."""

import pytest

from tests.w3c.datasets import graphs_of, quads_of, store_of
from tests.w3c.isomorphism import assert_isomorphic
from tests.w3c.manifests import entries, path_of
from tests.w3c.terms import stored_quads


@pytest.mark.parametrize("entry", entries("sparql/sparql11/manifest-sparql11-update.ttl", "UpdateEvaluationTest"))
def test_update(entry):
    base = entry["action"]["request"].value
    with store_of(graphs_of(entry["action"])) as store:
        store.update(path_of(base).read_text(encoding="utf-8"), union_default_graph=False, base=base)
        assert_isomorphic(stored_quads(store), quads_of(graphs_of(entry["result"])))
