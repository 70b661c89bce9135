"""The commands that time a store."""

from __future__ import annotations

import os
from pathlib import Path

import click

from ..display import text_table
from ..errors import QueryError
from ..extras import optional
from .arguments import open_to_read, open_to_write, read_text, store_argument, timeout_option
from .terminal import printable, write


@click.command()
@store_argument
@click.argument("texts", metavar="QUERY...", nargs=-1, required=True)
@click.option("--scope", metavar="QUERY", required=True, help="The provenance query.")
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The report. Beside a page (report.html) goes the same in JSON (report.json); a .json name gets that alone.",
)
@click.option("--runs", type=click.IntRange(1), default=10, help="How often to time each query after a warm-up.")
@timeout_option
def compare(
    path: str, texts: tuple[str, ...], scope: str, output: Path | None, runs: int, timeout: float | None
) -> None:
    """Time queries under every strategy. It fails if their answers differ.

    \b
    Example:
      tripleprov compare news.db cities.rq people.rq --scope agencies.rq --output report.html
    """
    page = None if output is None or output.suffix.lower() == ".json" else output
    if output is not None and not output.parent.is_dir():
        raise click.UsageError(f"there is no folder {output.parent}")
    if page is not None:
        optional("matplotlib", "report")
    queries: dict[str, str] = {}
    for number, text in enumerate(texts, 1):
        name = Path(text).stem if os.path.isfile(text) else f"query {number}"
        queries[f"{name} ({number})" if name in queries else name] = read_text(text)
    report = open_to_read(path).compare(queries, scope=read_text(scope), runs=runs, timeout=timeout)
    if output is not None:
        report.to_json(output if page is None else output.with_suffix(".json"))
    if page is not None:
        report.to_html(page)
    write([printable(str(report)), "\n"])
    if not report.agree:
        raise QueryError("the strategies disagree")


@click.command()
@store_argument
def calibrate(path: str) -> None:
    """Fit the planner's cost model to this machine. It is saved with the store.

    \b
    Example:
      tripleprov calibrate news.db
    """
    model = open_to_write(path).calibrate()
    rows = [
        [name + " set-up" * (kind == "setups"), f"{a:.3f}", f"{b:.2f}"]
        for kind, curves in model.items()
        for name, (a, b) in curves.items()
    ]
    write(["seconds = exp(a·ln(operations) + b)\n", *text_table(["strategy", "a", "b"], rows)])


COMMANDS = (compare, calibrate)
