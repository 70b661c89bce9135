"""The quads that a query sees, and how it reaches them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .._native.idset import IdSet
from ..ids import DEFAULT_SOURCE_ID, Ids
from ..storage.lookup import LOOKUP_QUADS, matching, quads_in
from ..storage.version import Indexes


class SourceSet:
    """Some sources, in ascending order; if `negated`, all but these."""

    __slots__ = ("_members", "ids", "negated")

    def __init__(self, ids: Ids, negated: bool = False) -> None:
        self.ids = ids
        self.negated = negated
        self._members: IdSet | None = None

    @property
    def members(self) -> IdSet:
        if self._members is None:
            self._members = IdSet(self.ids, self.negated)
        return self._members

    def among(self, sources: Ids) -> Ids:
        return sources[self.members.test(sources)]

    def listed(self, indexes: Indexes) -> Ids:
        return self.among(indexes.sources) if self.negated else self.ids


def quads_within(indexes: Indexes, sources: SourceSet | None, constants: Mapping[int, int]) -> Iterator[Ids]:
    """`matching`, in these sources alone. A small scope in a large store is read through the provenance index."""
    if not all(constants.values()):  # the store lacks one of the terms
        return
    if sources is None:
        yield from matching(indexes, constants)
    elif not (constants or sources.negated) and LOOKUP_QUADS * 8 * len(sources.ids) < indexes.quads:
        yield from quads_in(indexes, sources.ids)
    else:
        for rows in matching(indexes, constants):
            yield rows[sources.members.test(rows[:, 1].copy())]


class Molecules:
    """The subjects that a scope's sources speak of. They may be given in any order, and with repeats."""

    __slots__ = ("members", "subjects")

    def __init__(self, subjects: Ids) -> None:
        self.members = IdSet(subjects)
        self.subjects = self.members.listed()

    @property
    def nbytes(self) -> int:
        return self.subjects.nbytes + self.members.nbytes


class View(NamedTuple):
    """Only `molecules` are inspected, and only quads of `sources` count. None allows all."""

    indexes: Indexes
    sources: SourceSet | None = None
    molecules: Molecules | None = None


class Dataset(NamedTuple):
    """`pending` is a scope that the views ignore, and that is applied to the polynomials afterwards."""

    default: View
    named: View
    pending: SourceSet | None = None

    def graphs(self, candidates: Ids | None = None) -> Ids:
        """The names that GRAPH ranges over, or those of them that are candidates."""
        indexes, sources, _ = self.named
        if candidates is None and sources is None and self.pending and not self.pending.negated:
            candidates = self.pending.ids
        if candidates is not None:
            names = indexes.has_sources(candidates)
            names = names if sources is None else sources.among(names)
        else:
            names = indexes.sources if sources is None else sources.listed(indexes)
        if self.pending is not None:
            names = self.pending.among(names)
        return names.compress(names != DEFAULT_SOURCE_ID)
