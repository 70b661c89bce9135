"""From graph patterns to operators.

A plan is a pipeline: each part of a pattern is planned to go on from the rows so far, and so can look them up
in the indexes. SPARQL defines its answers from the bottom up, and where those rows could change a part's
meaning, the part runs by itself and is joined by hash.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from itertools import count, groupby

from .._native.dictionary import Dictionary
from ..engine.batch import Batch
from ..engine.graphs import Anchor, EachGraph, IsGraph
from ..engine.joins import HashJoin, Values
from ..engine.negation import Minus, Mode, Optional
from ..engine.operators import NO_NAMES, ByBound, Names, Operator, Pipeline, PostFilter, Union
from ..engine.scans import Reading, Slot
from ..sparql import algebra as a
from ..sparql.spelling import spell
from ..terms import Term
from .blocks import Block, is_flat, rows_alone
from .draft import Condition, Draft, with_candidates
from .estimates import Guess, Size, Statistics
from .expressions import plan_bind, plan_filter, plan_witnesses
from .facts import Analysis, beneath, conjuncts, is_movable, variables
from .paths import plan_repeat
from .solutions import plan_group, plan_solutions


class Planner:
    """`parameters` are bound by the caller. With `post_filter`, scans ignore the scope and annotate their rows."""

    def __init__(
        self,
        dictionary: Dictionary,
        statistics: Statistics,
        facts: Analysis,
        post_filter: bool,
        parameters: Names,
        projected: Names,
    ) -> None:
        self.dictionary, self.statistics, self.facts = dictionary, statistics, facts
        self.post_filter, self.parameters, self.projected = post_filter, parameters, projected
        self._numbers = count(1)
        self._sizes: dict[int, tuple[a.Pattern, float]] = {}

    def later(self) -> Callable[[Dictionary], Planner]:
        """Makes planners for use during a run, whose new terms go to that run's dictionary."""

        def for_run(dictionary: Dictionary) -> Planner:
            planner = copy(self)
            planner.dictionary = dictionary
            return planner

        return for_run

    def new_variable(self) -> a.Var:
        return a.Var(f".v{next(self._numbers)}")

    def slots(self, nodes: Iterable[a.Node]) -> list[Slot]:
        return [self.dictionary.encode(node) if isinstance(node, Term) else node.name for node in nodes]

    def condition(self, expression: a.Expression) -> Condition:
        return Condition(expression, self.facts.of_expression(expression).mentions)

    def rows_alone(self, pattern: a.Pattern, graph: a.Node | None) -> float:
        if id(pattern) not in self._sizes:
            self._sizes[id(pattern)] = pattern, rows_alone(self, pattern, graph)
        return self._sizes[id(pattern)][1]

    def start(self, mode: Mode) -> Draft:
        guess = Guess(1, dict.fromkeys(self.parameters, 1), {})
        return Draft(mode, None, self.parameters, self.parameters, guess)

    def finish(self, draft: Draft) -> Pipeline:
        """The draft's steps. When post-filtering, each longest monotone run of them is followed by the filter."""
        if not self.post_filter:
            return Pipeline(draft.steps)
        steps: list[Operator] = []
        for monotone, group in groupby(draft.steps, lambda step: step.monotone):
            run = list(group)
            if monotone and any(isinstance(step, (Reading, Union)) for step in run):
                run = [PostFilter(Pipeline(run), self.new_variable().name, draft.mode is not Mode.PLAIN)]
            steps += run
        return Pipeline(steps)

    def apply_ready(self, draft: Draft) -> None:
        ready = [each.expression for each in draft.pending if each.names <= draft.certain]
        if ready:
            draft.pending = [each for each in draft.pending if not each.names <= draft.certain]
            plan_filter(self, a.Call("&&", tuple(ready)) if len(ready) > 1 else ready[0], draft)

    def ensure_graph(self, draft: Draft) -> None:
        """Binds the active graph to each named graph, if no pattern has bound it yet."""
        for name in draft.graph_names - draft.certain:
            fresh = draft.fresh
            draft.guess = draft.guess.scaled(draft.guess.rows * max(1, self.statistics.indexes.quads / 6))
            draft.add(EachGraph(name), draft.graph_names)
            draft.fresh = fresh

    def by_bound(
        self, draft: Draft, names: Names, mentions: Names, label: str, plan: Callable[[Planner, Draft], None]
    ) -> None:
        """Calls `plan` on drafts in which each of `names` is bound in every row or in none. It binds `mentions`."""
        unsure = (names & draft.possible) - draft.certain
        if not unsure:
            return plan(self, draft)
        before, later = draft.fork(), self.later()

        def plan_for(dictionary: Dictionary, bound: Names) -> Pipeline:
            planner, variant = later(dictionary), before.fork()
            variant.certain, variant.pending = variant.certain | bound, []
            variant.restrict(variant.possible - (unsure - bound))
            plan(planner, variant)
            return planner.finish(variant)

        draft.add(ByBound(unsure, mentions | self.parameters, plan_for, label), mentions)

    def build(self, pattern: a.Pattern, draft: Draft) -> None:
        """Adds the steps that join the draft's rows with the pattern."""
        outside = draft.possible - draft.fixed
        spine: list[tuple[a.Pattern, list[a.Expression]]] = []
        while (below := beneath(pattern)) is not None and self._reads_beyond(pattern, below).isdisjoint(outside):
            late = []
            for part in conjuncts(pattern.condition) if isinstance(pattern, a.Filter) else []:
                condition = self.condition(part)
                if is_movable(part) and condition.names <= self.facts(below).certain | draft.fixed:
                    draft.pending.append(condition)
                else:
                    late.append(part)
            spine.append((pattern, late))
            pattern = below
        self._build_base(pattern, draft)
        self.apply_ready(draft)
        for step, late in reversed(spine):
            if isinstance(step, a.LeftJoin):
                self._optional(step, draft)
            elif isinstance(step, a.Minus):
                self._minus(step, draft)
            elif isinstance(step, a.Extend):
                plan_bind(self, step.variable, step.expression, draft, draft.mode)
            for part in sorted(late, key=lambda part: not is_movable(part)):
                plan_filter(self, part, draft)
            self.apply_ready(draft)

    def _reads_beyond(self, pattern: a.Pattern, below: a.Pattern) -> Names:
        """The variables that a step looks at, and that the rows beneath it may leave unbound."""
        facts = self.facts
        match pattern:
            case a.LeftJoin(_, right, condition):
                names = facts(right).mentions | facts.of_expression(condition).mentions
            case a.Minus(_, right):
                names = facts(right).possible & facts(below).possible
            case a.Filter(_, expression) | a.Extend(_, _, expression):
                names = facts.of_expression(expression).mentions
        return names - facts(below).certain

    def _build_base(self, pattern: a.Pattern, draft: Draft) -> None:
        match pattern:
            case a.Path(_, a.Repeat()):
                plan_repeat(self, pattern, draft)
            case a.Graph(_, inner) if not is_flat(self, inner):
                self._graph(pattern, draft)
            case a.Bgp() | a.Join() | a.Path() | a.Graph():
                Block(self, pattern, draft.graph).plan(draft)
            case a.Union(parts):
                self._union(parts, draft)
            case a.Values():
                self._values(pattern, draft)
            case a.Group() if self._heads(pattern, draft):
                plan_group(self, pattern, draft)
            case a.Project() | a.Distinct() | a.Slice() if self._heads(pattern, draft):
                plan_solutions(self, pattern, draft)
            case _:
                self.isolate(pattern, draft, draft.mode)

    def _context(self, pattern: a.Pattern, draft: Draft) -> Names:
        facts = self.facts(pattern)
        graph = draft.graph_names & draft.certain if facts.reads_graph else NO_NAMES
        return (draft.fixed & facts.mentions) | (self.parameters & draft.certain) | graph

    def _heads(self, pattern: a.Pattern, draft: Draft) -> bool:
        return draft.fresh and draft.possible <= self._context(pattern, draft)

    def _by_itself(self, pattern: a.Pattern, draft: Draft, mode: Mode) -> tuple[Draft, Names]:
        context = self._context(pattern, draft)
        inner = draft.apart(mode, context, draft.fixed & context)
        self.build(pattern, inner)
        if self.facts(pattern).reads_graph:
            self.ensure_graph(inner)
        return inner, context

    def isolate(self, pattern: a.Pattern, draft: Draft, mode: Mode) -> None:
        inner, context = self._by_itself(pattern, draft, mode)
        own = self.facts(pattern).possible | (inner.graph_names & inner.certain)
        join = HashJoin(self.finish(inner), context, own & draft.possible, own)
        rows = inner.guess.rows
        size = Size(rows, rows, {name: inner.guess.distinct.get(name, 1) for name in own | context})
        draft.guess = draft.guess.joined(size, draft.guess.rows_with(size, self.statistics))
        draft.add(join, inner.certain & own, own)

    def _values(self, pattern: a.Values, draft: Draft) -> None:
        facts, size = self.facts(pattern), len(pattern.rows)
        columns = {
            variable.name: self.dictionary.encode_all([row[at] for row in pattern.rows])
            for at, variable in enumerate(pattern.variables)
        }
        if facts.possible.isdisjoint(draft.possible):
            draft.guess = draft.guess.scaled(draft.guess.rows * size)
        draft.add(Values(Batch(size, columns), facts.possible & draft.possible), facts.certain, facts.possible)

    def _union(self, parts: Iterable[a.Pattern], draft: Draft) -> None:
        branches = []
        for part in parts:
            branches.append(draft.fork())
            self.build(part, branches[-1])
        if any(draft.graph_names <= branch.certain for branch in branches):
            for branch in branches:
                self.ensure_graph(branch)
        monotone = all(step.monotone for branch in branches for step in branch.steps)
        union = Union([Pipeline(branch.steps) if monotone else self.finish(branch) for branch in branches])
        waiting = {id(condition) for branch in branches for condition in branch.pending}
        draft.pending = [condition for condition in draft.pending if id(condition) in waiting]
        draft.guess = draft.guess.scaled(sum([branch.guess.rows for branch in branches]))
        certain = Names.intersection(*[branch.certain for branch in branches])
        draft.add(union, certain, NO_NAMES.union(*[branch.possible for branch in branches]))

    def _optional(self, pattern: a.LeftJoin, draft: Draft) -> None:
        right, row = self.facts(pattern.right), self.new_variable().name
        if right.using(self.facts.of_expression(pattern.condition)).reads_graph or not right.stable:
            self.ensure_graph(draft)
        inner = draft.fork()
        inner.mode, inner.fresh, inner.pending, late = with_candidates(draft.mode), False, [], []
        for part in conjuncts(pattern.condition):
            condition = self.condition(part)
            if is_movable(part) and condition.names <= right.certain | draft.certain:
                inner.pending.append(condition)
            else:
                late.append(part)
        self.build(pattern.right, inner)
        for part in [*[condition.expression for condition in inner.pending], *late]:
            plan_filter(self, part, inner)
        own = right.possible - draft.certain
        draft.guess = draft.guess.scaled(max(draft.guess.rows, inner.guess.rows))
        draft.add(Optional(self.finish(inner), row, own, draft.mode), NO_NAMES, own)

    def _minus(self, pattern: a.Minus, draft: Draft) -> None:
        left, right = self.facts(pattern.left), self.facts(pattern.right)
        shared = left.possible & right.possible
        if not shared:
            return
        if right.reads_graph:
            self.ensure_graph(draft)
        fixed = draft.fixed & right.mentions
        if shared <= (left.certain & right.certain) | fixed:  # then it asks no more than NOT EXISTS does
            return plan_witnesses(self, pattern.right, shared | fixed, fixed, False, draft, draft.mode)
        merged = a.Distinct(a.Project(pattern.right, tuple(map(a.Var, sorted(shared | fixed)))))
        inner, context = self._by_itself(merged, draft, with_candidates(draft.mode))
        draft.add(Minus(self.finish(inner), context, shared, draft.mode))

    def _graph(self, pattern: a.Graph, draft: Draft) -> None:
        # The name is not in scope inside, so a hidden variable stands for the graph there.
        name, outer, anchored = pattern.name, draft.graph, self.facts(pattern.pattern).anchored
        known = variables([name]) <= draft.certain
        graph = draft.graph = name if isinstance(name, Term) else self.new_variable()
        if known and isinstance(graph, a.Var):
            plan_bind(self, graph, name, draft, draft.mode)
        if known and not anchored:
            fresh = draft.fresh
            draft.add(IsGraph(self.slots([graph])[0], spell(name)))
            draft.fresh = fresh
        inner = draft if anchored or draft.mode is Mode.PLAIN else draft.fork()
        self.build(pattern.pattern, inner)
        self.ensure_graph(inner)
        if inner is not draft:
            draft.adopt(inner)
            draft.add(self._anchor(self.finish(inner), graph))
        draft.graph = outer
        if isinstance(name, a.Var) and not known:
            plan_bind(self, name, graph, draft, draft.mode)

    def _anchor(self, plan: Pipeline, graph: a.Node) -> Anchor:
        aside, source, row, *triple = [self.new_variable() for _ in range(6)]
        context = variables([source, row])
        contents = Draft(Mode.ANSWERS, source, context, NO_NAMES, Guess(1, dict.fromkeys(context, 1), {}))
        self.build(a.Bgp((a.Triple(*triple),)), contents)
        return Anchor(plan, aside.name, self.slots([graph])[0], self.finish(contents), (source.name, row.name))
