"""The commands that run Datalog, and that store what was derived."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click

from ..display import text_table
from ..errors import QueryError
from .arguments import (
    open_to_read,
    open_to_write,
    read_scope,
    read_source,
    read_text,
    read_values,
    scope_option,
    semiring_options,
    timeout_option,
)
from .terminal import printable, write

if TYPE_CHECKING:
    from ..api.datalog import Relation


@click.command()
@click.argument("arguments", metavar="[STORE] PROGRAM", nargs=-1, required=True)
@click.option("--facts", metavar="NAME=FILE", multiple=True, help="A CSV or TSV file with a relation's tuples.")
@semiring_options
@click.option("--relation", "relations", metavar="NAME", multiple=True, help="What to show; by default the outputs.")
@click.option("--proof", metavar="ATOM", help='Show the best derivation of one tuple, such as \'path("a", "b")\'.')
@click.option("--format", type=click.Choice(["table", "csv", "tsv", "json"]), default="table")
@scope_option
@timeout_option
def datalog(
    arguments: tuple[str, ...],
    facts: tuple[str, ...],
    semiring: str | None,
    values: str | None,
    default: str | None,
    relations: tuple[str, ...],
    proof: str | None,
    format: str,
    scope: str | None,
    timeout: float | None,
) -> None:
    """Run a Datalog program on a store, on files of facts, or both.

    PROGRAM is a file, the text itself, or -.

    \b
    Example:
      tripleprov datalog paths.dl --facts edge=roads.csv --semiring tropical
      tripleprov datalog news.db 'near(x, y) :- ex:road(x, y). near(x, z) :- near(x, y), ex:road(y, z).'
    """
    from ..datalog.parser import parse_atom
    from ..store import Store

    if len(arguments) > 2 or not all("=" in each for each in facts):
        raise click.UsageError("expected [STORE] PROGRAM, and NAME=FILE after --facts")
    text = read_text(arguments[-1])
    store = open_to_read(arguments[0]) if len(arguments) == 2 else click.get_current_context().with_resource(Store())
    run = store.datalog(
        text,
        facts=dict([each.split("=", 1) for each in facts]),
        semiring=semiring,
        scope=read_scope(scope),
        timeout=timeout,
        **read_values(store, semiring, values, default),
    )
    if proof is not None:
        relation, terms = parse_atom(proof, run._evaluation.program.syntax.prefixes)
        return write([printable(str(run.proof(relation, *terms))), "\n"])
    shown = {name: run[name] for name in relations or run.outputs}
    if not shown:
        raise QueryError("the program has no output; write a rule, or name a relation with --relation")
    if format in ("csv", "tsv") and len(shown) != 1:
        raise click.UsageError(f"{format} holds one relation; choose from {', '.join(run)} with --relation")
    if format == "json":
        rows = {name: [list(map(_plain, row)) for row in each] for name, each in shown.items()}
        return write([json.dumps(rows, ensure_ascii=False), "\n"])
    for at, (name, each) in enumerate(shown.items()):
        write(["\n" * bool(at), f"{printable(name)}\n"] * (len(shown) > 1))
        write(_table(each) if format == "table" else _delimited([each.columns], each, format))


def _plain(value: Any) -> Any:
    from ..api.text import spell_score

    return value if isinstance(value, (int, float)) and abs(value) != float("inf") else spell_score(value)


def _table(relation: Relation) -> Iterator[str]:
    cells = ([printable(str(_plain(value))).replace("\n", "\\n") for value in row] for row in relation)
    return text_table(relation.columns, cells)


def _delimited(head: Iterable[Iterable[Any]], rows: Iterable[Iterable[Any]], format: str) -> Iterator[str]:
    writer = csv.writer(line := io.StringIO(), delimiter="," if format == "csv" else "\t", lineterminator="\n")
    for part in (head, rows):
        for row in part:
            writer.writerow(map(_plain, row))
            yield line.getvalue()
            line.seek(0)
            line.truncate()


@click.command()
@click.argument("path", metavar="STORE")
@click.argument("text", metavar="RULES")
@click.option("--into", metavar="IRI", required=True, help="The source that gets the triples.")
@scope_option
@timeout_option
def derive(path: str, text: str, into: str, scope: str | None, timeout: float | None) -> None:
    """Store derived triples, with how each was derived.

    RULES is a CONSTRUCT query or a Datalog program.

    \b
    Example:
      tripleprov derive news.db 'ex:near(x, y) :- ex:road(y, x).' --into urn:inferred
    """
    text, scope = read_text(text), read_scope(scope)
    store = open_to_write(path)
    count = store.derive(text, into=read_source(store, into), scope=scope, timeout=timeout)
    write([f"{count:,} triples derived\n"])


COMMANDS = (datalog, derive)
