"""From a rule to the steps that the solver runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._native.dictionary import Dictionary
from .._native.program import Evaluator
from .._native.solver import Kind
from .._native.solver import Rule as NativeRule
from .._native.tuples import Tuples
from .._native.watch import Watch
from ..engine.formulas import Formula
from ..engine.host import Host
from ..sparql.algebra import Call, Expression, Node, Var
from ..terms import XSD, Term, iri
from .rules import Atom, Rule, names_in


class Machine(NamedTuple):
    dictionary: Dictionary
    watch: Watch
    host: Host


class Compiled(NamedTuple):
    """`joined` has the atoms that an instance names a tuple of, in the order in which it does, by their place."""

    rule: NativeRule
    joined: list[int]


def compile_rule(
    rule: Rule, relations: Mapping[str, Tuples], target: int, machine: Machine, trigger: int | None = None
) -> Compiled:
    """With a `trigger`, the rule starts from the newest tuple of the atom at that place."""
    return _Compiler(rule, relations, machine).compile(target, trigger)


class _Compiler:
    def __init__(self, rule: Rule, relations: Mapping[str, Tuples], machine: Machine) -> None:
        self._rule, self._relations, self._machine = rule, relations, machine
        self._registers: dict[Node, int] = {}
        self._bound: set[str] = set()
        self._steps: list[tuple[Any, ...]] = []
        self._conditions = list(rule.conditions)
        self._absences = [atom for atom in rule.body if atom.negated]

    def compile(self, target: int, trigger: int | None) -> Compiled:
        body = self._rule.body
        left, order = [at for at, atom in enumerate(body) if not atom.negated], list[int]()
        if trigger is None:
            self._add_ready()
        while left:
            at = trigger if trigger in left else min(left, key=lambda at: self._cost(body[at]))
            assert at is not None
            # An instance that uses the newest tuple twice belongs to the last atom that does.
            skips = trigger is not None and at > trigger and body[at].relation == body[trigger].relation
            self._add_atom(body[at], at == trigger, skips)
            left.remove(at)
            order.append(at)
            self._add_ready()
        head = [self._register(arg) for arg in self._rule.head.args]
        values = [self._machine.dictionary.encode(node) if isinstance(node, Term) else 0 for node in self._registers]
        return Compiled(NativeRule(self._steps, values, target, head), [at for at in order if not body[at].guard])

    def _register(self, node: Node) -> int:
        return self._registers.setdefault(node, len(self._registers))

    def _cost(self, atom: Atom) -> tuple[bool, bool, float]:
        """Tests first, and cross products last. Between them, the fewest tuples if values were spread evenly."""
        known = sum([isinstance(arg, Term) or arg.name in self._bound for arg in atom.args])
        size = self._relations[atom.relation].size or 1000  # one that is still to grow
        return known < len(atom.args), known == 0, float(size ** (1 - known / len(atom.args)))

    def _add_atom(self, atom: Atom, starts: bool, skips: bool) -> None:
        keys, binds, checks = [list[tuple[int, int]]() for _ in range(3)]
        before = set(self._bound)
        for column, arg in enumerate(atom.args):
            pair = column, self._register(arg)
            if isinstance(arg, Term) or arg.name in before:
                (checks if starts else keys).append(pair)
            elif arg.name in self._bound:
                checks.append(pair)
            elif not atom.negated:
                binds.append(pair)
                self._bound.add(arg.name)
        kind = Kind.ABSENT if atom.negated else Kind.GUARD if atom.guard else Kind.JOIN
        columns, registers = None if starts else [column for column, _ in keys], [register for _, register in keys]
        self._steps.append((kind, self._relations[atom.relation], columns, registers, binds, checks, skips))

    def _add_ready(self) -> None:
        for _ in list(self._conditions):
            for condition in list(self._conditions):
                assignment = self._rule.assignment(condition, self._bound)
                if assignment is not None:
                    self._add_formula(Kind.ASSIGN, assignment[1], Var(assignment[0]))
                    self._bound.add(assignment[0])
                elif names_in(condition) <= self._bound:
                    self._add_formula(Kind.TEST, condition, Var(""))
                else:
                    continue
                self._conditions.remove(condition)
        for atom in list(self._absences):
            if {name for name in atom.names if name[0] != "."} <= self._bound:
                self._add_atom(atom, False, False)
                self._absences.remove(atom)

    def _add_formula(self, kind: Kind, expression: Expression, target: Var) -> None:
        formula = Formula(_in_sparql(expression), self._machine.dictionary)
        inputs = [self._register(Var(name)) for name in formula.names]
        self._steps.append((kind, Evaluator(formula.program, *self._machine), inputs, self._register(target)))


def _in_sparql(expression: Expression) -> Expression:
    """As in Soufflé, integers divide to an integer, and terms that cannot be compared are unequal."""
    if not isinstance(expression, Call):
        return expression
    name, args = expression.name, tuple(map(_in_sparql, expression.args))
    if name in ("=", "!="):
        # The second argument fails only if a side does, and then so does the comparison.
        equal = Call("COALESCE", (Call("=", args), Call("SAMETERM", args)))
        return equal if name == "=" else Call("!", (equal,))
    if name in ("MIN", "MAX"):
        return Call("IF", (Call("<=" if name == "MIN" else ">=", args), *args))
    if name not in ("/", "%"):
        return Call(name, args)
    truncated = Call(XSD + "integer", (Call("/", args),))
    if name == "%":
        return Call("-", (args[0], Call("*", (truncated, args[1]))))
    whole = Call("=", (Call("DATATYPE", (Call("*", args),)), iri(XSD + "integer")))
    return Call("IF", (whole, truncated, Call("/", args)))
