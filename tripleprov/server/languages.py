"""The routes of ProvQL, OPQL and PSL."""

from __future__ import annotations

import re
from typing import Any

from starlette.responses import Response

from .answers import respond
from .asking import Asking
from .site import Refusal

_LINEAGES = {
    "application/json": "json",
    "text/turtle": "turtle",
    "application/provenance+json": "provjson",
    "application/xml": "opmxml",
    "text/vnd.graphviz": "dot",
    "image/svg+xml": "svg",
}


def _arguments(asking: Asking) -> dict[str, Any]:
    return {"scope": asking.one("scope"), "timeout": asking.timeout}


def provql(asking: Asking) -> Response:
    return respond(asking, asking.site.reader.provql(asking.needed("query"), **_arguments(asking)))


def psl(asking: Asking) -> Response:
    result = asking.site.reader.psl(asking.needed("query"), meta=asking.one("meta"), **_arguments(asking))
    return respond(asking, result)


def verify(asking: Asking) -> Response:
    limit = asking.one("limit") or "10"
    if not re.fullmatch("[0-9]{1,4}", limit):
        raise Refusal(400, "limit must be a whole number under 10,000")
    verdict = asking.site.reader.verify(asking.needed("query"), meta=asking.one("meta"), **_arguments(asking))
    return Response(verdict._json(int(limit)), media_type="application/json")


def opql(asking: Asking) -> Response:
    media_type, format = asking.choose(_LINEAGES)
    graph = asking.site.reader.opql(asking.needed("query"), infer=asking.flag("infer"), **_arguments(asking))
    return Response(graph.serialize(format), media_type=f"{media_type}; charset=utf-8")
