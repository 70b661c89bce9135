"""STORE and QUERY, and the options that several commands share."""

from __future__ import annotations

import codecs
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..errors import ParseError, StorageError

if TYPE_CHECKING:
    from ..store import Store

F = TypeVar("F", bound=Callable[..., Any])

store_argument = click.argument("path", metavar="STORE")
scope_option = click.option(
    "--scope", metavar="QUERY", help="Use only the sources in the first column of this provenance query."
)
base_option = click.option("--base", metavar="IRI", help="What relative IRIs are resolved against.")
timeout_option = click.option("--timeout", type=float, metavar="SECONDS", help="Give up after this long.")
union_option = click.option(
    "--union/--no-union",
    default=True,
    help="Whether the default graph is the union of all sources (the default), or the unnamed graph alone.",
)


def semiring_options(command: F) -> F:
    for option in (
        click.option("--default", metavar="VALUE", help="The value of a source that --values leaves out."),
        click.option("--values", metavar="QUERY-OR-CSV", help="A SELECT, or a CSV or TSV file, of source and value."),
        click.option("--semiring", metavar="NAME", help="Score each row: fuzzy, viterbi, tropical, counting, why, …"),
    ):
        command = option(command)
    return command


def read_values(store: Store, semiring: str | None, values: str | None, default: str | None) -> dict[str, Any]:
    """The arguments `values` and `default`, as far as they are given."""
    from ..formats.ratings import read_rating, read_ratings

    if semiring is None and (values, default) != (None, None):
        raise click.UsageError("--values and --default need --semiring")
    arguments: dict[str, Any] = {} if default is None else {"default": read_rating(default)}
    if values is not None:
        named_so, found = re.search(r"(?i)\.(csv|tsv|tab)(\.\w+)?$", values), _read(values)
        if named_so or (found and b"{" not in found[0]):
            data, name = found or (None, values)
            arguments["values"] = read_ratings(name, store.prefixes, data)
        else:
            arguments["values"] = _decoded(*found) if found else values
    return arguments


def _is_store(path: str) -> bool:
    from ..storage.folder import POINTER

    folder = Path(path)
    return folder.is_dir() and ((folder / POINTER).exists() or any(folder.glob("data-*.mdb")))


def open_store(path: str) -> Store:
    from ..store import Store

    return click.get_current_context().with_resource(Store(path, read_only=True))


def open_to_read(path: str) -> Store:
    """RDF files are loaded into a temporary store."""
    from ..store import Store

    if _is_store(path) or (path != "-" and not os.path.exists(path)):
        return open_store(path)
    store = click.get_current_context().with_resource(Store())
    store.load(sys.stdin.buffer if path == "-" else path, progress=True)
    return store


def open_to_write(path: str, *, create: bool = False) -> Store:
    if not (create or os.path.exists(path)):
        raise StorageError(f"there is no store at {path}")
    return click.get_current_context().with_resource(_writable(path))


@contextmanager
def _writable(path: str) -> Iterator[Store]:
    """A command that fails does not leave a store that it has made."""
    import shutil

    from ..store import Store

    made = not os.path.lexists(path)
    with Store(path) as store:
        try:
            yield store
        finally:
            if made and sys.exc_info()[1] is not None:
                with store.transaction():  # no other writer can be at work
                    if not store.sources():
                        shutil.rmtree(store.path, ignore_errors=True)


def read_text(argument: str) -> str:
    """The text of a QUERY."""
    found = _read(argument)
    return _decoded(*found) if found else argument


def _read(argument: str) -> tuple[bytes, str] | None:
    """The content and the name of the file that an argument names, if it does. A pipe can be read only once."""
    if argument == "-":
        return sys.stdin.buffer.read(), "standard input"
    if os.path.exists(argument) or re.fullmatch(r"[^\s{}<>()]+", argument):
        try:
            return Path(argument).read_bytes(), argument
        except OSError as error:
            raise StorageError(f"cannot read {argument}: {error.strerror}") from None
    return None


def read_scope(argument: str | None) -> str | None:
    return None if argument is None else read_text(argument)


def read_source(store: Store, name: str) -> str:
    """The IRI of a SOURCE. Outside brackets, a prefix that the store knows is expanded, as in a query."""
    if name.startswith("<") and name.endswith(">"):
        return name[1:-1]
    prefix, colon, local = name.partition(":")
    if colon and prefix in store.prefixes and not local.startswith("//"):
        return store.prefixes[prefix] + local
    return name


def _decoded(data: bytes, name: str) -> str:
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-32" if data.startswith(codecs.BOM_UTF32_LE) else "utf-16"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ParseError("bytes that are not UTF-8; save the file as UTF-8", line, file=name) from None
