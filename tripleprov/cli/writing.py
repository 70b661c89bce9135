"""The commands that change a store."""

from __future__ import annotations

import sys

import click

from ..errors import QueryError
from .arguments import (
    base_option,
    open_to_write,
    read_scope,
    read_source,
    read_text,
    scope_option,
    store_argument,
    timeout_option,
    union_option,
)
from .terminal import write


@click.command()
@store_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--source", metavar="IRI", help="Where statements with no fourth term go.")
@click.option("--strict", is_flag=True, help="Store nothing if any line is bad.")
@click.option(
    "--format",
    help="nquads, ntriples, turtle, trig, rdfxml, jsonld, provjson, provn, provxml or opmxml, "
    "if the name and content do not tell.",
)
@click.option("--encoding", help="The files' encoding, if it is not UTF-8.")
@click.option(
    "--blank-nodes",
    type=click.Choice(["file", "source"]),
    default="file",
    help="What blank node labels are local to. Web Data Commons needs 'source'.",
)
@base_option
def load(
    path: str,
    files: tuple[str, ...],
    source: str | None,
    strict: bool,
    format: str | None,
    encoding: str | None,
    blank_nodes: str,
    base: str | None,
) -> None:
    """Load RDF, PROV or OPM files into a store. It is created if need be.

    FILE may also be a folder of them, or - for standard input.

    \b
    Example:
      tripleprov load news.db crawl.nq.gz metadata.trig
    """
    inputs = [sys.stdin.buffer if name == "-" else name for name in files]
    store = open_to_write(path, create=True)
    report = store.load(
        inputs,
        format=format,
        source=None if source is None else read_source(store, source),
        base=base,
        strict=strict,
        encoding=encoding,
        blank_nodes=blank_nodes,
        progress=True,
    )
    write([f"{report.quads:,} quads read, {report.rejected:,} lines rejected; the store holds {len(store):,} quads\n"])


@click.command()
@store_argument
@click.argument("text", metavar="UPDATE")
@scope_option
@click.option("--all-sources", is_flag=True, help="Let a DELETE outside GRAPH remove a triple from every source.")
@timeout_option
@base_option
@union_option
def update(
    path: str,
    text: str,
    scope: str | None,
    all_sources: bool,
    timeout: float | None,
    base: str | None,
    union: bool,
) -> None:
    """Run a SPARQL update: a file, the text itself, or -.

    \b
    Example:
      tripleprov update news.db 'INSERT DATA { GRAPH <urn:me> { <urn:a> <urn:b> 1 } }'
    """
    text, scope = read_text(text), read_scope(scope)
    store = open_to_write(path, create=True)
    store.update(text, scope=scope, all_sources=all_sources, union_default_graph=union, base=base, timeout=timeout)
    write([f"the store holds {len(store):,} quads\n"])


@click.command()
@store_argument
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--cascade", is_flag=True, help="Also remove derived facts that are left with no support.")
def drop(path: str, sources: tuple[str, ...], cascade: bool) -> None:
    """Remove sources, and all that they say. SOURCE is an IRI or a prefixed name.

    \b
    Example:
      tripleprov drop news.db http://example.org/retracted
    """
    from ..conversion import from_term, to_source
    from ..terms import blank

    store = open_to_write(path)
    names = [read_source(store, each) for each in sources]
    terms = [from_term(blank(name[2:]) if name.startswith("_:") else to_source(name)) for name in names]
    with store.transaction():
        for term in terms:
            if term not in store.scope():
                raise QueryError(f"the store has no source {term}; nothing was dropped")
        removed = sum([store.drop_source(term, cascade=cascade) for term in terms])
    write([f"{removed:,} quads removed; the store holds {len(store):,} quads\n"])


@click.command()
@store_argument
@click.option("--purge-rejects", is_flag=True, help="Also delete the files of bad lines.")
def compact(path: str, purge_rejects: bool) -> None:
    """Rewrite a store without what was removed from it. Readers may go on meanwhile.

    \b
    Example:
      tripleprov compact news.db
    """
    store = open_to_write(path)
    before = store.stats()["bytes"]
    store.compact(purge_rejects=purge_rejects)
    write([f"{before:,} bytes before, {store.stats()['bytes']:,} now\n"])


COMMANDS = (load, update, drop, compact)
