"""Estimates from random worlds. A formula is read in many worlds at once, one to each bit of an integer."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import reduce
from math import ceil, log
from operator import and_, or_

import numpy as np
from numpy.typing import NDArray

from .formulas import AND, CONSTANT, GOAL, NOT, ORIGIN, REACH, VARIABLE, Formulas

# By Hoeffding's inequality, the chance that any estimate of a call is off by more than its epsilon.
RISK = 1e-6
WORLDS = 1 << 15


class _Worlds:
    def __init__(self, formulas: Formulas, root: int) -> None:
        self._formulas, self._root = formulas, root
        found, pending = {root}, [root]
        while pending:
            fresh = set(formulas.children(pending.pop())) - found
            found |= fresh
            pending += fresh
        self.order = sorted(found)  # a formula is made after its parts

    def read(self, variables: Sequence[int], size: int, order: Sequence[int], truths: dict[int, int]) -> int:
        """The worlds in which the root holds. Formulas outside `order` must be in `truths`."""
        everywhere = (1 << size) - 1
        for formula in order:
            kind, content = self._formulas.nodes[formula]
            if kind <= VARIABLE:
                truths[formula] = everywhere * content if kind == CONSTANT else variables[content]
            elif kind == NOT:
                truths[formula] = everywhere ^ truths[content[0]]
            elif kind == REACH:
                truths[formula] = _reached([(a, b, truths[each]) for a, b, each in content], everywhere)
            else:
                truths[formula] = reduce(and_ if kind == AND else or_, map(truths.__getitem__, content))
        return truths[self._root]


def _reached(edges: Sequence[tuple[int, int, int]], everywhere: int) -> int:
    outgoing: dict[int, list[tuple[int, int]]] = {}
    for start, end, worlds in edges:
        outgoing.setdefault(start, []).append((end, worlds))
    reached, queue, queued = {ORIGIN: everywhere}, deque([ORIGIN]), {ORIGIN}
    while queue:
        queued.discard(vertex := queue.popleft())
        for end, worlds in outgoing.get(vertex, ()):
            before = reached.get(end, 0)
            reached[end] = before | (reached[vertex] & worlds)
            if reached[end] != before and end not in queued:
                queue.append(end)
                queued.add(end)
    return reached.get(GOAL, 0)


def _rounds(samples: float) -> Iterator[int]:
    return (min(WORLDS, ceil(samples) - done) for done in range(0, ceil(samples), WORLDS))


def _draw(random: np.random.Generator, chance: float | NDArray[np.float64], size: int) -> int:
    return int.from_bytes(np.packbits(random.random(size) < chance, bitorder="little").tobytes(), "little")


def estimate_probability(formulas: Formulas, root: int, weights: Sequence[float], epsilon: float, seed: int) -> float:
    random, worlds, samples = np.random.default_rng(seed), _Worlds(formulas, root), log(2 / RISK) / (2 * epsilon**2)
    holds = 0
    for size in _rounds(samples):
        holds += worlds.read([_draw(random, weight, size) for weight in weights], size, worlds.order, {}).bit_count()
    return holds / ceil(samples)


def estimate_shapley(formulas: Formulas, root: int, count: int, epsilon: float, seed: int) -> list[float]:
    """Each world gives all tokens one random chance, which is the same as cutting a random order at the token."""
    random, worlds, samples = (
        np.random.default_rng(seed),
        _Worlds(formulas, root),
        2 * log(2 * count / RISK) / epsilon**2,
    )
    affected: list[list[int]] = [[] for _ in range(count)]
    for formula in worlds.order:
        for variable in formulas.variables[formula]:
            affected[variable].append(formula)
    gains = [0] * count
    for size in _rounds(samples):
        chance, truths = random.random(size), dict[int, int]()
        variables = [_draw(random, chance, size) for _ in range(count)]
        before = worlds.read(variables, size, worlds.order, truths)
        for variable, held in enumerate(variables):
            kept = {formula: truths[formula] for formula in affected[variable]}
            variables[variable] = held ^ ((1 << size) - 1)
            changed = before ^ worlds.read(variables, size, affected[variable], truths)
            # It counts for the token where the row follows it, and against it where the row does the opposite.
            gains[variable] += changed.bit_count() - 2 * (changed & (before ^ held)).bit_count()
            variables[variable] = held
            truths.update(kept)
    return [gain / ceil(samples) for gain in gains]
