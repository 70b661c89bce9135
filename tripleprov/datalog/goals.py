"""Rewriting a program so that it derives only what one relation needs.

Constants are pushed down by magic sets. Bindings pass only through base relations, so the magic relations are
finished before the rules that they guard, and neither negation nor the best-first order is disturbed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from ..sparql.algebra import Node, Var
from ..terms import Term
from .rules import MARK, Atom, Rule, by_head, names_in, strata

Rules: TypeAlias = Mapping[str, Sequence[Rule]]

# A base relation of at most this many tuples is as good as a constant.
FEW_TUPLES = 64


def is_magic(relation: str) -> bool:
    return relation.endswith(MARK + "magic")


def directed(rules: Rules, goal: str, sizes: Mapping[str, int], reshape: bool) -> dict[str, list[Rule]]:
    """`sizes` has the base relations. `reshape` allows rewrites that keep each tuple's best value, not its proofs."""
    whole = {goal}
    if reshape:
        rules = by_head([rule for name in rules for rule in _linear(name, rules[name])])
    while True:
        rewriting = _Rewriting(rules, sizes, whole, reshape)
        rewriting.need(goal, ())
        found = by_head(rewriting.run())
        # A relation that is needed whole somewhere is not also computed in part.
        if found.keys() & rules.keys() <= whole:
            return found
        whole |= found.keys() & rules.keys()


def _linear(name: str, rules: Sequence[Rule]) -> Sequence[Rule]:
    """A relation that is closed under composition with itself is also its other tuples, appended one at a time."""
    recursive = [rule for rule in rules if any(atom.relation == name for atom in rule.body)]
    if len(recursive) != 1 or len(rules) == 1 or len(recursive[0].head.args) != 2 or recursive[0].conditions:
        return rules
    head, body, _, text = recursive[0]
    start, end = head.args
    for middle in [arg for atom in body for arg in atom.args if arg not in head.args]:
        first, second = Atom(name, (start, middle)), Atom(name, (middle, end))
        if body in ((first, second), (second, first)) and len(first.names | second.names) == 3:
            step = name + MARK + "step"
            exits = [
                rule._replace(head=rule.head._replace(relation=step)) for rule in rules if rule is not recursive[0]
            ]
            return [
                *exits,
                Rule(head, (Atom(step, head.args),)),
                Rule(head, (first, Atom(step, second.args)), (), text),
            ]
    return rules


def _picked(atom: Atom, columns: Sequence[int]) -> tuple[Node, ...]:
    return tuple([atom.args[at] for at in columns])


