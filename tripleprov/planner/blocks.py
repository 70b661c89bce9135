"""Planning a block: triple patterns and other parts that are joined, and so may run in any order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ..engine.negation import Mode
from ..engine.operators import Names
from ..engine.scans import Reading, Scan, Slot, StarScan
from ..ids import G, O, P, S
from ..sparql import algebra as a
from ..sparql.spelling import spell
from ..terms import IRI, STRING, Term
from .draft import Condition, Draft
from .estimates import Size
from .facts import beneath, conjuncts, is_movable, variables
from .join_order import Part, best_order
from .paths import expand_path

if TYPE_CHECKING:
    from .patterns import Planner


class Quad(NamedTuple):
    """The subject, predicate, object and, inside GRAPH, the source."""

    nodes: tuple[a.Node, ...]

    def label(self) -> str:
        return " ".join(map(spell, self.nodes[:3])) + "".join([" in " + spell(node) for node in self.nodes[3:]])


class Block:
    def __init__(self, planner: Planner, pattern: a.Pattern, graph: a.Node | None) -> None:
        self.planner = planner
        self.units: list[Quad | a.Pattern] = []
        self.conditions: list[Condition] = []
        self._collect(pattern, graph)

    def _collect(self, pattern: a.Pattern, graph: a.Node | None) -> None:
        source = () if graph is None else (graph,)
        match pattern:
            case a.Bgp(triples):
                self.units += [Quad((each.subject, each.predicate, each.object, *source)) for each in triples]
            case a.Join(parts):
                for part in parts:
                    self._collect(part, graph)
            case a.Path(_, path, _) if not isinstance(path, a.Repeat):
                self._collect(expand_path(pattern.subject, path, pattern.object, self.planner.new_variable), graph)
            case a.Filter(inner, condition) if _floats(self.planner, pattern):
                self.conditions += map(self.planner.condition, conjuncts(condition))
                self._collect(inner, graph)
            case a.Graph(name, inner) if is_flat(self.planner, inner):
                self._collect(inner, name)
            case _:
                self.units.append(pattern)

    def size(self, unit: Quad | a.Pattern, graph: a.Node | None) -> Size:
        if isinstance(unit, Quad):
            return self.planner.statistics.size_of(self.planner.slots(unit.nodes))
        rows = self.planner.rows_alone(unit, graph)
        return Size(rows, rows, dict.fromkeys(self.planner.facts(unit).possible, max(rows, 1)))

    def plan(self, draft: Draft) -> None:
        planner = self.planner
        draft.pending += self.conditions
        planner.apply_ready(draft)
        parts = [Part(self.size(unit, draft.graph), self._looks_up(unit, draft)) for unit in self.units]
        seeds = self._seeds(draft)
        parts += [Part(self.size(seed, None), False, True) for seed in seeds]
        units = [*self.units, *seeds]
        order = best_order(draft.guess, parts, draft.pending, planner.statistics) if parts else []
        while order:
            count = max(1, self._arms(draft, [units[at] for at in order[:_MOST_ARMS]]))
            taken, order = order[:count], order[count:]
            guess = draft.guess
            for at in taken:
                guess = guess.joined(parts[at].size, guess.rows_with(parts[at].size, planner.statistics))
            unit = units[taken[0]]
            if not isinstance(unit, Quad):
                planner.build(unit, draft)
                continue
            draft.guess = guess
            if count > 1:
                self._star(draft, [quad for at in taken if isinstance(quad := units[at], Quad)])
            else:
                names = variables(unit.nodes)
                scan = partial(_scan, unit, parts[taken[0]].size.read)
                planner.by_bound(draft, names, names, unit.label(), scan)
            planner.apply_ready(draft)

    def _looks_up(self, unit: Quad | a.Pattern, draft: Draft) -> bool:
        return not isinstance(unit, (a.Project, a.Distinct, a.Slice, a.Group)) or not draft.possible

    def _seeds(self, draft: Draft) -> list[a.Values]:
        """A filter that lists the terms of a variable lets the block start from them."""
        names = variables([node for unit in self.units if isinstance(unit, Quad) for node in unit.nodes])
        seeds = [_listed(condition.expression) for condition in draft.pending]
        return [seed for seed in seeds if seed and seed.variables[0].name in names - draft.possible]

    def _arms(self, draft: Draft, units: Sequence[Quad | a.Pattern]) -> int:
        """How many of these units, from the first, can be matched as one star."""
        first, bound = units[0], set(draft.certain)
        if not isinstance(first, Quad) or not variables([first.nodes[S], *first.nodes[G:]]) <= bound:
            return 0
        for count, unit in enumerate(units):
            if not isinstance(unit, Quad) or (unit.nodes[S], unit.nodes[G:]) != (
                first.nodes[S],
                first.nodes[G:],
            ):
                return count
            end = variables([unit.nodes[O]])
            if isinstance(unit.nodes[P], a.Var) or end & (draft.possible | bound):
                return count
            bound |= end
            if any(condition.names <= bound for condition in draft.pending):
                return count + 1
        return len(units)

    def _star(self, draft: Draft, quads: Sequence[Quad]) -> None:
        planner, first = self.planner, quads[0].nodes
        subject, *source = planner.slots([first[S], *first[G:]])
        arms = [planner.slots(quad.nodes[P:G]) for quad in quads]
        label = " ; ".join([quads[0].label(), *[" ".join(map(spell, quad.nodes[P:G])) for quad in quads[1:]]])
        star = StarScan(
            subject,
            source[0] if source else None,
            [(int(p), o) for p, o in arms],
            _annotates(planner, draft),
            label,
        )
        _add(planner, draft, star, variables([quad.nodes[O] for quad in quads]))


_MOST_ARMS = 32


def _annotates(planner: Planner, draft: Draft) -> bool:
    return planner.post_filter or draft.mode is not Mode.PLAIN


def _add(planner: Planner, draft: Draft, reading: Reading, names: Names) -> None:
    reading.projected = not planner.projected.isdisjoint(names - draft.certain)
    draft.add(reading, names)


def _scan(quad: Quad, read: float, planner: Planner, draft: Draft) -> None:
    names = variables(quad.nodes)
    slots: list[Slot] = planner.slots(quad.nodes)
    scan = Scan(slots, names & draft.certain, _annotates(planner, draft), quad.label())
    scan.read = read
    _add(planner, draft, scan, names)


def _floats(planner: Planner, pattern: a.Filter) -> bool:
    names = planner.facts.of_expression(pattern.condition).mentions
    return is_movable(pattern.condition) and names <= planner.facts(pattern.pattern).certain


def is_flat(planner: Planner, pattern: a.Pattern) -> bool:
    """Whether it is only triple patterns and their filters, so that GRAPH can be said of each triple."""
    if isinstance(pattern, a.Filter):
        return _floats(planner, pattern) and is_flat(planner, pattern.pattern)
    if isinstance(pattern, a.Join):
        return all(is_flat(planner, part) for part in pattern.parts)
    return isinstance(pattern, a.Bgp) and bool(pattern.triples)


def _listed(expression: a.Expression) -> a.Values | None:
    """The terms that can pass, if the filter names them. Only IRIs and strings equal nothing but themselves."""
    if not isinstance(expression, a.Call) or expression.name not in ("=", "SAMETERM", "IN"):
        return None
    variable, *others = expression.args
    if expression.name != "IN" and isinstance(variable, Term):
        variable, others = others[0], [variable]
    terms = [each for each in others if isinstance(each, Term)]
    if not isinstance(variable, a.Var) or len(terms) < len(others):
        return None
    if expression.name != "SAMETERM" and not all(term.kind in (IRI, STRING) for term in terms):
        return None
    return a.Values((variable,), tuple([(term,) for term in dict.fromkeys(terms)]))


def rows_alone(planner: Planner, pattern: a.Pattern, graph: a.Node | None) -> float:
    """A rough size of any pattern, to place it among the parts of a join."""
    while (below := beneath(pattern)) is not None:
        pattern = below
    match pattern:
        case a.Values(_, rows):
            return len(rows)
        case a.Union(parts):
            return sum([planner.rows_alone(part, graph) for part in parts])
        case a.Graph(name, inner):
            return max(planner.rows_alone(inner, name), 0 if planner.facts(inner).anchored else _everything(planner))
        case a.Group(inner, keys):
            return planner.rows_alone(inner, graph) / 2 if keys else 1
        case a.Slice(inner, _, limit) if limit is not None:
            return min(limit, planner.rows_alone(inner, graph))
        case a.Slice(inner) | a.Distinct(inner) | a.Project(inner) | a.OrderBy(inner):
            return planner.rows_alone(inner, graph)
        case a.Path(start, a.Repeat(path, modifier), end):
            step = expand_path(start, path, end, planner.new_variable)
            stays = modifier != "+" and isinstance(start, a.Var) and isinstance(end, a.Var)
            return 1 + 4 * planner.rows_alone(step, graph) + stays * _everything(planner)
    block = Block(planner, pattern, graph)
    return min([block.size(unit, graph).rows for unit in block.units], default=1)


def _everything(planner: Planner) -> float:
    return planner.statistics.indexes.quads / 2
