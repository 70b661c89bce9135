"""The W3C's protocol tests, run from their manifest."""

import io
from urllib.parse import unquote, urlsplit

import pytest
from rdflib import RDF, RDFS, Graph, Namespace
from rdflib.query import Result

from tests.shared_data import shared

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
HT, CNT = Namespace("http://www.w3.org/2011/http#"), Namespace("http://www.w3.org/2011/content#")
MANIFEST = Graph().parse(shared("w3c/sparql/sparql11/protocol/manifest.ttl"))
TESTS = list(MANIFEST.items(MANIFEST.value(MANIFEST.value(None, RDF.type, MF.Manifest), MF.entries)))
value = MANIFEST.value


def send(client, request):
    pairs = MANIFEST.items(value(request, HT.headers) or RDF.nil)
    headers = {str(value(each, HT.fieldName)): str(value(each, HT.fieldValue)) for each in pairs}
    body = value(request, HT.body)
    data = body and value(body, CNT.chars).encode(str(value(body, CNT.characterEncoding)))
    method, path = str(value(request, HT.methodName)), str(value(request, HT.absolutePath))
    return client.send(method, path, data, headers | {"Authorization": "Bearer secret"})


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.fragment)
def test_protocol(test, store_of, serve):
    store = store_of()
    for data in MANIFEST.objects(test, UT.graphData):
        store.load(unquote(urlsplit(value(data, UT.graph)).path), source=str(value(data, RDFS.label)))
    client, requests = serve(store, store, "secret"), list(MANIFEST.items(value(value(test, MF.action), HT.requests)))
    assert requests
    for request in requests:
        reply, expected = send(client, request), value(request, HT.resp)
        statuses = [each.fragment for each in MANIFEST.objects(expected, MF.expectedStatus)]
        assert f"StatusCode{reply.status // 100}xx" in statuses, reply.text
        format, media_type = str(value(expected, MF.expectedFormat)), reply.headers.get_content_type()
        if format == "RDF":
            assert media_type == "text/turtle"
            Graph().parse(data=reply.text, format=media_type)
        elif format in ("boolean", "tabular"):
            result = Result.parse(io.BytesIO(reply.text.encode()), content_type=media_type)
            assert result.type == ("ASK" if format == "boolean" else "SELECT")
            if (truth := value(expected, MF.expectedBoolean)) is not None:
                assert result.askAnswer == truth.toPython()
