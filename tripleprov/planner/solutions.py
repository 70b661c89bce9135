"""Planning what works on all rows of a query or subquery: grouping, order, projection, DISTINCT and slices.

Each context is a query of its own, so the context's variables pass through every one of these.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.grouping import Aggregation, Distinct, Group
from ..engine.modifiers import Order, Project, Slice
from ..engine.negation import Mode
from ..sparql import algebra as a
from .draft import Draft, with_candidates, without_candidates
from .expressions import plan_column
from .facts import variables

if TYPE_CHECKING:
    from .patterns import Planner


def plan_solutions(planner: Planner, pattern: a.Pattern, draft: Draft, *, outermost: bool = False) -> None:
    """Plans Slice(Distinct(Project(OrderBy(…)))), where any may be missing, on a fresh draft."""
    context, mode, waiting, reads_graph = (
        draft.certain,
        draft.mode,
        draft.pending,
        planner.facts(pattern).reads_graph,
    )
    cut = distinct = columns = order = None
    if isinstance(pattern, a.Slice):
        cut, pattern = pattern, pattern.pattern
    if isinstance(pattern, a.Distinct):
        distinct, pattern = pattern, pattern.pattern
    if isinstance(pattern, a.Project):
        columns, pattern = pattern.variables, pattern.pattern
    if isinstance(pattern, a.OrderBy):
        order, pattern = pattern.keys, pattern.pattern
    cut_mode = without_candidates(mode) if cut and not outermost else mode
    draft.mode, draft.pending = with_candidates(mode) if distinct else cut_mode, []
    planner.build(pattern, draft)
    if reads_graph:
        planner.ensure_graph(draft)
    context |= draft.graph_names & draft.certain
    varying = sorted(context - planner.parameters)
    if order:
        keys = [(plan_column(planner, key, draft, Mode.PLAIN), descending) for key, descending in order]
        first = None
        if cut and cut.limit is not None and not (distinct or varying or cut_mode is Mode.CANDIDATES):
            first = min(cut.offset + cut.limit, 1 << 40)
        draft.add(Order(keys, first))
    if columns is not None:
        names = [*dict.fromkeys([column.name for column in columns]), *sorted(context - variables(columns))]
        draft.restrict(frozenset(names))
        names = [name for name in names if name in draft.possible]  # a later step would not fill an empty column
        draft.add(Distinct(names, cut_mode) if distinct else Project(names))
    if cut:
        if cut.limit is not None and not varying:
            draft.guess = draft.guess.scaled(min(draft.guess.rows, cut.limit))
        draft.add(Slice(cut.offset, cut.limit, varying))
    draft.mode, draft.pending = mode, waiting


def plan_group(planner: Planner, pattern: a.Group, draft: Draft) -> None:
    reads_graph = planner.facts(pattern).reads_graph
    if reads_graph and not pattern.keys:
        planner.ensure_graph(draft)
    inner = draft.fork()
    inner.mode, inner.pending = without_candidates(draft.mode), []
    planner.build(pattern.pattern, inner)
    if reads_graph:
        planner.ensure_graph(inner)
    visible = tuple(sorted([name for name in planner.facts(pattern.pattern).possible if name[0] != "."]))
    aggregations = []
    for variable, aggregate in pattern.aggregates:
        argument = aggregate.argument
        arguments = () if argument is None else (plan_column(planner, argument, inner, inner.mode),)
        distinct = (arguments or visible) if aggregate.distinct else None
        aggregations.append(Aggregation(variable.name, aggregate.name, arguments, distinct, aggregate.separator))
    keys = draft.certain | (draft.graph_names & inner.certain) | variables(pattern.keys)
    group = Group(planner.finish(inner), sorted(keys), aggregations, not pattern.keys, inner.mode)
    inner.restrict(keys)
    inner.pending = draft.pending
    draft.adopt(inner)
    draft.guess = draft.guess.scaled(min(draft.guess.rows, max(draft.guess.distinct.values(), default=1)))
    draft.add(group, planner.facts(pattern).certain, planner.facts(pattern).possible)
