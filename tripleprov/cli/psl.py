"""The commands that check a workflow's record against a PSL formula."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from .arguments import F, open_to_read, read_scope, read_text, scope_option, store_argument, timeout_option
from .reading import show
from .terminal import reader_left, write

if TYPE_CHECKING:
    from ..api.psl import Counterexample


def _formula_options(command: F) -> F:
    meta = click.option("--meta", metavar="QUERY", help="A provenance query for the sources that describe the graph.")
    for option in (timeout_option, meta, scope_option, click.argument("text", metavar="FORMULA"), store_argument):
        command = option(command)
    return command


def _arguments(path: str, text: str, scope: str | None, meta: str | None, timeout: float | None) -> dict[str, Any]:
    if [path, text, scope, meta].count("-") > 1:
        raise click.UsageError("only one argument can be read from standard input")
    formula = text if text.upper() in ("TRUE", "FALSE") else read_text(text)  # a lone word would be a file's name
    return {"formula": formula, "scope": read_scope(scope), "meta": read_scope(meta), "timeout": timeout}


@click.command()
@_formula_options
@click.option("--format", type=click.Choice(["table", "csv", "tsv", "json", "xml"]), default="table")
def psl(path: str, format: str, **given: Any) -> None:
    """List the nodes and bindings at which a PSL formula holds.

    FORMULA is a file, the text itself, or -.

    \b
    Example:
      tripleprov psl run.trig '{ ?x a :Image } AND SOME (prov:wasGeneratedBy / IS(:Softmean)) TRUE'
    """
    arguments = _arguments(path, **given)
    show(open_to_read(path).psl(**arguments), format)


@click.command()
@_formula_options
@click.option("--format", type=click.Choice(["table", "json"]), default="table")
@click.option("--limit", type=click.IntRange(0), default=10, metavar="N", help="Show at most N counterexamples (10).")
def verify(path: str, format: str, limit: int, **given: Any) -> None:
    """Check that a PSL formula holds at every node. If not, print counterexamples and exit with 1.

    \b
    Example:
      tripleprov verify run.trig 'ALL (IS(:Softmean) / prov:used) SOME (prov:wasGeneratedBy) TRUE'
    """
    arguments = _arguments(path, **given)
    verdict = open_to_read(path).verify(**arguments)
    try:
        write([verdict._json(limit)] if format == "json" else _text(*verdict._first(limit)))
        sys.stdout.flush()
    except BrokenPipeError:  # `| head` must not turn a failure into a success
        reader_left()
    click.get_current_context().exit(0 if verdict else 1)


def _text(shown: list[Counterexample], more: bool) -> Iterator[str]:
    yield f"the formula {'fails' if shown or more else 'holds'}\n"
    yield from (f"{each}\n" for each in shown)
    yield "there are more counterexamples; raise --limit to see them\n" * more


COMMANDS = (psl, verify)
