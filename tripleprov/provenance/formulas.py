"""The Boolean reading of a polynomial, as shared formulas that simplify when a token is decided."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Final

from ..limits import exceeded, limit
from .folding import Edges, Fold, edges_between
from .ledger import Ledger

FALSE: Final = 0
TRUE: Final = 1
CONSTANT, VARIABLE, NOT, AND, OR, REACH = range(6)
# The vertices of a REACH that stand for all that is surely reached, and for the goal.
ORIGIN, GOAL = -1, -2


class Formulas:
    """A formula is a number, and equal formulas have the same one. Making them counts against a budget."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, Any]] = [(CONSTANT, FALSE), (CONSTANT, TRUE)]
        self.variables: list[frozenset[int]] = [frozenset(), frozenset()]
        self._numbers: dict[tuple[int, Any], int] = {}
        self._decided: dict[tuple[int, int, int], int] = {}
        self.steps_left = float("inf")

    def start_budget(self) -> None:
        self.steps_left = limit("COMPILATION_STEPS")

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise exceeded("COMPILATION_STEPS", "without epsilon=, which allows an estimate, the exact computation")

    def children(self, formula: int) -> list[int]:
        kind, content = self.nodes[formula]
        return [] if kind <= VARIABLE else [edge[2] for edge in content] if kind == REACH else list(content)

    def _node(self, kind: int, content: Any) -> int:
        formula = self._numbers.setdefault((kind, content), len(self.nodes))
        if formula == len(self.nodes):
            self.nodes.append((kind, content))
            own = frozenset([content] if kind == VARIABLE else ())
            self.variables.append(own.union(*[self.variables[child] for child in self.children(formula)]))
            self.spend(2 + len(self.variables[formula]) // 4)
        return formula

    def variable(self, number: int) -> int:
        return self._node(VARIABLE, number)

    def negation(self, formula: int) -> int:
        kind, content = self.nodes[formula]
        return 1 - formula if kind == CONSTANT else int(content[0]) if kind == NOT else self._node(NOT, (formula,))

    def joined(self, kind: int, parts: Iterable[int]) -> int:
        """AND or OR."""
        neutral, members = TRUE if kind == AND else FALSE, set[int]()
        for part in parts:
            if self.nodes[part][0] == kind:
                members.update(self.nodes[part][1])
            elif part != neutral:
                members.add(part)
        self.spend(1 + len(members))
        if 1 - neutral in members:
            return 1 - neutral
        # a ∨ (a ∧ b) is a.
        members = {
            each
            for each in members
            if self.nodes[each][0] != AND + OR - kind or members.isdisjoint(self.nodes[each][1])
        }
        return self._node(kind, tuple(sorted(members))) if len(members) > 1 else next(iter(members), neutral)

    def reach(self, edges: Edges[int]) -> int:
        """Whether edges that hold lead from ORIGIN to GOAL. Parallel edges and edges in series become one."""
        self.spend(4 * len(edges))
        sure = {ORIGIN} | {end for _, end, _ in edges_between(ORIGIN, None, [e for e in edges if e[2] == TRUE])}
        if GOAL in sure:
            return TRUE
        edges = [(ORIGIN if a in sure else a, b, each) for a, b, each in edges if each and b not in sure and a != b]
        ahead: dict[int, dict[int, int]] = {ORIGIN: {}}
        behind: dict[int, set[int]] = {}

        def link(start: int, end: int, formula: int) -> None:
            if start != end:
                known = ahead.setdefault(start, {})
                known[end] = self.joined(OR, [known[end], formula]) if end in known else formula
                behind.setdefault(end, set()).add(start)

        for edge in edges_between(ORIGIN, GOAL, edges):
            link(*edge)
        pending = [vertex for vertex in ahead if vertex != ORIGIN]
        while pending:
            vertex = first = pending.pop()
            if not self._in_series(vertex, ahead, behind):
                continue
            while self._in_series(before := min(behind[first]), ahead, behind) and before != vertex:
                first = before
            run = [first]
            while self._in_series(after := min(ahead[run[-1]]), ahead, behind) and after != first:
                run.append(after)
            if after == first:
                continue
            parts = [ahead[before].pop(run[0]), *[each for vertex in run for each in ahead.pop(vertex).values()]]
            behind[after].discard(run[-1])
            link(before, after, self.joined(AND, parts))
            pending += (before, after)
        left = sorted([(start, end, each) for start, ends in ahead.items() for end, each in ends.items()])
        return self._node(REACH, tuple(left)) if len(left) > 1 else left[0][2] if left else FALSE

    @staticmethod
    def _in_series(vertex: int, ahead: Mapping[int, Mapping[int, int]], behind: Mapping[int, set[int]]) -> bool:
        return vertex >= 0 and len(ahead.get(vertex, ())) == 1 and len(behind.get(vertex, ())) == 1

    def decided(self, formula: int, variable: int, truth: int) -> int:
        if variable not in self.variables[formula]:
            return formula
        kind, content = self.nodes[formula]
        if kind == VARIABLE:
            return truth
        key = formula, variable, truth
        if key not in self._decided:
            parts = [self.decided(child, variable, truth) for child in self.children(formula)]
            if kind == REACH:
                self._decided[key] = self.reach([(a, b, part) for (a, b, _), part in zip(content, parts, strict=True)])
            else:
                self._decided[key] = self.negation(*parts) if kind == NOT else self.joined(kind, parts)
        return self._decided[key]


class BooleanReading(Fold[int]):
    """`numbers` gives each token's variable."""

    def __init__(self, ledger: Ledger, formulas: Formulas, numbers: Mapping[tuple[int, ...], int]) -> None:
        super().__init__(ledger)
        self._formulas, self._numbers = formulas, numbers

    def token(self, key: tuple[int, ...]) -> int:
        return self._formulas.variable(self._numbers[key])

    def plus(self, terms: list[int]) -> int:
        return self._formulas.joined(OR, terms)

    def times(self, factors: list[int]) -> int:
        return self._formulas.joined(AND, factors)

    def monus(self, left: int, right: int) -> int:
        return self.times([left, self._formulas.negation(right)])

    def delta(self, value: int) -> int:
        return value

    def walks(self, start: int, end: int, edges: Edges[int]) -> int:
        return self._formulas.reach(
            [(ORIGIN if a == start else a, GOAL if b == end else b, each) for a, b, each in edges]
        )
