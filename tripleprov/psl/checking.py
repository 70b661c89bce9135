"""Whether a formula holds, for many points and substitutions at once."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._native.hashing import JoinTable, KeyTable
from ..datalog.plain import derive, rules_of
from ..datalog.solving import Table
from ..engine.batch import BATCH_ROWS, Batch
from ..ids import NO_IDS, Flags, Ids, filled, no_rows
from .automata import FINAL, Automaton
from .reaching import closure
from .record import NODE, Record
from .sets import Members, gathered, joined, marked, numbered
from .syntax import Among, And, Edge, Formula, Instance, Not, Path, Query, Some, Test

# `t` numbers a substitution. A gated move is not taken where the search for it has already succeeded.
_SEARCH = "at(t, v) :- start(t, v) ; at(t, u), free(u, v) ; at(t, u), gated(u, x, v), {}matched(t, x)."


class Checker:
    def __init__(self, record: Record) -> None:
        self.record, self.execution = record, record.execution
        self._holding = self.execution.holding()
        self._truth: dict[Formula, Flags] = {}
        self._members: dict[Query, Members] = {}
        self._searches: dict[Some, Search] = {}

    def truth(self, formula: Formula) -> Flags:
        """For a formula with no variables, at every point."""
        if formula not in self._truth:
            self._truth[formula] = self._label(formula)
            self._holding.add(self.record.size)
        return self._truth[formula]

    def _label(self, formula: Formula) -> Flags:
        record = self.record
        match formula:
            case Query():
                return marked(record.size, record.matches[formula].columns[NODE])
            case Instance(name):
                return record.instances(name)
            case Among(terms):
                return record.among(self.execution.dictionary.encode_all(list(terms)))
            case Not(inner):
                return ~self.truth(inner)
            case And(parts):
                flags = np.ones(record.size, np.bool_)
                for part in parts:
                    flags &= self.truth(part)
                return flags
            case Some(path, body):
                return self.before(path, self.truth(body))

    def before(self, path: Path, ends: Flags) -> Flags:
        """The points from which the path leads to one of `ends`. A test with variables is taken to pass."""
        size = self.record.size
        if isinstance(path, Edge):
            tails, heads = self.record.edges(path)
            return marked(size, tails[ends[heads]])
        if isinstance(path, Test) and not path.variables:
            return ends & self.truth(path.formula)
        automaton = Automaton(path)
        edges = [(heads, tails) for tails, heads in self.product(automaton)]
        found = closure(self.execution, automaton.states * size, edges, FINAL * size + np.flatnonzero(ends))
        return marked(size, found[found < size])

    def product(self, automaton: Automaton) -> list[tuple[Ids, Ids]]:
        """For each move, its edges between vertices. A test with variables is taken to pass."""
        size, found, holding = self.record.size, [], self.execution.holding()
        holding.add(32 * size * automaton.states)  # what a search keeps for the vertices
        for before, after, label in automaton.moves:
            if isinstance(label, Edge):
                tails, heads = self.record.edges(label)
            elif label is None or label.variables:
                tails = heads = np.arange(size)
            else:
                tails = heads = np.flatnonzero(self.truth(label.formula))
            holding.add(2 * tails.nbytes)
            found.append((tails + before * size, heads + after * size))
        return found

    def test(self, formula: Formula, rows: Batch) -> Flags:
        """Each row has a point, and binds all of the formula's variables."""
        self.execution.check()
        if not rows.size:
            return np.zeros(0, np.bool_)
        if formula.variables:
            match formula:
                case Query():
                    if formula not in self._members:
                        self._members[formula] = Members(self.execution, self.record.matches[formula])
                    return self._members[formula].test(rows)
                case Not(inner):
                    return ~self.test(inner, rows)
                case And(parts):
                    left = np.arange(rows.size)
                    for part in parts:
                        left = left[self.test(part, rows.take(left))]
                    return marked(rows.size, left)
                case Some():
                    size, starts, tails, heads, _, goals, _ = self.search(formula).run(rows)
                    return marked(size, closure(self.execution, size, [(heads, tails)], goals))[starts]
        return self.truth(formula)[rows.columns[NODE]]

    def search(self, formula: Some) -> Search:
        if formula not in self._searches:
            self._searches[formula] = Search(self, formula)
        return self._searches[formula]


