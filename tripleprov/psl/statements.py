"""What some sources state, read as the rows of one or of many knowledge bases."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from .._native.idset import IdSet
from .._native.sorting import unique
from ..engine.dataset import SourceSet, quads_within
from ..engine.execution import Execution
from ..ids import DEFAULT_SOURCE_ID, Ids, O, P
from ..storage.version import Version
from ..workflow.sets import stacked, union
from .vocabulary import SCHEMA_CLASSES, SCHEMA_PREDICATES, TYPE, standard

# The name of the one knowledge base that merged sources make.
MERGED = DEFAULT_SOURCE_ID


class Statements:
    """Rows are (base, subject, predicate, object). Each source is a base, unless they are `merged`."""

    def __init__(self, execution: Execution, version: Version, sources: SourceSet | None, merged: bool) -> None:
        self.execution, self.merged, self._version, self._sources = execution, merged, version, sources
        self.type = execution.dictionary.encode(TYPE)

    def ids(self, names: Iterable[str]) -> Ids:
        return self.execution.dictionary.encode_all(list(map(standard, names)))

    def chunks(self, predicate: int | None = None, target: int | None = None) -> Iterator[Ids]:
        """A triple comes once for each source that states it."""
        constants = {place: term for place, term in ((P, predicate), (O, target)) if term is not None}
        for rows in quads_within(self._version, self._sources, constants):
            self.execution.check()
            rows = rows.take((1, 0, 2, 3), axis=1)
            if self.merged:
                rows[:, 0] = MERGED
            if len(rows):
                yield rows

    def rows(self, predicate: int | None = None, target: int | None = None) -> Ids:
        return stacked(self.chunks(predicate, target), 4, self.execution.budget)

    def mentions(self) -> Iterator[tuple[Ids, Ids]]:
        """Bases, and the individuals and values that they speak of. Classes, properties and axioms are neither."""
        predicates, classes = IdSet(self.ids(SCHEMA_PREDICATES)), IdSet(self.ids(SCHEMA_CLASSES))
        for rows in self.chunks():
            base, subject, predicate, target = rows.T.copy()
            typing = predicate == self.type
            facts = ~np.where(typing, classes.test(target), predicates.test(predicate))
            yield base[facts], subject[facts]
            yield base[facts & ~typing], target[facts & ~typing]

    @cached_property
    def individuals(self) -> Ids:
        """With the values, in ascending order."""
        found, holding = list[Ids](), self.execution.holding()
        for _, terms in self.mentions():
            found.append(unique(terms))
            holding.add(2 * found[-1].nbytes)
        return union(*found)
