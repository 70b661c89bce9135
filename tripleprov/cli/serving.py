"""The command that serves a store over HTTP."""

from __future__ import annotations

import click

from ..errors import StorageError
from ..extras import optional
from .arguments import open_to_read, open_to_write, read_text, store_argument
from .terminal import note


@click.command()
@store_argument
@click.option("--port", type=click.IntRange(0, 65535), default=7878, show_default=True, help="0 takes any free port.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--scope", metavar="QUERY", help="Serve only the sources of this provenance query, and read-only.")
@click.option("--token", envvar="TRIPLEPROV_TOKEN", show_envvar=True, help="Allow updates that bring this secret.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e9, min_open=True),
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="For each request.",
)
@click.option("--max-request-bytes", type=click.IntRange(1), default=8 << 20, show_default=True, metavar="N")
@click.option("--allow-host", metavar="NAME", multiple=True, help="A host name by which clients reach the server.")
def serve(
    path: str,
    port: int,
    host: str,
    scope: str | None,
    token: str | None,
    timeout: float,
    max_request_bytes: int,
    allow_host: tuple[str, ...],
) -> None:
    """Serve the SPARQL protocol at /sparql, and a workbench at /.

    \b
    Example:
      tripleprov serve news.db --port 7878 --scope agencies.rq
    """
    for module in ("starlette", "uvicorn"):
        optional(module, "server")
    from ..server.app import listen, new_server
    from ..server.site import Site

    if token is not None and (scope is not None or not token.strip()):
        raise click.UsageError("--token needs a secret, and cannot go with --scope, whose view is read-only")
    store = open_to_read(path) if token is None else open_to_write(path)
    reader = store if scope is None else store.restrict(read_text(scope))
    len(reader)  # a provenance query that fails should do so now
    site = Site(reader, store if token else None, token, timeout, max_request_bytes, (host, *allow_host))
    try:
        listener = listen(host, port)
    except OSError as error:
        raise StorageError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    with listener:
        note(f"serving at http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        new_server(site).run([listener])


COMMANDS = (serve,)
