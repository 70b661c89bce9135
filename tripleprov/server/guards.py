"""Who may ask. A browser sends requests for any page that it shows, so reaching loopback proves little."""

from __future__ import annotations

import base64
import hmac
import ipaddress
import re
from contextlib import suppress

from starlette.requests import Request

from .site import Refusal, Site

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def check_caller(site: Site, request: Request) -> None:
    host = request.headers.get("host", "").lower()
    if len(request.headers.getlist("host")) != 1 or not _is_ours(site, host):
        raise Refusal(403, "the Host header names another server; allow that name with --allow-host")
    foreign = any(
        each.lower() not in (f"http://{host}", f"https://{host}") for each in request.headers.getlist("origin")
    )
    # A link from elsewhere may open the workbench, which does nothing until it is told to.
    opens = request.url.path == "/" and request.headers.get("sec-fetch-mode") == "navigate"
    if foreign or (request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not opens):
        raise Refusal(403, "pages from other origins may not use this server")


def _is_ours(site: Site, host: str) -> bool:
    """A name could be a stranger's, made to resolve to this machine. An address cannot."""
    match = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?", host)
    if match is None:
        return False
    with suppress(ValueError):
        return bool(ipaddress.ip_address(match[1] or match[2]))
    return match[2] in ("localhost", *map(str.lower, site.hosts))


def check_token(site: Site, request: Request) -> None:
    """It comes as a bearer token, or as the password of any user."""
    if site.store is None or not site.token:
        raise Refusal(403, "this server is read-only; start it with --token to allow updates")
    scheme, _, text = request.headers.get("authorization", "").partition(" ")
    given = text.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
    if scheme.lower() == "basic":
        with suppress(ValueError):
            given = base64.b64decode(text).partition(b":")[2]
    if not hmac.compare_digest(given, site.token.encode()):
        raise Refusal(401, "an update needs the server's token", WWW_Authenticate='Basic realm="tripleprov"')
