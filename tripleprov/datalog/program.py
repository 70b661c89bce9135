"""From a program's syntax to rules on base relations: the caller's facts, and patterns over the store."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from ..errors import QueryError
from ..sparql.algebra import Node, Var
from ..terms import RDF, TRUE, Term, iri
from .constants import as_in_sparql, for_each_reading
from .parser import Syntax
from .rules import MARK, Atom, Rule, by_head, check_rules

TYPE = iri(RDF + "type")
_STORE_ARITIES = {"triple": 3, "quad": 4}


class Stored(NamedTuple):
    """A base relation in the store: its `columns` for each match of a triple or quad `pattern`."""

    pattern: tuple[Node, ...]
    columns: tuple[Node, ...]


def as_statement(relation: str, args: tuple[Node, ...]) -> tuple[Node, ...]:
    """The triple or quad that an atom of the store stands for."""
    if relation[0] != "<":
        return args
    name = iri(relation[1:-1])
    return (args[0], TYPE, name) if len(args) == 1 else (args[0], name, args[1])


class Program:
    """A relation with no columns gets one that always holds `true`, so that the kernels need no special case.

    `written` has the facts in the program's text. With a semiring, one may end with its annotation.
    """

    def __init__(self, syntax: Syntax, given: Collection[str], annotated: bool) -> None:
        self.syntax = syntax
        self.arities = {name: len(each.names) for name, each in syntax.declarations.items()}
        self.written: dict[str, list[tuple[Term, ...]]] = {}
        self.stored: dict[str, Stored] = {}
        facts = [rule for rule in syntax.rules if not (rule.body or rule.conditions or rule.head.names)]
        rules = [rule for rule in syntax.rules if rule.body or rule.conditions or rule.head.names]
        if any(rule.head.relation == "triple" for rule in syntax.rules):
            facts, rules = [[self._as_triples(rule) for rule in each] for each in (facts, rules)]
        for rule in rules:
            for atom in (rule.head, *rule.body):
                self._check_arity(atom.relation, len(atom.args), rule.text)
        for head, *_, text in facts:
            extra = annotated and len(head.args) - 1 == self.arities.get(head.relation)
            self._check_arity(head.relation, len(head.args) - extra, text)
            args = self._stated(head).args
            self.written.setdefault(head.relation, []).append(tuple([arg for arg in args if isinstance(arg, Term)]))
        rules = [each for rule in rules for each in for_each_reading(rule._replace(head=self._stated(rule.head)))]
        self.given = {*given, *self.written}
        self.derived = list(dict.fromkeys([rule.head.relation for rule in rules]))
        self._check_names(rules, given)
        # A relation with facts from several origins passes each on by a rule of its own.
        mixed = {name for name in (*self.derived, *self.given) if self.in_store(name)} | self.given & {*self.derived}
        rules = [rule._replace(body=tuple([self._base(atom, mixed) for atom in rule.body])) for rule in rules]
        for name in sorted(mixed & self.arities.keys()):
            head = Atom(name, tuple([Var(str(at)) for at in range(self.arities[name])]))
            rules += [Rule(head, (head._replace(relation=name + MARK),))] * (name in self.given)
            rules += [Rule(head, (self._base(head, ()),))] if self.in_store(name) else []
        self.rules = by_head([Rule(_padded(r.head), tuple(map(_padded, r.body)), r.conditions, r.text) for r in rules])
        check_rules(self.rules)

    def base_name(self, name: str) -> str:
        """The base relation that holds the facts given for a name."""
        return name + MARK if name in self.rules else name

    def in_store(self, relation: str) -> bool:
        if relation[0] == "<":
            return True
        # A program may have a relation of its own by one of these names.
        return _STORE_ARITIES.get(relation, -1) == self.arities.get(relation)

    def _stated(self, head: Atom) -> Atom:
        """A triple gets the numbers that SPARQL would write. An annotation after it stays a float."""
        arity = self.arities[head.relation] if self.in_store(head.relation) else 0
        return head._replace(args=(*as_in_sparql(head.args[:arity]), *head.args[arity:]))

    def _as_triples(self, rule: Rule) -> Rule:
        """Where rules derive `triple`, every other way to write a triple must see those too."""

        def triple(atom: Atom) -> Atom:
            if atom.relation[0] != "<" or len(atom.args) not in (1, 2):
                return atom
            return atom._replace(relation="triple", args=as_statement(atom.relation, atom.args))

        return rule._replace(head=triple(rule.head), body=tuple(map(triple, rule.body)))

    def _check_arity(self, relation: str, arity: int, text: str) -> None:
        if relation[0] == "<" and arity not in (1, 2):
            raise QueryError(f"{relation} takes one argument as a class, or two as a property: {text}")
        if self.arities.setdefault(relation, arity) != arity:
            raise QueryError(f"{relation} has {self.arities[relation]} columns elsewhere, but {arity} here: {text}")

    def _check_names(self, rules: list[Rule], given: Collection[str]) -> None:
        for name in self.syntax.inputs:
            if name not in self.given:
                raise QueryError(f"{name} is declared as .input, but facts= has nothing for it")
        for name in self.syntax.outputs:
            if name not in self.arities and name not in given:
                raise QueryError(f"{name} is declared as .output, but the program has no such relation")
        known = {*self.given, *self.derived, *self.syntax.declarations}
        for rule in rules:
            for atom in rule.body:
                if atom.relation not in known and not self.in_store(atom.relation):
                    hint = "; the store has triple(s, p, o) and quad(s, p, o, g)" * (atom.relation in _STORE_ARITIES)
                    raise QueryError(f"{atom.relation} has no facts, no rules and no .decl{hint}: {rule.text}")

    def _base(self, atom: Atom, mixed: Collection[str]) -> Atom:
        """An atom of the store gets a relation of its own, with just the triples that fit its constants."""
        if atom.relation in mixed or not self.in_store(atom.relation):
            return atom
        columns = tuple([arg if isinstance(arg, Term) else Var(f"v{at}") for at, arg in enumerate(atom.args)])
        name = f"{atom.relation}{MARK}{columns}"
        self.stored[name] = Stored(as_statement(atom.relation, columns), columns)
        return atom._replace(relation=name)


def _padded(atom: Atom) -> Atom:
    return atom._replace(args=atom.args or (TRUE,))
