"""Comparing many terms as ORDER BY does, on all cores."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._native.ordering import Ordering
from .._native.sorting import unique
from .._native.watch import Watch
from ..ids import Flags, Ids
from ..storage.threads import cores, shares
from .execution import Execution

# The fewest terms that pay for starting a thread.
SHARE_TERMS = 1 << 13
SAMPLE_TERMS = 255


class Ranker:
    def __init__(self, execution: Execution) -> None:
        self._execution, self._host = execution, execution.host
        self._ordering = Ordering(execution.dictionary, execution.watch, execution.host)

    def _for_a_thread(self) -> Ordering:
        """Comparing makes no term, so the dictionary can be shared."""
        return Ordering(self._execution.dictionary, Watch(self._execution.check), self._host)

    def within(self, terms: Ids, bound: int, descending: bool) -> Flags:
        """Which terms do not come after `bound`."""
        if len(cuts := shares(len(terms), SHARE_TERMS)) == 1:
            return self._ordering.within(terms, bound, descending)
        jobs = [partial(self._for_a_thread().within, terms[start:stop], bound, descending) for start, stop in cuts]
        return np.concatenate(self._execution.share(jobs))

    def ranks(self, terms: Ids) -> Ids:
        """For each of some distinct terms, how many different values among them are smaller."""
        if len(terms) < 2 * SHARE_TERMS:
            return self._ordering.ranks(terms)
        parts = self._ranges(terms, np.arange(len(terms)), cores())
        found = self._execution.share([partial(self._for_a_thread().ranks, terms.take(part)) for part in parts])
        ranks, smaller = np.empty(len(terms), np.int64), 0
        for part, own in zip(parts, found, strict=True):
            ranks[part] = own + smaller
            smaller += int(own.max(initial=-1)) + 1
        return ranks

    def _ranges(self, terms: Ids, places: Ids, count: int) -> list[Ids]:
        """Deals the places into so many ranges of values, from the lowest."""
        if count == 1 or len(places) < 2 * SHARE_TERMS:
            return [places]
        some = terms.take(places)
        sample = unique(some[:: len(some) // SAMPLE_TERMS + 1].copy())
        bound = sample[self._ordering.ranks(sample).argsort()[len(sample) * (count // 2) // count]]
        low = self.within(some, bound, False)
        return self._ranges(terms, places[low], count // 2) + self._ranges(terms, places[~low], count - count // 2)
