"""Sets and multisets of numbers, each known by one number, so that comparing two is comparing integers.

A bag's sorted members are paired off, and so are the pairs, until one node is left. Nodes are numbered by a hash
table of their two halves, so equal bags, and only those, end in the same node.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._native.hashing import KeyTable
from .._native.sorting import order_columns
from ..ids import Flags, Ids, filled
from .arrays import Growing, Meter, places_in_runs, run_starts


class Bags:
    def __init__(self, as_sets: bool, meter: Meter) -> None:
        self._as_sets, self._meter = as_sets, meter
        self._pairs = KeyTable(2)
        self._roots = Growing()  # for each node its bag, or -1. Nodes are dense, so this needs no hashing
        self._starts, self._sizes, self._members = Growing(), Growing(), Growing()
        # Rows (bag, member, how many equal members precede it), in the order of `_members`. Filled when needed.
        self._entries, self._copies, self._indexed = KeyTable(3), Growing(), 0

    @property
    def nbytes(self) -> int:
        tables = self._pairs.nbytes + self._roots.nbytes + self._entries.nbytes
        return tables + 2 * self._starts.nbytes + self._members.nbytes + self._copies.nbytes

    def number(self, groups: Ids, members: Ids, count: int) -> Ids:
        """The bag of each group below `count`. A group with no rows is the empty bag."""
        self._meter.check(64 * len(groups))
        order = order_columns([groups, members], len(groups))
        groups, members = groups[order], members[order]
        if self._as_sets:
            kept = run_starts(groups, members)
            groups, members = groups[kept], members[kept]
        bags, new = self._bags_of(self._paired(groups, members, count))
        sizes = np.bincount(groups, minlength=count)[new]
        self._starts.append(len(self._members.values) + sizes.cumsum() - sizes)
        self._sizes.append(sizes)
        self._members.append(members[new[groups]])
        return bags

    def singletons(self, members: Ids) -> Ids:
        return self.number(np.arange(len(members)), members, len(members))

    def _bags_of(self, roots: Ids) -> tuple[Ids, Flags]:
        """Each root's bag, and one place of each bag that is new."""
        self._roots.append(filled(max(0, int(roots.max(initial=0)) + 1 - len(self._roots.values)), -1))
        bags, marks = self._roots.values, -2 - np.arange(len(roots))
        unknown = bags[roots] < 0
        bags[roots[unknown]] = marks[unknown]  # of equal roots, one's mark stays
        new = bags[roots] == marks
        bags[roots[new]] = len(self._sizes.values) + np.arange(new.sum())
        return bags[roots], new

    def _paired(self, groups: Ids, members: Ids, count: int) -> Ids:
        """A node is 0 for nothing, even for a member, and odd for a pair."""
        roots, nodes = np.zeros(count, np.int64), 2 * members + 2
        while len(nodes):
            self._meter.check()
            starts = run_starts(groups)
            ends, even = np.roll(starts, -1), places_in_runs(starts) & 1 == 0
            alone = starts & ends
            roots[groups[alone]] = nodes[alone]
            left = np.flatnonzero(even & ~ends)
            nodes[left] = 2 * self._pairs.insert([nodes[left], nodes[left + 1]], len(left)) + 1
            groups, nodes = groups[even & ~alone], nodes[even & ~alone]
        return roots

    def sizes(self, bags: Ids) -> Ids:
        return self._sizes.values[bags]

    def firsts(self, bags: Ids) -> Ids:
        """The least member of each. None may be empty."""
        return self._members.values[self._starts.values[bags]]

    def members(self, bags: Ids) -> tuple[Ids, Ids]:
        """Each member, after its bag's place."""
        sizes = self.sizes(bags)
        self._meter.check(32 * int(sizes.sum()))
        places, shifts = np.arange(len(bags)).repeat(sizes), self._starts.values[bags] + sizes - sizes.cumsum()
        return places, self._members.values[np.arange(len(places)) + shifts[places]]

    def stream(self, bags: Ids) -> Iterator[tuple[Ids, Ids]]:
        """As `members`, in pieces."""
        for places, at in self._meter.ranges(self._starts.values[bags], self.sizes(bags)):
            yield places, self._members.values[at]

    def has(self, bags: Ids, members: Ids) -> Flags:
        self._index()
        return self._entries.find([bags, members, np.zeros_like(bags)], len(bags)) >= 0

    def includes(self, large: Ids, small: Ids) -> Flags:
        """Whether each large bag has every member of the small one beside it, at least as often."""
        found: Flags = large == small
        unsure = np.flatnonzero(self.sizes(small) < self.sizes(large))
        if len(unsure):
            self._index()
            found[unsure], large, small = True, large[unsure], small[unsure]
            for places, at in self._meter.ranges(self._starts.values[small], self.sizes(small)):
                entries = [large[places], self._members.values[at], self._copies.values[at]]
                found[unsure[places[self._entries.find(entries, len(at)) < 0]]] = False
        return found

    def _index(self) -> None:
        for bags in self._meter.pieces(np.arange(self._indexed, len(self._sizes.values))):
            places, members = self.members(bags)
            self._copies.append(copies := places_in_runs(run_starts(places, members)))
            self._entries.insert([bags[places], members, copies], len(places))
            self._indexed += len(bags)
