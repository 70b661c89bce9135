"""The W3C suites, from their manifests: every request parses, or is refused, as its test says."""

import json
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pyoxigraph
import pytest

from tests.shared_data import shared
from tripleprov.errors import ParseError
from tripleprov.sparql.algebra import Query
from tripleprov.sparql.parser import parse_query
from tripleprov.sparql.updates import parse_update

ENTRIES = """
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX ut: <http://www.w3.org/2009/sparql/tests/test-update#>
SELECT DISTINCT ?type ?file {
    [] mf:entries/rdf:rest*/rdf:first ?test .
    ?test a ?type ; mf:action/(qt:query|ut:request)? ?file .
    FILTER(isIRI(?file) && REGEX(STR(?file), "[.]r[qu]$"))
} ORDER BY ?file
"""


def requests():
    for manifest in sorted(shared("w3c/sparql").glob("sparql1[01]/*/manifest.ttl")):
        store = pyoxigraph.Store()
        store.load(path=manifest, base_iri=manifest.as_uri())
        for kind, file in store.query(ENTRIES):
            yield Path(url2pathname(urlparse(file.value).path)), "Negative" in kind.value


REQUESTS = list(requests())


def listed(negative):
    paths = [path for path, refused in REQUESTS if refused == negative]
    return [pytest.param(path, id="/".join(path.parts[-3:])) for path in paths]


def parse(path):
    parser = parse_update if path.suffix == ".ru" else parse_query
    return parser(path.read_bytes().decode(), base=path.as_uri())


def test_the_manifests_are_read():
    assert len(listed(negative=False)) > 700
    assert len(listed(negative=True)) > 90


@pytest.mark.parametrize("path", listed(negative=False))
def test_accepted(path):
    assert isinstance(parse(path), tuple if path.suffix == ".ru" else Query)


@pytest.mark.parametrize("path", listed(negative=True))
def test_refused(path):
    with pytest.raises(ParseError) as caught:
        parse(path)
    assert caught.value.line >= 1
    assert caught.value.column >= 1
    assert caught.value.excerpt


def test_the_hard_cases_parse():
    lines = shared("cases/sparql.jsonl").read_text(encoding="utf-8").split("\n")
    cases = [json.loads(line) for line in lines if line]
    assert cases
    for case in cases:
        assert isinstance(parse_query(case["query"]), Query), case["id"]
