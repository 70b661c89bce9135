"""Planning property paths. All but `*`, `+` and `?` become ordinary patterns."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from ..engine.negation import Mode
from ..engine.operators import NO_NAMES, ByBound, Names, Pipeline
from ..engine.paths import Closure, Step
from ..ids import ONE, ZERO
from ..sparql import algebra as a
from ..sparql.spelling import spell, spell_path
from ..terms import Term
from .draft import Draft, without_candidates
from .estimates import Guess
from .facts import can_stay, variables

if TYPE_CHECKING:
    from .patterns import Planner

Stepper: TypeAlias = Callable[[a.Node, a.Node], a.Pattern]  # one step, from a node to a node


def expand_path(start: a.Node, path: a.PathExpression, end: a.Node, new: Callable[[], a.Var]) -> a.Pattern:
    match path:
        case Term():
            return a.Bgp((a.Triple(start, path, end),))
        case a.Inverse(inner):
            return expand_path(end, inner, start, new)
        case a.Alternative(options):
            return a.Union(tuple([expand_path(start, option, end, new) for option in options]))
        case a.Sequence(steps):
            nodes = [start, *[new() for _ in steps[1:]], end]
            return a.Join(tuple([expand_path(nodes[at], step, nodes[at + 1], new) for at, step in enumerate(steps)]))
        case a.NegatedSet(predicates):
            other = new()
            return a.Filter(a.Bgp((a.Triple(start, other, end),)), a.Call("!", (a.Call("IN", (other, *predicates)),)))
    return a.Path(start, path, end)


def _mentioning(planner: Planner, node: a.Node) -> a.Pattern:
    new = planner.new_variable
    return a.Union((a.Bgp((a.Triple(node, new(), new()),)), a.Bgp((a.Triple(new(), new(), node),))))


def plan_repeat(planner: Planner, pattern: a.Path, draft: Draft) -> None:
    def plan(planner: Planner, draft: Draft) -> None:
        _plan_repeat(planner, pattern, label, draft)

    names = variables([pattern.subject, pattern.object])
    label = f"{spell(pattern.subject)} {spell_path(pattern.path)} {spell(pattern.object)}"
    planner.by_bound(draft, names, names | draft.graph_names, label, plan)


def _plan_repeat(planner: Planner, pattern: a.Path, label: str, draft: Draft) -> None:
    def firmness(node: a.Node) -> int:
        return 2 if isinstance(node, Term) or node.name in draft.fixed else int(node.name in draft.certain)

    def stepper(here: a.Node, there: a.Node) -> a.Pattern:
        return expand_path(here, path, there, planner.new_variable)

    assert isinstance(pattern.path, a.Repeat)
    start, end, path, modifier = pattern.subject, pattern.object, pattern.path.path, pattern.path.modifier
    if firmness(end) > firmness(start):
        start, end, path = end, start, a.Inverse(path)
    constant, free = firmness(start) == 2, firmness(start) == 0
    stay = ONE if constant and can_stay(pattern.path, anywhere=True) else ZERO
    if free or (isinstance(start, Term) and not stay and not draft.graph_names <= draft.certain):
        # Whatever has a first step is a start. This also finds the graphs worth looking in.
        first = stepper(start, planner.new_variable()) if modifier == "+" else _mentioning(planner, start)
        starts = a.Distinct(a.Project(first, (start,) if isinstance(start, a.Var) else ()))
        planner.isolate(starts, draft, Mode.PLAIN)
    planner.ensure_graph(draft)
    needs_presence = not constant and modifier != "+"
    if needs_presence and free and draft.mode is Mode.PLAIN:
        stay, needs_presence = ONE, False
    plan_closure(planner, draft, start, end, stepper, modifier == "?", stay, needs_presence, constant, label)


def plan_closure(
    planner: Planner,
    draft: Draft,
    start: a.Node,
    end: a.Node,
    stepper: Stepper,
    single: bool,
    stay: int,
    needs_presence: bool,
    constant: bool,
    label: str,
) -> None:
    here, there, row = planner.new_variable(), planner.new_variable(), planner.new_variable()
    mode, graph, pattern = without_candidates(draft.mode), draft.graph, stepper(here, there)
    context = variables([here, row]) | draft.graph_names

    def plan(planner: Planner, pattern: a.Pattern, context: Names, fixed: Names = NO_NAMES) -> Pipeline:
        inner = Draft(mode, graph, context, fixed, Guess(1, dict.fromkeys(context, 1), {}))
        inner.fresh = not context
        planner.build(pattern, inner)
        return planner.finish(inner)

    step = Step(
        here.name,
        there.name,
        min(draft.graph_names, default=None),
        row.name,
        plan(planner, pattern, context, variables([here]) if single and constant else NO_NAMES),
        Pipeline([ByBound(NO_NAMES, NO_NAMES, lambda ids, _: plan(later(ids), pattern, NO_NAMES), label)]),
        planner.rows_alone(pattern, graph),
        plan(planner, _mentioning(planner, here), context) if needs_presence else None,
    )
    later = planner.later()
    checks_end = variables([end]) <= draft.certain
    neighbours = planner.rows_alone(stepper(start, there), graph) if isinstance(start, Term) else 1
    draft.guess = draft.guess.scaled(draft.guess.rows * (0.5 if checks_end else 4 * max(neighbours, 1)))
    first, last = planner.slots([start, end])
    draft.add(Closure(first, last, checks_end, step, single, stay, mode, label), variables([end]))