class _Rewriting:
    def __init__(self, rules: Rules, sizes: Mapping[str, int], whole: Collection[str], reshape: bool) -> None:
        self._rules, self._sizes, self._whole, self._reshape = rules, sizes, whole, reshape
        self._alone = {stratum[0] for stratum in strata(rules, rules) if len(stratum) == 1}
        self._names: dict[tuple[str, object], str] = {}
        self._pending: list[tuple[Rule, Atom | None]] = []
        self._found: list[Rule] = []

    def run(self) -> list[Rule]:
        for rule, guard in self._pending:
            body = [self._call(atom, rule, guard) for atom in rule.body]
            self._found.append(rule._replace(body=tuple(body) if guard is None else (guard, *body)))
        return self._found

    def need(self, relation: str, bound: tuple[int, ...]) -> str:
        """The name of the relation as far as it is asked for with these columns bound."""
        if (relation, bound) not in self._names:
            name = self._names[relation, bound] = f"{relation}{MARK}{bound}" if bound else relation
            for rule in self._rules[relation]:
                guard = Atom(name + MARK + "magic", _picked(rule.head, bound), guard=True) if bound else None
                self._pending.append((rule._replace(head=rule.head._replace(relation=name)), guard))
        return self._names[relation, bound]

    def _call(self, atom: Atom, rule: Rule, guard: Atom | None) -> Atom:
        if atom.relation not in self._rules:
            return atom
        known, support = self._known(rule, guard)
        bound = tuple([at for at, arg in enumerate(atom.args) if self._can_bind(atom.relation, at, arg, known)])
        name = self._turned(atom, bound) if self._reshape and bound else None
        if name is None:
            name = self.need(atom.relation, bound)
            demand = Atom(name + MARK + "magic", _picked(atom, bound))
            if bound and (guard is None or demand[:2] != guard[:2]):
                self._found.append(Rule(demand, _linked(demand, support, guard)))
        return atom._replace(relation=name)

    def _can_bind(self, relation: str, column: int, arg: Node, known: Collection[str]) -> bool:
        if relation in self._whole or not (isinstance(arg, Term) or arg.name in known):
            return False
        # A column that arithmetic fills would be compared by value, and might take the demand's spelling.
        heads = [(rule.head.args[column], rule.joined) for rule in self._rules[relation]]
        return all(isinstance(node, Term) or node.name in joined for node, joined in heads)

    def _known(self, rule: Rule, guard: Atom | None) -> tuple[set[str], list[Atom]]:
        """The variables with few values, and the base atoms that give those."""
        known, support = set(guard.names if guard else ()), list[Atom]()
        base = [atom for atom in rule.positive if atom.relation in self._sizes]
        for _ in base:
            for atom in base:
                narrow = self._sizes[atom.relation] <= FEW_TUPLES or len(atom.names) < len(atom.args)
                if atom not in support and (narrow or not known.isdisjoint(atom.names)):
                    support.append(atom)
                    known |= atom.names
        return known, support

    def _turned(self, atom: Atom, bound: tuple[int, ...]) -> str | None:
        """If a linear recursion passes the free columns on and changes the bound ones, it runs the other way.

        What is then found is which bindings the constants lead to, not the answers for each of those.
        """
        relation, constants = atom.relation, _picked(atom, bound)
        if (key := (relation, (bound, constants))) in self._names:
            return self._names[key]
        if relation not in self._alone or not all(isinstance(arg, Term) for arg in constants):
            return None
        name, free = f"{relation}{MARK}{key[1]}", [at for at in range(len(atom.args)) if at not in bound]
        reached = name + MARK + "reached"
        turned, moves = [Rule(Atom(reached, constants), ())], False
        for rule in self._rules[relation]:
            calls = [each for each in rule.body if each.relation == relation]
            rest = (Atom(reached, _picked(rule.head, bound)), *[each for each in rule.body if each not in calls])
            if not calls:
                args = [arg if at in bound else rule.head.args[at] for at, arg in enumerate(atom.args)]
                turned.append(rule._replace(head=Atom(name, tuple(args)), body=rest))
                continue
            uses = Counter([arg for each in (rule.head, *rule.body) for arg in each.args])
            uses.update([Var(each) for condition in rule.conditions for each in names_in(condition)])
            passed = _picked(rule.head, free)
            if (
                len(calls) > 1
                or passed != _picked(calls[0], free)
                or any(isinstance(a, Term) or uses[a] != 2 for a in passed)
            ):
                return None
            turned.append(rule._replace(head=Atom(reached, _picked(calls[0], bound)), body=rest))
            if not turned[-1].head.names <= turned[-1].joined:
                return None
            moves = True
        if not moves:
            return None
        self._names[key] = name
        self._pending += [(rule, None) for rule in turned]
        return name


def _linked(demand: Atom, support: Sequence[Atom], guard: Atom | None) -> tuple[Atom, ...]:
    """The guard, and the atoms that the demand's variables depend on."""
    names, linked = set(demand.names), list[Atom]()
    for _ in support:
        for atom in support:
            if atom not in linked and not names.isdisjoint(atom.names):
                linked.append(atom)
                names |= atom.names
    return tuple(linked) if guard is None else (guard, *linked)
