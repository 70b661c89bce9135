"""The routes, and what every request goes through."""

from __future__ import annotations

import logging
import socket
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from typing import NamedTuple

import uvicorn
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import Receive, Scope, Send

from ..errors import Error, LimitError, QueryTimeout, StorageError
from . import languages, protocol, workbench
from .asking import Asking, read_request
from .guards import HEADERS, check_caller
from .site import Refusal, Site


class Route(NamedTuple):
    """`answer` runs on a worker thread. `bodies` is as for `read_request`."""

    answer: Callable[[Asking], Response]
    bodies: Mapping[str, str] = {"text/plain": "query"}
    methods: tuple[str, ...] = ("GET", "HEAD", "POST")


def _file(name: str, media_type: str, _asking: Asking) -> Response:
    return Response(resources.files(__package__).joinpath("static", name).read_bytes(), media_type=media_type)


ROUTES = {
    "": Route(partial(_file, "workbench.html", "text/html"), {}, ("GET", "HEAD")),
    "/workbench.js": Route(partial(_file, "workbench.js", "text/javascript"), {}, ("GET", "HEAD")),
    "/workbench.css": Route(partial(_file, "workbench.css", "text/css"), {}, ("GET", "HEAD")),
    "/workbench/run": Route(workbench.run, {}, ("POST",)),
    "/workbench/csv": Route(workbench.download, {}, ("POST",)),
    "/sparql": Route(protocol.sparql, protocol.BODIES),
    "/provql": Route(languages.provql),
    "/opql": Route(languages.opql),
    "/psl": Route(languages.psl),
    "/verify": Route(languages.verify),
}


async def _answer(site: Site, request: Request) -> Response:
    check_caller(site, request)
    route = ROUTES.get(request.scope["path"].removesuffix("/"))
    if route is None:
        raise Refusal(404, "there is nothing here; the endpoint is /sparql")
    if request.method not in route.methods:
        raise Refusal(405, f"use {' or '.join(route.methods)}", Allow=", ".join(route.methods))
    return await run_in_threadpool(route.answer, await read_request(site, request, route.bodies))


def _failure(error: Error) -> Response:
    if isinstance(error, StorageError):  # its message names the server's files
        logging.getLogger("tripleprov").error("%s", error)
        return PlainTextResponse("the store cannot be used; the server's log tells why\n", 500)
    status = 503 if isinstance(error, QueryTimeout) else 422 if isinstance(error, LimitError) else 400
    return PlainTextResponse(f"{error}\n".encode(errors="backslashreplace"), status)


class Application:
    def __init__(self, site: Site) -> None:
        self.site = site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            response = await _answer(self.site, Request(scope, receive))
        except Refusal as refusal:
            response = PlainTextResponse(f"{refusal}\n", refusal.status, refusal.headers)
        except Error as error:
            response = _failure(error)
        except ClientDisconnect:
            return
        response.headers.update({**HEADERS, "Vary": "Accept"})
        await response(scope, receive, send)


def new_server(site: Site) -> uvicorn.Server:
    config = uvicorn.Config(
        Application(site),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)


def listen(host: str, port: int) -> socket.socket:
    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # headers and body are written apart
    return listener
