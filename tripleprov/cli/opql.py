"""The command that walks a workflow's lineage."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from ..display import text_table
from .arguments import open_to_read, read_scope, read_text, scope_option, store_argument, timeout_option
from .terminal import printable, write

if TYPE_CHECKING:
    from ..api.opql import ProvenanceGraph


@click.command()
@store_argument
@click.argument("text", metavar="QUERY")
@scope_option
@click.option("--infer", is_flag=True, help="Derive each artifact from what the process that generated it used.")
@click.option(
    "--format",
    type=click.Choice(["table", "json", "dot", "svg", "provjson", "opmxml", "turtle"]),
    default="table",
    help="A table has the answers. The others also have the edges walked.",
)
@timeout_option
def opql(path: str, text: str, scope: str | None, infer: bool, format: str, timeout: float | None) -> None:
    """Answer an OPQL query on the workflow that a store records.

    \b
    Example:
      tripleprov opql runs.db 'WDF*(ex:chart)'
      tripleprov opql trace.ttl 'WGB*("%.png")' --infer --format svg > lineage.svg
    """
    if [path, text, scope].count("-") > 1:
        raise click.UsageError("only one argument can be read from standard input")
    text, scope = read_text(text), read_scope(scope)
    graph = open_to_read(path).opql(text, scope=scope, infer=infer, timeout=timeout)
    write(_table(graph) if format == "table" else [graph.serialize(format)])


def _table(graph: ProvenanceGraph) -> Iterable[str]:
    from ..formats.turtle import spell_term
    from ..ids import no_rows
    from ..opql.algebra import Shape
    from ..workflow.vocabulary import KIND_NAMES

    rows = (
        (
            spell_term(node.term),
            ", ".join([KIND_NAMES[kind] for kind in node.kinds]),
            printable(node.label or "").replace("\n", "\\n"),
        )
        for node in graph._listing(Shape(graph._outcome.answers, no_rows(3))).nodes
    )
    return text_table(("node", "kind", "label"), rows)


COMMANDS = (opql,)
