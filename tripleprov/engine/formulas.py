"""Expressions, compiled for the kernels, and the operators FILTER and BIND."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._native.dictionary import Dictionary
from .._native.idset import IdSet
from .._native.program import Evaluator, Program
from .._native.substitution import Substitution
from .._native.watch import Watch
from ..errors import QueryError
from ..ids import Flags, Ids
from ..sparql.algebra import Call, Exists, Expression, Var
from ..storage.threads import shares
from ..terms import IRI, STRING, Term, string
from . import scalar
from .automata import automaton
from .batch import Batch
from .execution import Execution
from .operators import Names, Operator, RowWise
from .regex_tokens import Matcher
from .substitutions import substitution

Tree: TypeAlias = "tuple[str, Any, list[Tree]]"

_FORMS = {"||", "&&", "!", "IF", "COALESCE", "BOUND", "IN"}
_ARITHMETIC = {"+", "-", "*", "/"}
# How a REGEX pattern that is plain text must match (see ext/strings.pxd).
_AT_START, _AT_END, _IGNORING_CASE, _FOLDS_WIDELY = 1, 2, 4, 8
# The fewest rows that pay for starting a thread, and the fewest for each call to Python that leave it any gain.
SHARE_ROWS, ROWS_A_CALL = 1 << 12, 200


class Formula:
    """An expression without EXISTS. `solution` names the column that tells BNODE the solutions apart."""

    def __init__(self, expression: Expression, dictionary: Dictionary, solution: str = "") -> None:
        self._dictionary, self._solution = dictionary, solution
        self._places: dict[str, int] = {}
        self.volatile = False
        self.shareable = True  # threads need not agree on anything, nor run a regular expression that Ctrl-C must stop
        self.searches = False  # whether it calls a regular expression engine
        self.program = Program(self._compile(expression))
        self.names = list(self._places)
        del self._dictionary

    def _compile(self, expression: Expression) -> Tree:
        if isinstance(expression, Term):
            return "constant", self._dictionary.encode(expression), []
        if isinstance(expression, Var):
            return "variable", self._places.setdefault(expression.name, len(self._places)), []
        assert not isinstance(expression, Exists)
        name, args = expression.name, expression.args
        if name in _ARITHMETIC:
            return self._chain(expression)
        if name not in _FORMS and not scalar.is_known(name):
            raise QueryError(f"<{name}> is not a function that tripleprov knows")
        if name == "IN" and len(args) > 2:
            iris = [arg for arg in args[1:] if isinstance(arg, Term) and arg.kind == IRI]
            if len(iris) == len(args) - 1:
                return "member", IdSet(self._dictionary.encode_all(iris)), [self._compile(args[0])]
        if name == "REGEX" and all(isinstance(arg, Term) for arg in args[1:]):
            return self._regex(expression)
        if name == "BNODE" and args:
            args = (*args, Var(self._solution))
        if ":" in name and len(args) != 1:
            raise QueryError(f"the cast <{name}> takes one argument, not {len(args)}")
        arguments = [self._compile(arg) for arg in args]
        self.shareable &= name not in scalar.VOLATILE and name not in ("NOW", "REGEX", "REPLACE")
        if name in scalar.VOLATILE:
            self.volatile = True
            return "volatile", name, arguments
        if name == "REPLACE" and (native := _substitution(args[1:])):
            self.searches = True
            return name, native, arguments
        return name, None, arguments

    def _chain(self, expression: Expression) -> Tree:
        """`a + b + c + …` nests as deeply as it is long."""
        chain = []
        while isinstance(expression, Call) and expression.name in _ARITHMETIC:
            chain.append(expression)
            expression = expression.args[0]
        tree = self._compile(expression)
        for call in reversed(chain):
            tree = call.name, None, [tree, self._compile(call.args[1])]
        return tree

    def _regex(self, call: Call) -> Tree:
        pattern, flags = (*[arg for arg in call.args[1:] if isinstance(arg, Term)], None)[:2]
        assert pattern is not None
        text, plain = self._compile(call.args[0]), _plain_pattern(pattern, flags)
        if plain is not None:
            return "matches", (plain[0], None, (pattern, flags)), [text, self._compile(string(plain[1]))]
        matcher = _part_matcher(pattern, flags)
        if matcher is None:
            return "constant", 0, []
        table = automaton(pattern.value, flags.value if flags else "", matcher)
        self.searches |= table is None
        self.shareable &= table is not None
        return "matches", (-1, table, (pattern, flags)), [text]

    def evaluator(self, execution: Execution, owner: Operator) -> Evaluator:
        evaluator: Evaluator | None = execution.states.get(owner)
        if evaluator is None:
            evaluator = Evaluator(self.program, execution.dictionary, execution.watch, execution.host)
            execution.states[owner] = evaluator
        return evaluator

    def inputs(self, batch: Batch) -> tuple[list[Ids], int, Ids | None]:
        """The columns and the size to evaluate on, and if these are the distinct rows, each row's place."""
        if self.volatile or not (self.searches or not self.names):
            return batch.columns_of(self.names), batch.size, None
        distinct, numbers = batch.distinct(self.names)
        return distinct.columns_of(self.names), distinct.size, numbers


