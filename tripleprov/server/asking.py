"""A request's parameters, wherever the protocol lets them stand, and the format that it wants."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import parse_qs

from starlette.requests import Request

from .site import Refusal, Site

_FORM = "application/x-www-form-urlencoded"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Asking(NamedTuple):
    site: Site
    request: Request
    parameters: dict[str, list[str]]

    def every(self, name: str) -> list[str]:
        return self.parameters.get(name, [])

    def one(self, name: str) -> str | None:
        if len(values := self.every(name)) > 1:
            raise Refusal(400, f"the parameter {name} is given {len(values)} times")
        return values[0] if values else None

    def needed(self, name: str) -> str:
        if (value := self.one(name)) is None:
            raise Refusal(400, f"the parameter {name} is missing")
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        value = self.one(name)
        if value is not None and value.lower() not in _TRUTHS:
            raise Refusal(400, f"{name} must be true or false")
        return default if value is None else _TRUTHS[value.lower()]

    @property
    def timeout(self) -> float:
        """A request may shorten the server's."""
        with suppress(ValueError):
            if (seconds := float(self.one("timeout") or self.site.timeout)) >= 0:
                return min(seconds, self.site.timeout)
        raise Refusal(400, "timeout must be a number of seconds")

    def choose(self, offers: Mapping[str, str]) -> tuple[str, str]:
        """A media type and its format, from `offers` in our order of preference. `format=` goes before Accept."""
        for wanted in self.every("format"):
            for media_type, format in offers.items():
                if wanted.lower() in (media_type, format):
                    return media_type, format
        accepted = _accepted(",".join(self.request.headers.getlist("accept")) or "*/*")
        ranks = {media_type: _rank(accepted, media_type) for media_type in offers}
        best = max(ranks, key=ranks.__getitem__)
        if ranks[best][0] <= 0:
            raise Refusal(406, f"this answer can be sent as {', '.join(offers)}")
        return best, offers[best]


def _accepted(header: str) -> dict[str, float]:
    found = {}
    for item in header.lower().split(","):
        quality = re.search(r";\s*q\s*=\s*([01]?\.[0-9]+|[01])", item)
        found[item.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0
    return found


def _rank(accepted: Mapping[str, float], media_type: str) -> tuple[float, int]:
    for exactness, pattern in (2, media_type), (1, media_type.partition("/")[0] + "/*"), (0, "*/*"):
        if pattern in accepted:
            return accepted[pattern], exactness
    return 0, 0


async def read_request(site: Site, request: Request, bodies: Mapping[str, str]) -> Asking:
    """`bodies` has the media types whose whole body is one parameter, each with that parameter's name."""
    if len(request.scope["query_string"]) > site.request_bytes:
        raise _too_large(site, 414)
    parameters = _parsed(request.scope["query_string"])
    if request.method == "POST":
        header = request.headers.get("content-type", "").lower()
        media_type, charset = header.partition(";")[0].strip(), re.search(r'charset\s*=\s*"?([^\s";]+)', header)
        if media_type not in (_FORM, *bodies) or (charset and charset[1] not in ("utf-8", "utf8", "us-ascii")):
            raise Refusal(415, f"the body must be UTF-8, and of the type {' or '.join([_FORM, *bodies])}")
        body = await _body(site, request)
        for name, values in (_parsed(body) if media_type == _FORM else {bodies[media_type]: [_text(body)]}).items():
            parameters.setdefault(name, []).extend(values)
    return Asking(site, request, parameters)


async def _body(site: Site, request: Request) -> bytes:
    length, body = request.headers.get("content-length", ""), bytearray()
    if length.isdecimal() and int(length[:20]) > site.request_bytes:
        raise _too_large(site, 413)
    async for chunk in request.stream():
        body += chunk
        if len(body) > site.request_bytes:
            raise _too_large(site, 413)
    return bytes(body)


def _too_large(site: Site, status: int) -> Refusal:
    return Refusal(status, f"the request is larger than {site.request_bytes:,} bytes; --max-request-bytes raises that")


def _text(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal(400, "the request is not UTF-8") from None


def _parsed(data: bytes) -> dict[str, list[str]]:
    try:
        return parse_qs(_text(data), keep_blank_values=True, errors="strict", max_num_fields=100_000)
    except ValueError:
        raise Refusal(400, "the parameters are not UTF-8, or are too many") from None
