"""The commands that only read a store."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from ..display import text_table
from .arguments import (
    base_option,
    open_store,
    open_to_read,
    read_scope,
    read_text,
    read_values,
    scope_option,
    semiring_options,
    store_argument,
    timeout_option,
    union_option,
)
from .terminal import note, write

if TYPE_CHECKING:
    from ..api.result import Result

_STRATEGIES = ("auto", "post-filter", "rewrite", "pre-filter", "partial", "full")


@click.command()
@store_argument
@click.argument("text", metavar="QUERY")
@scope_option
@click.option("--provenance", is_flag=True, help="Add each row's polynomial over its sources.")
@click.option("--quads", is_flag=True, help="Add each row's polynomial over its quads.")
@semiring_options
@click.option("--strategy", type=click.Choice(_STRATEGIES), default="auto", help="How to apply the scope.")
@click.option("--explain", is_flag=True, help="Show the plan instead of the answer.")
@click.option("--analyze", is_flag=True, help="Run the query, and show the plan with its actual rows and time.")
@click.option(
    "--format",
    type=click.Choice(["table", "csv", "tsv", "json", "xml", "parquet", "turtle", "ntriples"]),
    default="table",
    help="The last two are for CONSTRUCT and DESCRIBE.",
)
@timeout_option
@base_option
@union_option
def query(
    path: str,
    text: str,
    scope: str | None,
    provenance: bool,
    quads: bool,
    semiring: str | None,
    values: str | None,
    default: str | None,
    strategy: str,
    explain: bool,
    analyze: bool,
    format: str,
    timeout: float | None,
    base: str | None,
    union: bool,
) -> None:
    """Answer a SPARQL query.

    \b
    Example:
      tripleprov query news.db cities.rq --scope agencies.rq --provenance
    """
    if format == "parquet" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; redirect the output to a file")
    if [path, text, scope, values].count("-") > 1:
        raise click.UsageError("only one argument can be read from standard input")
    text, scope = read_text(text), read_scope(scope)
    store, level = open_to_read(path), "quad" if quads else provenance or semiring is not None
    given = read_values(store, semiring, values, default)
    if explain or analyze:
        explanation = store.explain(
            text,
            scope=scope,
            analyze=analyze,
            provenance=level,
            strategy=strategy,
            union_default_graph=union,
            base=base,
            timeout=timeout,
        )
        return write([json.dumps(explanation.to_dict(), indent=2) if format == "json" else str(explanation), "\n"])
    result = store.query(
        text,
        scope=scope,
        provenance=level,
        strategy=strategy,
        union_default_graph=union,
        base=base,
        timeout=timeout,
    )
    if semiring is not None:
        result._add_scores(semiring, given, provenance or quads)
    show(result, format)


def show(result: Result, format: str) -> None:
    if format == "parquet":
        from ..api.frames import write_parquet

        write_parquet(result.to_arrow(), sys.stdout.buffer)
    elif format in ("turtle", "ntriples"):
        if result._annotated and result._is_graph:
            note(f"{format} has no place for polynomials or scores; to see them, use a format such as table or tsv")
        result._write_graph(sys.stdout.buffer, format)
    else:
        write(_table(result) if format == "table" else result._pieces(format))


def _table(result: Result) -> Iterator[str]:
    if result._form != "ASK":
        return text_table(*result._cells())
    return iter([f"{line}\n" for line in [str(bool(result)).lower(), *result._ask_notes()]])


@click.command()
@store_argument
@click.option("--format", type=click.Choice(["table", "json"]), default="table")
def info(path: str, format: str) -> None:
    """Count a store's quads, sources, terms and bytes.

    \b
    Example:
      tripleprov info news.db
    """
    stats = open_to_read(path).stats()
    if format == "json":
        return write([json.dumps(stats), "\n"])
    write([f"{name:<9}{count:>15,}\n" for name, count in stats.items()])


@click.command()
@store_argument
@click.argument("output", default="-")
@click.option("--output", "-o", "named", metavar="FILE", help="The same as OUTPUT.")
@click.option(
    "--format",
    help="nquads, ntriples, turtle, trig, rdfxml or jsonld. By default OUTPUT's extension tells, else nquads.",
)
@scope_option
def dump(path: str, output: str, named: str | None, format: str | None, scope: str | None) -> None:
    """Write a store, or one scope of it. OUTPUT is a file, or by default standard output.

    \b
    Example:
      tripleprov dump news.db trusted.nq.gz --scope agencies.rq
    """
    output, scope = named or output, read_scope(scope)
    open_to_read(path).dump(sys.stdout.buffer if output == "-" else output, format=format, scope=scope)


@click.command()
@store_argument
def check(path: str) -> None:
    """Read a whole store, and fail if it is damaged.

    \b
    Example:
      tripleprov check news.db
    """
    write([f"the store is sound: {open_store(path).check()['quads']:,} quads\n"])


@click.command()
@store_argument
@click.argument("target", metavar="FOLDER")
def backup(path: str, target: str) -> None:
    """Copy a store to a new folder, and check the copy. Others may read and write meanwhile.

    \b
    Example:
      tripleprov backup news.db /backups/news.db
    """
    open_store(path).backup(target)


COMMANDS = (query, info, dump, check, backup)
