"""The routes of ProvQL, OPQL and PSL."""

from __future__ import annotations

from typing import Any

from starlette.responses import Response

from .answers import respond
from .asking import Asking


def _arguments(asking: Asking) -> dict[str, Any]:
    return {"scope": asking.one("scope"), "timeout": asking.timeout}


def provql(asking: Asking) -> Response:
    return respond(asking, asking.site.reader.provql(asking.needed("query"), **_arguments(asking)))


def psl(asking: Asking) -> Response:
    result = asking.site.reader.psl(asking.needed("query"), meta=asking.one("meta"), **_arguments(asking))
    return respond(asking, result)


def verify(asking: Asking) -> Response:
    raise NotImplementedError


def opql(asking: Asking) -> Response:
    raise NotImplementedError
