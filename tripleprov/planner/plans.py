"""Planning a whole query, in each of its forms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from .._native.termparts import TermPart
from ..engine.batch import BATCH_ROWS
from ..engine.grouping import Distinct
from ..engine.negation import Mode
from ..engine.operators import Names, Pipeline, Union
from ..engine.templates import NewBlank, Place, Template, statement_places
from ..errors import QueryError
from ..ids import ONE
from ..sparql import algebra as a
from ..storage.version import Indexes, Version
from ..terms import BLANK, Term
from .datasets import Clauses
from .draft import Draft, with_candidates
from .estimates import statistics_of
from .facts import Analysis, variables
from .paths import plan_closure
from .patterns import Planner
from .solutions import plan_solutions

TRIPLE: Final = ("subject", "predicate", "object")
# A query that may stop early starts with batches of this size, and lets them grow.
FIRST_ROWS = 256


def _asks_for_any(query: a.Query) -> bool:
    return query.form == "ASK" and isinstance(query.pattern, a.Slice) and not query.pattern.offset


class Statement:
    """A parsed query, and what follows from its text."""

    def __init__(self, query: a.Query) -> None:
        self.query = query
        self.analysis = Analysis()
        body = query.pattern.pattern if isinstance(query.pattern, a.Slice) else query.pattern
        facts = self.analysis(body)
        self.clauses = None if query.dataset is None else Clauses(query.dataset, False)
        # CONSTRUCT and DESCRIBE merge rows after the cut, so other rows would take the place of one that falls.
        self.exact = facts.exact and (body is query.pattern or query.form == "SELECT" or _asks_for_any(query))
        self.reads_default = facts.reads_graph or query.form == "DESCRIBE"
        self.reads_named = facts.reads_named
        self.names: Sequence[str] = TRIPLE
        if query.form in ("SELECT", "ASK"):
            self.names = list(dict.fromkeys([variable.name for variable in query.variables]))
        self.places = {name: at for at, name in enumerate(self.names)}


class Options(NamedTuple):
    """All that a plan depends on, beside its statement and the store."""

    mode: Mode
    post_filter: bool
    parameters: Names


class Plan(NamedTuple):
    """`columns` are the names in the last batches. `terms` has the constants that the store lacks."""

    root: Pipeline
    columns: Sequence[str]
    terms: TermPart
    first_rows: int


def new_planner(version: Version, indexes: Indexes, analysis: Analysis, options: Options, shown: Names) -> Planner:
    statistics = statistics_of(indexes)
    return Planner(version.dictionary(), statistics, analysis, options.post_filter, options.parameters, shown)


def plan_query(statement: Statement, version: Version, indexes: Indexes, options: Options) -> Plan:
    """`indexes` gives the statistics, but the plan is right for any quads of the version."""
    query, mode = statement.query, options.mode
    if mode is Mode.CANDIDATES and not statement.exact:
        raise QueryError(
            "candidates=True cannot be used with an aggregate, or a subquery's LIMIT or OFFSET: "
            "without some sources, the value or the cut itself would change"
        )
    nodes = [node for each in query.template for node in (each.subject, each.predicate, each.object)]
    shown = variables([*query.variables, *query.described, *nodes])
    planner = new_planner(version, indexes, statement.analysis, options, shown)
    if _asks_for_any(query) and isinstance(query.pattern, a.Slice) and query.pattern.limit:
        query = replace(query, pattern=query.pattern.pattern)
    cuts = isinstance(query.pattern, a.Slice)
    merges = query.form != "SELECT"
    draft = planner.start(with_candidates(mode) if merges else mode)
    columns = statement.names
    if query.form == "DESCRIBE":
        columns = _plan_describe(planner, query, draft)
    else:
        plan_solutions(planner, query.pattern, draft, outermost=True)
    if query.form == "CONSTRUCT":
        columns = plan_template(planner, [(t.subject, t.predicate, t.object) for t in query.template], 3, draft)
    if merges and (mode is not Mode.PLAIN or query.form != "ASK"):
        draft.add(Distinct(columns, Mode.CANDIDATES if query.form == "ASK" else mode))
    root = planner.finish(draft)
    root.prune(frozenset(columns))
    if query.form == "ASK" and mode is Mode.PLAIN and not cuts:
        root.settle_for_one()
    first_rows = FIRST_ROWS if cuts or query.form == "ASK" else BATCH_ROWS
    return Plan(root, columns, planner.dictionary.tail, first_rows)


def plan_template(planner: Planner, lines: Sequence[Sequence[a.Node]], width: int, draft: Draft) -> list[str]:
    """Turns each row into the template's triples or quads, and returns their columns."""
    columns = [planner.new_variable().name for _ in range(width)]
    slots = template_slots(planner, lines, draft)
    draft.guess = draft.guess.scaled(draft.guess.rows * len(lines))
    draft.restrict(frozenset())
    draft.add(Template(statement_places(columns, slots)), frozenset(columns))
    return columns


def template_slots(planner: Planner, lines: Sequence[Sequence[a.Node]], draft: Draft) -> list[list[int | str]]:
    labels = {node: None for line in lines for node in line if isinstance(node, Term) and node.kind == BLANK}
    blanks: dict[a.Node, a.Node] = {label: planner.new_variable() for label in labels}
    if blanks:
        draft.add(NewBlank(*variables(blanks.values())))
    return [planner.slots([blanks.get(node, node) for node in line]) for line in lines]


def _plan_describe(planner: Planner, query: a.Query, draft: Draft) -> list[str]:
    """A resource is described by its own triples, and those of the blank nodes that they lead to."""

    def to_blank(here: a.Node, there: a.Node) -> a.Pattern:
        return a.Filter(a.Bgp((a.Triple(here, planner.new_variable(), there),)), a.Call("ISBLANK", (there,)))

    resource, subject, predicate, end = [planner.new_variable() for _ in range(4)]
    found, listed = draft.fork(), draft.fork()
    if names := sorted(variables(query.described)):
        plan_solutions(planner, query.pattern, found, outermost=True)
        found.add(Template([Place(resource.name, names)]))
    constants = dict.fromkeys([(node,) for node in query.described if isinstance(node, Term)])
    planner.build(a.Values((resource,), tuple(constants)), listed)
    draft.add(Union([planner.finish(each) for each in ([found, listed] if names else [listed])]))
    draft.restrict(frozenset())
    draft.fixed = frozenset()
    draft.add(Distinct([resource.name], draft.mode), variables([resource]))
    plan_closure(planner, draft, resource, subject, to_blank, False, ONE, False, True, "to blank nodes")
    planner.build(a.Bgp((a.Triple(subject, predicate, end),)), draft)
    return [subject.name, predicate.name, end.name]
