"""A Datalog program as data, and what can be told from its rules alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..components import components
from ..errors import QueryError
from ..planner.facts import parts_of, variables
from ..sparql.algebra import Call, Expression, Node, Var

# A relation that a rewrite makes up has the name of the one that it stands for, this mark, and a note.
MARK = "\0"


def shown(relation: str) -> str:
    return relation.partition(MARK)[0]


class Atom(NamedTuple):
    """A `guard` only filters: its value is 1, and proofs leave it out. Each `_` is a variable that starts with `.`."""

    relation: str
    args: tuple[Node, ...]
    negated: bool = False
    guard: bool = False

    @property
    def names(self) -> frozenset[str]:
        return variables(self.args)


class Rule(NamedTuple):
    """`text` is the rule as it was written, and is empty if it only passes given facts on."""

    head: Atom
    body: tuple[Atom, ...]
    conditions: tuple[Expression, ...] = ()
    text: str = ""

    @property
    def positive(self) -> list[Atom]:
        return [atom for atom in self.body if not atom.negated]

    @property
    def joined(self) -> frozenset[str]:
        """The variables that atoms bind."""
        return variables([arg for atom in self.positive for arg in atom.args])

    def assignment(self, condition: Expression, bound: Iterable[str]) -> tuple[str, Expression] | None:
        """The variable that `x = …` binds now, with its value. One that an atom binds is only ever compared."""
        if isinstance(condition, Call) and condition.name == "=":
            for target, value in (condition.args, condition.args[::-1]):
                if (
                    isinstance(target, Var)
                    and target.name not in {*bound, *self.joined}
                    and names_in(value) <= {*bound}
                ):
                    return target.name, value
        return None

    def unbound(self) -> list[str]:
        """The variables that make the rule unsafe."""
        bound = set(self.joined)
        for _ in self.conditions:
            bound.update([found[0] for each in self.conditions if (found := self.assignment(each, bound))])
        needed = self.head.names.union(*map(names_in, self.conditions))
        needed |= {name for atom in self.body if atom.negated for name in atom.names if name[0] != "."}
        return sorted(needed - bound)


def names_in(expression: Expression) -> frozenset[str]:
    return frozenset([part.name for part in parts_of(expression) if isinstance(part, Var)])


def by_head(rules: Iterable[Rule]) -> dict[str, list[Rule]]:
    found: dict[str, list[Rule]] = {}
    for rule in rules:
        found.setdefault(rule.head.relation, []).append(rule)
    return found


def strata(rules: Mapping[str, Sequence[Rule]], goals: Iterable[str]) -> list[list[str]]:
    """The sets of mutually recursive relations that the goals need, each after those that it needs."""

    def needs(name: str) -> list[str]:
        return [atom.relation for rule in rules[name] for atom in rule.body if atom.relation in rules]

    return list(components([goal for goal in goals if goal in rules], needs))


def check_rules(rules: Mapping[str, Sequence[Rule]]) -> None:
    for stratum in strata(rules, rules):
        for rule in [rule for name in stratum for rule in rules[name]]:
            for name in rule.unbound():
                raise QueryError(
                    f"the rule is unsafe, since no positive atom binds {'_' if name[0] == '.' else name} "
                    f"(a bare name is a variable; quote a constant): {rule.text}"
                )
            for atom in rule.body:
                if atom.negated and atom.relation in stratum:
                    raise QueryError(
                        f"the rule is not stratified, since {shown(rule.head.relation)} and the negated "
                        f"{shown(atom.relation)} depend on each other: {rule.text}"
                    )


def passing_columns(stratum: Sequence[str], rules: Mapping[str, Sequence[Rule]]) -> dict[str, int] | None:
    """For each relation, a column whose value passes unchanged through the recursion, if there is one."""
    for first in range(len(rules[stratum[0]][0].head.args)):
        columns, pending = {stratum[0]: first}, [stratum[0]]
        for rule in (rule for name in pending for rule in rules[name]):
            passed = rule.head.args[columns[rule.head.relation]]
            atoms = [atom for atom in rule.body if atom.relation in stratum]
            if not all(passed in atom.args for atom in atoms):
                break
            for atom in atoms:
                if atom.relation not in columns:
                    columns[atom.relation] = atom.args.index(passed)
                    pending.append(atom.relation)
            if not all(atom.args[columns[atom.relation]] == passed for atom in atoms):
                break
        else:
            return columns
    return None
