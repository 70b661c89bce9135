"""The SPARQL 1.1 Protocol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from typing import Final

from starlette.responses import Response

from ..engine.execution import Clock
from ..formats import outputs
from ..iri import is_absolute, is_valid
from ..planner.plans import Statement
from ..sparql import algebra as a
from ..terms import RDF, iri
from .answers import GRAPHS, respond
from .asking import Asking
from .guards import check_token
from .site import Refusal

BODIES: Final = {"application/sparql-query": "query", "application/sparql-update": "update"}
_SD, _FORMATS = "http://www.w3.org/ns/sparql-service-description#", "http://www.w3.org/ns/formats/"
_FORMAT_NAMES = (
    *[f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")],
    *("Turtle", "N-Triples", "RDF_XML", "JSON-LD"),
)


def sparql(asking: Asking) -> Response:
    query, update = asking.one("query"), asking.one("update")
    if update is not None:
        if query is not None or asking.request.method != "POST":
            raise Refusal(400, "an update comes by POST, and without a query")
        return _update(asking, update)
    if query is None and asking.request.method != "POST" and not asking.parameters.keys() - {"format"}:
        return _description(asking)
    return _query(asking, asking.needed("query"))


def _endpoint(asking: Asking) -> str:
    return f"{asking.request.url.scheme}://{asking.request.headers['host']}/sparql"


def _dataset(asking: Asking, default: str, named: str) -> a.Dataset | None:
    lists = asking.every(default), asking.every(named)
    for name in (name for each in lists for name in each if not (is_absolute(name) and is_valid(name))):
        raise Refusal(400, f"{name[:200]!r} is no absolute IRI, and so names no graph")
    return a.Dataset(*[tuple(map(iri, each)) for each in lists]) if any(lists) else None


def _query(asking: Asking, text: str) -> Response:
    reader, level = asking.site.reader, asking.one("provenance")
    snapshot, clock = reader._snapshot(), Clock(asking.timeout)
    request = reader._request(
        snapshot,
        clock,
        text,
        asking.one("scope"),
        level if level in ("source", "quad") else asking.flag("provenance"),
        asking.flag("candidates"),
        asking.one("strategy") or "auto",
        asking.flag("union", True),
        None,
        _endpoint(asking),
        True,
    )
    if (dataset := _dataset(asking, "default-graph-uri", "named-graph-uri")) is not None:
        request = request._replace(statement=Statement(replace(request.statement.query, dataset=dataset)))
    return respond(asking, reader._answer(snapshot, request, clock))


def _update(asking: Asking, text: str) -> Response:
    check_token(asking.site, asking.request)
    store, dataset = asking.site.store, _dataset(asking, "using-graph-uri", "using-named-graph-uri")
    assert store is not None
    operations: Sequence[a.Operation] = store._parse_update(text, _endpoint(asking))
    if any(isinstance(each, a.Load) for each in operations):
        raise Refusal(403, "LOAD is not allowed here, since it would read the server's files")
    if dataset is not None:
        if any(isinstance(each, a.Modify) and (each.using or each.with_graph) for each in operations):
            raise Refusal(400, "an update with USING or WITH cannot also take its graphs from parameters")
        operations = [replace(each, using=dataset) if isinstance(each, a.Modify) else each for each in operations]
    flags = asking.flag("all-sources"), asking.flag("union", True)
    store._apply(operations, asking.one("scope"), *flags, Clock(asking.timeout))
    return Response(status_code=204)


def _description(asking: Asking) -> Response:
    """It says nothing of the data."""
    media_type, format = asking.choose(GRAPHS)
    languages = ["SPARQL11Query"] + ["SPARQL11Update"] * bool(asking.site.token)
    facts = [(RDF + "type", _SD + "Service"), (_SD + "endpoint", _endpoint(asking))]
    facts += [(_SD + "supportedLanguage", _SD + name) for name in languages]
    facts += [(_SD + "feature", _SD + name) for name in ("UnionDefaultGraph", "EmptyGraphs")]
    facts += [(_SD + "resultFormat", _FORMATS + name) for name in _FORMAT_NAMES]
    lines = "".join([f"_:service <{predicate}> <{value}> .\n" for predicate, value in facts])
    outputs.write(output := BytesIO(), format, [lines.encode()], {"sd": _SD, "formats": _FORMATS})
    return Response(output.getvalue(), media_type=media_type)