class Explored(NamedTuple):
    """The part of a product that some rows lead to, with a vertex for each substitution that gets there.

    Its edges have `tails`, `heads` and `moves`. At `goals`, the path ends and the formula after it holds.
    """

    size: int
    starts: Ids
    tails: Ids
    heads: Ids
    moves: Ids
    goals: Ids
    points: Ids


class Search:
    """Follows the path of a SOME forward. Rows with one substitution share their work."""

    def __init__(self, checker: Checker, formula: Some) -> None:
        self._checker, self._execution, self._body = checker, checker.execution, formula.formula
        self._names, self.automaton = sorted(formula.variables), Automaton(formula.path)
        size, body, edges = checker.record.size, formula.formula, checker.product(self.automaton)
        self._tails, self._heads = [np.concatenate(each) for each in zip(*edges, strict=True)]
        self._moves = np.concatenate([filled(len(tails), at) for at, (tails, _) in enumerate(edges)])
        self._holding = self._execution.holding()
        self._holding.set(12 * self._tails.nbytes)  # with the two indexes on them
        # A walk may stop at its first success, unless a test that is still to be made could void that.
        self._accepting = marked(self.automaton.states, np.array(sorted(self.automaton.accepting())))
        if formula.path.variables:
            self._accepting = np.arange(self.automaton.states) == FINAL
        gated = self._accepting[self._tails // size]
        inner = body.formula if isinstance(body, Not) else body
        self._gate = checker.record.matches[inner] if isinstance(inner, Query) and body.variables else None
        self._rules = rules_of(_SEARCH.format("" if isinstance(body, Not) else "!"))
        free = ~gated if self._gate is not None else np.ones(len(gated), np.bool_)
        if not body.variables:
            free = ~(gated & checker.truth(body)[self._tails % size])
        gates = np.column_stack([self._tails[gated], self._tails[gated] % size, self._heads[gated]])
        self._tables = {
            "free": Table(np.column_stack([self._tails[free], self._heads[free]])),
            "gated": Table(no_rows(3) if self._gate is None else gates),
        }

    @cached_property
    def _leaving(self) -> JoinTable:
        return JoinTable([self._tails], len(self._tails))

    def run(self, rows: Batch) -> Explored:
        checker, execution, size = self._checker, self._execution, self._checker.record.size
        substitutions, tags = rows.distinct(self._names)
        given = {**self._tables, "start": Table(np.column_stack([tags, rows.columns[NODE]]))}
        if self._gate is not None:
            matched = joined(execution, self._gate, substitutions.extended(".tag", np.arange(substitutions.size)))
            given["matched"] = Table(np.column_stack(matched.columns_of([".tag", NODE])))
        tag, vertex = derive(execution, self._rules, given)["at"].rows.T.copy()
        numbered(execution, table := KeyTable(2), [tag, vertex])
        holding, points = execution.holding(), vertex % size
        holding.set(2 * table.nbytes)

        def test(formula: Formula, places: Ids) -> Flags:
            return checker.test(formula, substitutions.take(tag[places]).extended(NODE, points[places]))

        pairs = self._leaving.probe([vertex], len(vertex), BATCH_ROWS)
        found = gathered(execution, (Batch(len(i), {"tail": i, "edge": j}) for i, j in pairs), ())
        tails, edges = found.columns.get("tail", NO_IDS), found.columns.get("edge", NO_IDS)
        heads, moves = numbered(execution, table, [tag[tails], self._heads[edges]], False), self._moves[edges]
        taken = heads >= 0
        for number, (_, _, label) in enumerate(self.automaton.moves):
            if isinstance(label, Test) and label.variables:
                taken[moves == number] &= test(label.formula, tails[moves == number])
        ends = np.flatnonzero(self._accepting[vertex // size])
        starts = numbered(execution, table, [tags, rows.columns[NODE]], False)
        goals = ends[test(self._body, ends)]
        return Explored(table.size, starts, tails[taken], heads[taken], moves[taken], goals, points)
