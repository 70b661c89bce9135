"""Planning FILTER, BIND and EXISTS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.formulas import Bind, Filter, Formula
from ..engine.negation import Exists, Mode
from ..engine.operators import NO_NAMES, Names
from ..engine.templates import NewBlank
from ..sparql import algebra as a
from ..sparql.spelling import spell
from ..terms import Term
from .draft import Draft, with_candidates
from .estimates import FILTER_SHARE
from .facts import conjuncts, parts_of, variables

if TYPE_CHECKING:
    from .patterns import Planner


def plan_filter(planner: Planner, condition: a.Expression, draft: Draft) -> None:
    bare, wanted = condition, True
    while isinstance(bare, a.Call) and bare.name == "!":
        bare, wanted = bare.args[0], not wanted
    if isinstance(bare, a.Exists):
        _plan_exists(planner, bare.pattern, wanted, draft, draft.mode)
    else:
        formula = _formula(planner, condition, draft, draft.mode)
        draft.guess = draft.guess.scaled(draft.guess.rows * FILTER_SHARE ** min(len(conjuncts(condition)), 3))
        draft.add(Filter(formula, spell(condition)))


def plan_bind(planner: Planner, variable: a.Var, expression: a.Expression, draft: Draft, mode: Mode) -> None:
    """`mode` is that of any EXISTS in the expression."""
    value: Formula | str | int
    if isinstance(expression, (Term, a.Var)):
        value, sure = planner.slots([expression])[0], variables([expression]) <= draft.certain
    else:
        value, sure = _formula(planner, expression, draft, mode), False
    name = variables([variable])
    draft.add(
        Bind(variable.name, value, name <= draft.possible, spell(expression)),
        name if sure else NO_NAMES,
        name,
    )


def plan_column(planner: Planner, expression: a.Expression, draft: Draft, mode: Mode) -> str:
    """A variable that holds the expression's value."""
    if isinstance(expression, a.Var):
        return expression.name
    variable = planner.new_variable()
    plan_bind(planner, variable, expression, draft, mode)
    return variable.name


def _formula(planner: Planner, expression: a.Expression, draft: Draft, mode: Mode) -> Formula:
    def without_exists(part: a.Expression) -> a.Expression:
        if isinstance(part, a.Call):
            return a.Call(part.name, tuple(map(without_exists, part.args)))
        if not isinstance(part, a.Exists):
            return part
        outcome = planner.new_variable()
        _plan_exists(planner, part.pattern, outcome.name, draft, mode)
        return outcome

    parts, solution = list(parts_of(expression)), ""
    if not planner.facts.of_expression(expression).stable:
        planner.ensure_graph(draft)
    if any(isinstance(part, a.Exists) for part in parts):
        expression = without_exists(expression)
    if any(isinstance(part, a.Call) and part.name == "BNODE" and part.args for part in parts):
        solution = _solution(planner, draft)
    return Formula(expression, planner.dictionary, solution)


def _solution(planner: Planner, draft: Draft) -> str:
    """A column that tells solutions apart. Consecutive BINDs work on the same solutions."""
    for step in reversed(draft.steps):
        if isinstance(step, NewBlank):
            return step.names[0]
        if not isinstance(step, (Bind, Filter)):
            break
    name = planner.new_variable().name
    draft.add(NewBlank(name))
    return name


def _plan_exists(planner: Planner, pattern: a.Pattern, outcome: bool | str, draft: Draft, mode: Mode) -> None:
    names = planner.facts(pattern).mentions & draft.possible
    plan_witnesses(planner, pattern, names, names, outcome, draft, mode)


def plan_witnesses(
    planner: Planner,
    pattern: a.Pattern,
    names: Names,
    fixed: Names,
    outcome: bool | str,
    draft: Draft,
    mode: Mode,
) -> None:
    """Looks for matches that agree with each row on `names`, of which `fixed` stand for constants."""

    def plan(planner: Planner, inner: Draft) -> None:
        inner.fixed = (fixed & inner.certain) | planner.parameters
        planner.build(pattern, inner)

    keys, row = names | planner.parameters, planner.new_variable().name
    if planner.facts(pattern).reads_graph:
        planner.ensure_graph(draft)
        keys |= draft.graph_names
    inner = draft.apart(with_candidates(mode), keys | {row}, NO_NAMES)
    inner.certain, inner.fresh = (keys & draft.certain) | {row}, False
    planner.by_bound(inner, names, keys, "match", plan)
    if not isinstance(outcome, str):
        draft.guess = draft.guess.scaled(draft.guess.rows / 2)
    bound = frozenset([outcome]) if isinstance(outcome, str) else NO_NAMES
    draft.add(Exists(planner.finish(inner), keys, row, outcome, mode), bound)
