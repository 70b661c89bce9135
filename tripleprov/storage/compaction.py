"""Copying what a store holds now into a new generation, without what was removed."""

from __future__ import annotations

from .._native.sorting import unique
from .derivations import TERM_COLUMNS
from .segments import sort_rows
from .version import Snapshot
from .writer import Writer


def copy_contents(snapshot: Snapshot, writer: Writer) -> None:
    """Terms get new ids, and those that no quad uses are left behind."""
    version = snapshot.version
    old = version.dictionary()
    for rows in version.stream("slpo"):
        writer.dictionary.translate(old, rows)
        writer.add(rows)
    for molecules in version.stream("molecules"):
        recorded = molecules[molecules[:, 1] == 0, 0]
        if len(recorded):
            writer.dictionary.translate(old, recorded)
            writer.record_sources(unique(recorded), True)
    for rows in version.stream("derivations"):
        terms = rows.take(TERM_COLUMNS, axis=1)
        writer.dictionary.translate(old, terms)
        rows[:, TERM_COLUMNS] = terms
        writer.toggle_derivations(sort_rows(rows))
    writer.remember_prefixes(version.prefixes)
