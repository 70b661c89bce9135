"""Finding the nodes and substitutions at which a formula holds.

Bindings come from the patterns that must match. A negation only filters them, so a variable runs through its
whole range only if nothing binds it, and then in batches.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.batch import BATCH_ROWS, Batch
from ..ids import Flags, Ids
from . import syntax as s
from .automata import FINAL, START, Automaton
from .checking import Checker
from .reaching import reached
from .record import NODE
from .sets import Members, distinct, gathered, joined, marked, united


class Piece(NamedTuple):
    """Distinct rows, where a variable with no column may be anything. Unless `exact`, some may be no answers."""

    rows: Batch
    exact: bool


class _Loose(s.Some):
    """A SOME whose path is not to be taken apart any further, although its tests have variables."""


def answers(checker: Checker, formula: s.Formula, names: Sequence[str]) -> Iterator[Batch]:
    """Each answer once, with its point and all of `names`."""
    record = checker.record
    pieces = _Finder(checker).cover(formula, marked(record.size, record.nodes))
    earlier: list[Members] = []
    for piece in pieces:
        ranges = {name: record.range_of(name) for name in names if name not in piece.rows.columns}
        for rows in _completed(piece.rows, ranges):
            checker.execution.check()
            for seen in earlier:
                rows = rows.where(~seen.test(rows))
            rows = rows if piece.exact else rows.where(checker.test(formula, rows))
            if rows.size:
                yield rows
        if piece is not pieces[-1]:
            earlier.append(Members(checker.execution, piece.rows))


def _completed(rows: Batch, ranges: dict[str, Ids]) -> Iterator[Batch]:
    if not ranges:
        yield from rows.pieces()
        return
    (name, terms), *others = ranges.items()
    for start in range(0, total := rows.size * len(terms), BATCH_ROWS):
        places, picks = np.divmod(np.arange(start, min(start + BATCH_ROWS, total)), len(terms))
        yield from _completed(rows.take(places).extended(name, terms[picks]), dict(others))


def _points(flags: Flags) -> Batch:
    points = np.flatnonzero(flags)
    return Batch(len(points), {NODE: points})


def _unfolded(path: s.Path, body: s.Formula) -> s.Formula:
    """SOME (path) body, with the tests that have variables lifted out of the path, where they can bind."""
    if path.variables:
        match path:
            case s.Test(formula):
                return s.all_of([formula, body])
            case s.Sequence(steps):
                for step in reversed(steps):
                    body = _unfolded(step, body)
                return body
            case s.Choice(options):
                return s.any_of([_unfolded(option, body) for option in options])
            case s.Loop(inner):
                return _unfolded(inner, _Loose(s.optional(path), body))
    return s.Some(path, body)


class _Finder:
    def __init__(self, checker: Checker) -> None:
        self._checker, self._execution, self._size = checker, checker.execution, checker.record.size

    def cover(self, formula: s.Formula, wanted: Flags) -> list[Piece]:
        """Pieces that hold all the answers at the `wanted` points, and no rows at others."""
        if not wanted.any():
            return []
        if not formula.variables:
            return [Piece(_points(wanted & self._checker.truth(formula)), True)]
        return self._merged([self._sharpened(piece, formula) for piece in self._pieces(formula, wanted)])

    def _sharpened(self, piece: Piece, formula: s.Formula) -> Piece:
        if piece.exact or not formula.variables <= piece.rows.columns.keys():
            return piece
        return Piece(piece.rows.where(self._checker.test(formula, piece.rows)), True)

    def _merged(self, pieces: list[Piece]) -> list[Piece]:
        alike: dict[tuple[frozenset[str], bool], list[Batch]] = {}
        for rows, exact in pieces:
            if rows.size:
                alike.setdefault((frozenset(rows.columns), exact), []).append(rows)
        return [Piece(united(self._execution, each), exact) for (_, exact), each in alike.items()]

    def _pieces(self, formula: s.Formula, wanted: Flags) -> list[Piece]:
        match formula:
            case s.Query():
                rows = self._checker.record.matches[formula]
                return [Piece(rows.where(wanted[rows.columns[NODE]]), True)]
            case s.And(parts):
                return self._conjunction(parts, wanted)
            case s.Not(s.And(parts)):
                return [piece for part in parts for piece in self.cover(s.negated(part), wanted)]
            case s.Some(path, body):
                if path.variables and not isinstance(formula, _Loose):
                    return self.cover(_unfolded(path, body), wanted)
                return self._reaching(path, body, wanted)
            case s.Not(s.Some(path, body) as some) if not isinstance(some, _Loose):
                if path.variables:
                    return self.cover(s.negated(_unfolded(path, body)), wanted)
                return self._everywhere(path, s.negated(body), wanted)
        return [Piece(_points(wanted), False)]

    def _conjunction(self, parts: Sequence[s.Formula], wanted: Flags) -> list[Piece]:
        pieces = [Piece(_points(wanted), True)]
        # What narrows the points goes first, then what binds variables, and last what can only filter.
        for part in sorted(parts, key=lambda p: (bool(p.variables), isinstance(p, s.Not), isinstance(p, s.Some))):
            found = []
            for rows, exact in pieces:
                if part.variables <= rows.columns.keys():
                    found.append(Piece(rows.where(self._checker.test(part, rows)), exact))
                    continue
                for other in self.cover(part, marked(self._size, rows.columns[NODE])):
                    both = self._sharpened(Piece(joined(self._execution, rows, other.rows), other.exact), part)
                    found.append(Piece(both.rows, exact and both.exact))
            pieces = self._merged(found)
        return pieces

    def _everywhere(self, path: s.Path, body: s.Formula, wanted: Flags) -> list[Piece]:
        """Where ALL holds, either the path leads nowhere or SOME holds too."""
        if START in Automaton(path).accepting():
            return [Piece(rows, False) for rows, _ in self.cover(body, wanted)]
        stuck = wanted & ~self._checker.before(path, np.ones(self._size, np.bool_))
        return [Piece(_points(stuck), True), *[Piece(rows, False) for rows, _ in self._reaching(path, body, wanted)]]

    def _reaching(self, path: s.Path, body: s.Formula, wanted: Flags) -> list[Piece]:
        checker, execution, found = self._checker, self._execution, []
        for rows, exact in self.cover(body, checker.before(s.inverted(path), wanted)):
            ends = marked(self._size, rows.columns[NODE])
            starts = _points(wanted & checker.before(path, ends))
            substitutions, tags = rows.distinct([name for name in rows.columns if name != NODE])
            # One search for each start or one for each substitution, whichever are fewer.
            if not substitutions.columns:
                rows = starts
            elif starts.size < substitutions.size:
                pairs = self._pairs(path, np.arange(starts.size), starts.columns[NODE], ends)
                rows = joined(execution, pairs, rows)
                rows = rows.extended(NODE, starts.columns[NODE][rows.columns[".group"]])
                rows = distinct(execution, rows, {NODE, *substitutions.columns})
            else:
                pairs = self._pairs(s.inverted(path), tags, rows.columns[NODE], wanted)
                rows = substitutions.take(pairs.columns[".group"]).extended(NODE, pairs.columns[NODE])
            found.append(Piece(rows, exact and not path.variables))
        return found

    def _pairs(self, path: s.Path, groups: Ids, starts: Ids, ends: Flags) -> Batch:
        """Each group of starts, with those of `ends` that the path leads it to."""
        automaton, size = Automaton(path), self._size
        final = marked(automaton.states * size, FINAL * size + np.flatnonzero(ends))
        found = reached(self._execution, len(final), self._checker.product(automaton), groups, starts)
        batches = (Batch(len(g), {".group": g, NODE: v - FINAL * size}).where(final[v]) for g, v in found)
        return gathered(self._execution, batches, (".group", NODE))
