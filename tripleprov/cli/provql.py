"""The command that answers ProvQL."""

from __future__ import annotations

import sys

import click

from .arguments import open_to_read, read_scope, read_text, scope_option, store_argument, timeout_option
from .reading import show


@click.command()
@store_argument
@click.argument("text", metavar="QUERY")
@scope_option
@click.option("--format", type=click.Choice(["table", "csv", "tsv", "json", "xml", "parquet"]), default="table")
@timeout_option
def provql(path: str, text: str, scope: str | None, format: str, timeout: float | None) -> None:
    """Ask in ProvQL how a store's triples were derived.

    \b
    Example:
      tripleprov provql news.db 'SELECT DATA(?r), PROV(?r) WHERE DATA(?r) = (?x, ex:near, ?y)'
    """
    if format == "parquet" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; redirect the output to a file")
    if [path, text, scope].count("-") > 1:
        raise click.UsageError("only one argument can be read from standard input")
    text, scope = read_text(text), read_scope(scope)
    show(open_to_read(path).provql(text, scope=scope, timeout=timeout), format)


COMMANDS = (provql,)
