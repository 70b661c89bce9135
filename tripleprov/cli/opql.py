"""The command that walks a workflow's lineage."""

from __future__ import annotations

import json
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
    write(_written(open_to_read(path).opql(text, scope=scope, infer=infer, timeout=timeout), format))


def _written(graph: ProvenanceGraph, format: str) -> Iterable[str]:
    from ..formats.turtle import spell_term
    from ..ids import no_rows
    from ..opql.algebra import Shape
    from ..terms import BLANK
    from ..workflow.exports import to_turtle
    from ..workflow.vocabulary import EDGE_TYPES, KIND_NAMES

    if format == "table":
        answers = graph._listing(Shape(graph._outcome.answers, no_rows(3))).nodes
        rows = (
            (
                spell_term(node.term),
                ", ".join([KIND_NAMES[kind] for kind in node.kinds]),
                printable(node.label or "").replace("\n", "\\n"),
            )
            for node in answers
        )
        return text_table(("node", "kind", "label"), rows)
    if format == "turtle":
        return to_turtle(graph._listing())
    if format == "json":
        nodes, edges, _ = graph._listing()
        names = ["_:" * (node.term.kind == BLANK) + node.term.value for node in nodes]
        document = {
            "answers": [name for name, node in zip(names, nodes, strict=True) if node.answer],
            "nodes": [
                {"id": name, "kinds": [KIND_NAMES[kind] for kind in node.kinds], "label": node.label}
                for name, node in zip(names, nodes, strict=True)
            ],
            "edges": [{"effect": names[a], "type": EDGE_TYPES[edge].name, "cause": names[b]} for edge, a, b in edges],
        }
        return [json.dumps(document), "\n"]
    writers = {"dot": graph.to_dot, "svg": graph.to_svg, "provjson": graph.to_prov_json, "opmxml": graph.to_opm_xml}
    return [writers[format]()]


COMMANDS = (opql,)
