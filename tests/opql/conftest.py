import pytest

import tripleprov
from tests.shared_data import shared


@pytest.fixture(scope="module")
def pc1():
    with tripleprov.Store() as store:
        store.load(shared("data/workflows/pc1.ttl"))
        yield store


@pytest.fixture
def workflow_of(store_of):
    """As `store_of`, with the prefixes prov: and rdfs:."""
    head = "@prefix prov: <http://www.w3.org/ns/prov#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    return lambda trig: store_of(head + trig)
