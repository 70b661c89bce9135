"""Triples with their abbreviations (`;`, `,`, `[]` and collections), and property paths."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ..terms import BLANK, RDF, Term, iri
from .algebra import (
    Alternative,
    Inverse,
    NegatedSet,
    Node,
    Path,
    PathExpression,
    Repeat,
    Sequence,
    Triple,
    Var,
)
from .nodes import NodeReader, is_iri, is_variable

_TYPE, _FIRST, _REST, _NIL = (iri(RDF + name) for name in ("type", "first", "rest", "nil"))
_MODIFIERS: dict[str, Literal["?", "*", "+"]] = {"?": "?", "*": "*", "+": "+"}
_PATH_STARTS = frozenset(("a", "^", "!", "("))
_PATH_OPERATORS = frozenset("?*+/|")


class Rules(NamedTuple):
    """What the triples in one kind of clause may hold."""

    clause: str
    blanks: Literal["variables", "terms", "forbidden"]
    variables: bool = True
    paths: bool = False
    exclusive_labels: bool = False  # no other such block of the request may use the same label


PATTERN = Rules("a basic graph pattern", "variables", paths=True, exclusive_labels=True)


class Block:
    """The triples of one basic graph pattern, template or data clause."""

    __slots__ = ("paths", "rules", "triples")

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.triples: list[Triple] = []
        self.paths: list[Path] = []


class TripleReader(NodeReader):
    def __init__(self, text: str, base: str | None = None, prefixes: Mapping[str, str] | None = None) -> None:
        super().__init__(text, base, prefixes)
        self._hidden_count = 0
        self._label_owners: dict[tuple[str, str], Block] = {}

    def hidden_variable(self) -> Var:
        self._hidden_count += 1
        return Var(f".{self._hidden_count}")

    def template(self, block: Block) -> None:
        """Reads triples between braces."""
        self.expect("{")
        while self.peek() != "}":
            self.same_subject(block, "a triple or '}'")
            if not self.accept("."):
                break
        self.expect("}", "'.' or '}'")

    def same_subject(self, block: Block, wanted: str) -> None:
        """Reads a subject and all that is said of it."""
        start = self.at
        subject = self._member(block, wanted)
        may_stand_alone = self.tokens[start] in ("[", "(") and self.at > start + 2
        if not may_stand_alone or self._at_verb():
            self._properties(block, subject)

    def _at_verb(self) -> bool:
        token = self.tokens[self.at]
        return token in _PATH_STARTS or is_variable(token) or is_iri(token)

    def _properties(self, block: Block, subject: Node) -> None:
        tokens = self.tokens
        while True:
            verb = self._verb(block.rules)
            while True:
                target = self._member(block, "an object")
                if isinstance(verb, (Term, Var)):
                    block.triples.append(Triple(subject, verb, target))
                else:
                    self._add_path(block, subject, verb, target)
                if tokens[self.at] != ",":
                    break
                self.at += 1
            if tokens[self.at] != ";":
                return
            while tokens[self.at] == ";":
                self.at += 1
            if not self._at_verb():
                return

    def _verb(self, rules: Rules) -> Var | PathExpression:
        start = self.at
        token = self.tokens[start]
        if is_variable(token):
            return self._permitted_variable(rules)
        if token not in ("^", "!", "("):
            predicate = self._predicate()
            if self.tokens[self.at] not in _PATH_OPERATORS:
                return predicate
        if not rules.paths:
            raise self.error(f"{rules.clause} cannot hold a property path", start)
        self.at = start
        return self._path()

    def _permitted_variable(self, rules: Rules) -> Var:
        if not rules.variables:
            raise self.error(f"{rules.clause} cannot hold a variable")
        return self.variable()

    def _predicate(self) -> Term:
        token = self.tokens[self.at]
        if token == "a":
            self.at += 1
            return _TYPE
        node = self.node() if is_iri(token) else None
        if not isinstance(node, Term):
            raise self.expected("a predicate")
        return node

    def _member(self, block: Block, wanted: str) -> Node:
        """Reads a subject, an object or an item of a collection."""
        token = self.tokens[self.at]
        first = token[0]
        if first == "_":
            node = self._labelled_blank(block, token[2:])
            self.at += 1
            return node
        if first == "[":
            node = self._new_blank(block.rules)
            self.enter("[")
            if self.peek() != "]":
                self._properties(block, node)
            self.leave("]", "';' or ']'")
            return node
        if first == "(":
            return self._collection(block)
        if not block.rules.variables and is_variable(token):
            return self._permitted_variable(block.rules)
        found = self.node()
        if found is None:
            raise self.expected(wanted)
        return found

    def _collection(self, block: Block) -> Node:
        head = cell = _NIL if self.tokens[self.at + 1] == ")" else self._new_blank(block.rules)
        self.enter("(")
        while cell is not _NIL:
            item = self._member(block, "an item of the collection or ')'")
            rest = _NIL if self.peek() == ")" else self._new_blank(block.rules)
            block.triples += (Triple(cell, _FIRST, item), Triple(cell, _REST, rest))
            cell = rest
        self.leave(")")
        return head

    def _new_blank(self, rules: Rules) -> Node:
        """No written label starts with a dot, so these clash with none."""
        if rules.blanks == "forbidden":
            raise self.error(f"{rules.clause} cannot hold a blank node")
        variable = self.hidden_variable()
        return variable if rules.blanks == "variables" else Term(BLANK, variable.name)

    def _labelled_blank(self, block: Block, label: str) -> Node:
        rules = block.rules
        if rules.blanks == "forbidden":
            raise self.error(f"{rules.clause} cannot hold a blank node")
        if rules.exclusive_labels and self._label_owners.setdefault((rules.clause, label), block) is not block:
            raise self.error(f"the blank node label _:{label} was already used in {rules.clause} before this one")
        return Var("._" + label) if rules.blanks == "variables" else Term(BLANK, label)

    # Property paths

    def _add_path(self, block: Block, subject: Node, path: PathExpression, target: Node) -> None:
        """Section 18.2.2.4: what plain triples can say is said with them."""
        if isinstance(path, Term):
            block.triples.append(Triple(subject, path, target))
        elif isinstance(path, Inverse):
            self._add_path(block, target, path.path, subject)
        elif isinstance(path, Sequence):
            for step in path.steps[:-1]:
                middle = self.hidden_variable()
                self._add_path(block, subject, step, middle)
                subject = middle
            self._add_path(block, subject, path.steps[-1], target)
        else:
            block.paths.append(Path(subject, path, target))

    def _path(self) -> PathExpression:
        options: list[PathExpression] = []
        while not options or self.accept("|"):
            steps = [self._step()]
            while self.accept("/"):
                steps.append(self._step())
            options.append(steps[0] if len(steps) == 1 else Sequence(tuple(steps)))
        return options[0] if len(options) == 1 else Alternative(tuple(options))

    def _step(self) -> PathExpression:
        inverse = self.accept("^")
        path: PathExpression
        if self.peek() == "(":
            self.enter("(")
            path = self._path()
            self.leave(")")
        elif self.accept("!"):
            path = self._negated_set()
        else:
            path = self._predicate()
        modifier = _MODIFIERS.get(self.peek())
        if modifier is not None:
            self.at += 1
            path = Repeat(path, modifier)
        return Inverse(path) if inverse else path

    def _negated_set(self) -> PathExpression:
        forward: list[Term] = []
        backward: list[Term] = []
        bracketed = self.accept("(")
        more = not bracketed or self.peek() != ")"
        while more:
            (backward if self.accept("^") else forward).append(self._predicate())
            more = bracketed and self.accept("|")
        if bracketed:
            self.expect(")", "'|' or ')'")
        if not backward:
            return NegatedSet(tuple(forward))
        inverse = Inverse(NegatedSet(tuple(backward)))
        return Alternative((NegatedSet(tuple(forward)), inverse)) if forward else inverse