def _part_matcher(pattern: Term, flags: Term | None) -> Matcher | None:
    """Compiles parts of a pattern with its flags, unless the two are in error."""
    environment = scalar.Environment(lambda: None, lambda: None)
    if scalar.matcher(pattern, flags, environment) is None:
        return None
    return lambda part: scalar.matcher(string(part), flags, environment)


def _substitution(args: Sequence[Expression]) -> Substitution | None:
    """For the arguments of REPLACE after its text."""
    texts = [arg.value for arg in args if isinstance(arg, Term) and arg.kind == STRING and not arg.tag]
    if len(texts) < max(2, len(args)):
        return None
    pattern, replacement, flags = (*texts, "")[:3]
    matcher = _part_matcher(string(pattern), string(flags))
    return None if matcher is None else substitution(pattern, replacement, flags, matcher)


def _plain_pattern(pattern: Term, flags: Term | None) -> tuple[int, str] | None:
    """The mode and the text of a pattern that only looks for some text."""
    if pattern.kind != STRING or pattern.tag or flags not in (None, string(""), string("i")):
        return None
    match = re.fullmatch(r"(\^?)((?:[^\\.?*+{}()\[\]|^$]|\\[\\.?*+{}()\[\]|^$-])*)(\$?)", pattern.value)
    if match is None:
        return None
    text, mode = re.sub(r"\\(.)", r"\1", match[2]), _AT_START * len(match[1]) + _AT_END * len(match[3])
    if not (flags and flags.value):
        return mode, text
    if not text.isascii():
        return None
    return mode + _IGNORING_CASE + _FOLDS_WIDELY * bool(set("iks") & set(text.lower())), text


class Filter(RowWise):
    monotone = True

    def __init__(self, formula: Formula, label: str) -> None:
        self.formula, self.label = formula, label

    def reads(self) -> Names:
        return frozenset(self.formula.names)

    def apply(self, execution: Execution, batch: Batch) -> Batch:
        columns, size, numbers = self.formula.inputs(batch)
        evaluator = self.formula.evaluator(execution, self)
        if size < 2 * SHARE_ROWS or not self.formula.shareable:
            flags = evaluator.test(columns, size)
        else:
            flags = self._test_together(execution, evaluator, columns, size)
        return batch.where(flags if numbers is None else flags.take(numbers), self.keep)

    def _test_together(self, execution: Execution, first: Evaluator, columns: list[Ids], size: int) -> Flags:
        """Uses all cores, unless the first rows show that the threads would only queue for Python."""

        def test(evaluator: Evaluator, start: int, stop: int) -> Flags:
            return evaluator.test([column[start:stop] for column in columns], stop - start)

        tried = 0 if first.rows else SHARE_ROWS // 8
        flags = [test(first, 0, tried)]
        cuts = shares(size - tried, SHARE_ROWS)
        if len(cuts) == 1 or ROWS_A_CALL * first.calls > first.rows:
            return np.concatenate([*flags, test(first, tried, size)])
        evaluators = [
            Evaluator(self.formula.program, execution.dictionary.fork(), Watch(execution.check), execution.host)
            for _ in cuts
        ]
        jobs = [
            partial(test, each, tried + start, tried + stop)
            for each, (start, stop) in zip(evaluators, cuts, strict=True)
        ]
        flags += execution.share(jobs)
        first.rows += size - tried
        first.calls += sum([each.calls for each in evaluators])
        return np.concatenate(flags)

    def describe(self) -> str:
        return f"filter {self.label}"


class Bind(RowWise):
    """Binds a variable to a formula, another variable or an id. With `joins`, rows may have it already."""

    monotone = True

    def __init__(self, name: str, value: Formula | str | int, joins: bool, label: str) -> None:
        self.name, self.value, self.joins, self.label = name, value, joins, label

    def reads(self) -> Names:
        value = self.value
        names = value.names if isinstance(value, Formula) else [value] if isinstance(value, str) else []
        return frozenset([*names, self.name] if self.joins else names)

    def prune(self, needed: Names) -> Names:
        self.keep = needed
        return (needed - {self.name}) | self.reads() if self.joins or self.name in needed else needed

    def apply(self, execution: Execution, batch: Batch) -> Batch:
        if not self.joins:
            return batch.extended(self.name, self._column(execution, batch)) if self.name in self.keep else batch
        old, new = batch.column(self.name), self._column(execution, batch)
        compatible = (old == new) | (old == 0) | (new == 0)
        return batch.extended(self.name, np.maximum(old, new)).where(compatible, self.keep)

    def _column(self, execution: Execution, batch: Batch) -> Ids:
        if not isinstance(self.value, Formula):
            return batch.slot(self.value)
        columns, size, numbers = self.value.inputs(batch)
        terms = self.value.evaluator(execution, self).terms(columns, size)
        execution.check()
        return terms if numbers is None else terms.take(numbers)

    def describe(self) -> str:
        return f"bind ?{self.name} to {self.label}"
