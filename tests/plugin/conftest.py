import pytest

import tripleprov.plugin  # noqa: F401  (a checkout has no entry point)


@pytest.fixture(params=["TripleProv", "Memory"])
def kind(request):
    """The name of a store: a test that takes it must pass on ours and on rdflib's."""
    return request.param


def pytest_itemcollected(item):
    # rdflib calls its own deprecated names.
    item.add_marker(pytest.mark.filterwarnings("ignore:(Dataset|ConjunctiveGraph).* deprecated:DeprecationWarning"))
