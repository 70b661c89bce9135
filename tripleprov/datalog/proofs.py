"""The best derivation of a tuple, as a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..engine.execution import Clock
from ..ids import Ids
from ..terms import TRUE, Term
from .domains import Domain
from .evaluation import Evaluation, Solved
from .goals import is_magic
from .grounding import Grounding
from .rules import MARK, Atom, Rule, shown
from .solving import Table

_GOAL = MARK + "goal"
# A proof can use one fact many times, so its text and its drawing are cut off.
MOST_LINES = 2000


class Proof:
    """A tuple, the `rule` that derives it, and a proof of each positive atom of that rule, in the rule's order.

    A given fact has no rule and no `children`. `value` is the tuple's annotation, or None in plain Datalog.
    """

    def __init__(
        self, relation: str, args: tuple[Any, ...], value: Any, rule: str | None, children: Sequence[Proof]
    ) -> None:
        self.relation, self.args, self.value, self.rule, self.children = relation, args, value, rule, tuple(children)

    def _label(self) -> str:
        args = ", ".join(
            [arg.n3() if hasattr(arg, "n3") and str(arg).isprintable() else repr(arg) for arg in self.args]
        )
        return f"{self.relation}({args})" + ("" if self.value is None else f" = {self.value}")

    def _walk(self) -> Iterator[tuple[Proof, str, int]]:
        """Each line's proof, the branches before it, and its parent's line."""
        pending = [(self, "", "", -1)]
        for line in range(MOST_LINES):
            if not pending:
                return
            proof, branches, below, parent = pending.pop()
            yield proof, branches, parent
            for at, child in enumerate(reversed(proof.children)):
                pending.append((child, below + ("├─ " if at else "└─ "), below + ("│  " if at else "   "), line))

    def __str__(self) -> str:
        lines = [branches + proof._label() for proof, branches, _ in self._walk()]
        return "\n".join(lines + ["…"] * (len(lines) == MOST_LINES))

    __repr__ = __str__

    def leaves(self) -> list[Proof]:
        """The given facts that it rests on, from left to right, each once."""
        pending, found, seen = [self], [], set()
        while pending:
            if id(proof := pending.pop()) not in seen:
                seen.add(id(proof))
                found += [proof] * (proof.rule is None)
                pending += reversed(proof.children)
        return found

    def to_dot(self) -> str:
        lines = ["digraph proof {", "  node [shape=box];"]
        for line, (proof, _, parent) in enumerate(self._walk()):
            label = proof._label().replace("\\", "\\\\").replace('"', '\\"')
            lines.append(f'  n{line} [label="{label}"{", style=filled" * (proof.rule is None)}];')
            lines += [f"  n{parent} -> n{line};"] * (parent >= 0)
        return "\n".join([*lines, "}\n"])

    def to_svg(self) -> str:
        from ..display import tree_svg

        return tree_svg([(proof._label(), parent, proof.rule is None) for proof, _, parent in self._walk()])

    _repr_svg_ = to_svg


class _Choices:
    """For each tuple of a stratum, an instance that gives it its value, and that does not rest on the tuple itself."""

    def __init__(self, solved: Solved, domain: Domain) -> None:
        self._ground = ground = Grounding(*solved)
        tables, best = {**solved.stratum.tables, **solved.tables}, None
        if domain.selective:
            values = np.concatenate([_values(table) for table in solved.tables.values()])
            products = [
                domain.product([_values(tables[name])[each] for name, each in premises], len(heads))
                for _, heads, premises in ground.instances
            ]
            best = np.flatnonzero(ground.heads < ground.count)
            best = best[domain.same(np.concatenate(products)[best], values[ground.heads[best]])]
        order = ground.order(False, best)
        if best is not None:  # rounding in a user's semiring may leave a tuple with no instance of just its value
            order = np.concatenate([order, ground.order(False)])
        self._edges = np.zeros(ground.count + 1, np.int64)
        heads, firsts = np.unique(ground.heads[order], return_index=True)
        self._edges[heads] = order[firsts]

    def of(self, relation: str, number: int) -> tuple[Rule, list[tuple[str, int]]]:
        (rule, _, premises), at = self._ground.instance(self._edges.item(self._ground.firsts[relation] + number))
        return rule, [(name, numbers.item(at)) for name, numbers in premises]


def _values(table: Table) -> Any:
    return table.values


def prove(
    evaluation: Evaluation,
    relation: str,
    terms: Sequence[Term],
    clock: Clock,
    decode: Callable[[str, Ids], tuple[Any, ...]],
) -> Proof | None:
    """The tuple is a goal of its own, so that only what it can rest on is grounded."""
    rules = {**evaluation.program.rules, _GOAL: [Rule(Atom(_GOAL, (TRUE,)), (Atom(relation, (*terms,) or (TRUE,)),))]}
    strata = list(evaluation.solve(evaluation.directed(rules, _GOAL, False), [_GOAL], clock))
    homes = {name: solved for solved in strata for name in solved.tables if not is_magic(name)}
    if not len(homes[_GOAL].tables[_GOAL].rows):
        return None
    choices: dict[int, _Choices] = {}
    proofs: dict[tuple[str, int], Proof] = {}
    pending = [(_GOAL, 0)]
    while pending:
        name, number = key = pending[-1]
        solved, rule, premises = homes.get(name), None, list[tuple[str, int]]()
        if solved is not None:
            if id(solved) not in choices:
                choices[id(solved)] = _Choices(solved, evaluation.domain)
            rule, premises = choices[id(solved)].of(name, number)
        if missing := [each for each in premises if each not in proofs]:
            pending += missing
            continue
        pending.pop()
        if rule is not None and not rule.text:
            proofs[key] = proofs[premises[0]]
            continue
        table = evaluation.base[name] if solved is None else solved.tables[name]
        value = None if table.values is None else evaluation.domain.shown(table.values[number : number + 1]).tolist()[0]
        args = decode(name if solved is None else shown(name), table.rows[number])
        proofs[key] = Proof(
            shown(name), args, value, None if rule is None else rule.text, [proofs[each] for each in premises]
        )
    return proofs[_GOAL, 0]
