"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from time import perf_counter
from typing import Any

from ..display import duration
from ..engine.execution import Clock, Execution
from ..engine.operators import Operator, Pipeline
from ..planner.costs import Cost, predict, unscoped_cost
from ..planner.plans import plan_query
from ..planner.requests import Request, cached_plan, exhaustion
from ..planner.running import Run
from ..planner.strategies import UNSCOPED
from ..planner.ways import settle
from ..storage.version import Indexes, Snapshot


@dataclass(frozen=True)
class Explanation:
    """`plan` is text. `costs` has each strategy's predicted `.setup` and `.query` seconds, and its `.bos`.

    `rows`, `seconds` and `counters` are None unless the query was run. A restricted view gives no costs, no
    estimates and no counters.
    """

    strategy: str
    plan: str
    costs: Mapping[str, Cost]
    rows: int | None = None
    seconds: float | None = None
    counters: Mapping[str, int] | None = None

    def __str__(self) -> str:
        lines = [f"strategy: {self.strategy}", ""]
        if self.costs:
            lines.append(f"  {'predicted':<12}{'set-up':>12}{'query':>12}{'operations':>16}")
            for name, cost in self.costs.items():
                mark = "*" if name == self.strategy else " "
                times = f"{duration(cost.setup):>12}{duration(cost.query):>12}"
                lines.append(f"{mark} {name:<12}{times}{round(cost.bos):>16,}")
            lines.append("")
        return "\n".join(lines + self._steps())

    __repr__ = __str__

    def _steps(self) -> list[str]:
        lines = [self.plan]
        if self.rows is not None and self.seconds is not None:
            lines += ["", f"{self.rows:,} rows in {duration(self.seconds)}"]
        if self.counters:
            lines.append("  ".join([f"{name}={count:,}" for name, count in self.counters.items()]))
        return lines

    def _repr_html_(self) -> str:
        from .notebook import explanation_html

        return explanation_html(self)

    def to_dict(self) -> dict[str, Any]:
        """For JSON. A set-up that would pass the memory budget is None."""
        costs = {
            name: {field: value if isfinite(value) else None for field, value in cost._asdict().items()}
            for name, cost in self.costs.items()
        }
        return {**vars(self), "costs": costs}


def explain(snapshot: Snapshot, request: Request, clock: Clock, analyze: bool, restricted: bool) -> Explanation:
    """Without `analyze`, nothing is materialized."""
    version, way = snapshot.version, settle(snapshot.version, request)
    whole = cached_plan(request, version, version, False).root
    costs = {UNSCOPED: unscoped_cost(request.model, whole)}
    if request.scope is not None:
        costs |= predict(request.model, whole, way.main or request.scope, version)
    post_filter = way.strategy == "post-filter"
    copy = way.main.copy if way.main is not None and way.strategy == "full" else None
    root, run, seconds = cached_plan(request, version, copy or version, post_filter).root, None, None
    if analyze:
        started = perf_counter()
        run = Run(snapshot, request, clock, measured=True)
        for _ in run:
            pass
        root, seconds = run.plan.root, perf_counter() - started
    if restricted:  # even the order of the joins would tell of what the view hides
        with exhaustion():
            root = plan_query(request.statement, version, Indexes([], 0), request.options(post_filter)).root
    execution = None if restricted or run is None else run.execution
    return Explanation(
        request.strategy if restricted else way.strategy if run is None else run.strategy,
        "\n".join(_lines(root.steps, execution, not restricted, "")) or "the empty pattern",
        {} if restricted else costs,
        None if run is None else run.rows,
        seconds,
        None if restricted or run is None else run.counters(request.scope),
    )


def _lines(steps: Sequence[Operator], execution: Execution | None, estimates: bool, indent: str) -> Iterator[str]:
    for step in steps:
        notes = [f"about {round(step.estimate):,} rows"] if estimates and step.estimate is not None else []
        if execution is not None and execution.measures and not isinstance(step, Pipeline):
            measure = execution.measures.get(step)
            notes.append(f"{measure.rows:,} by {duration(measure.seconds)}" if measure else "not reached")
        yield indent + step.describe() + (f"  ({'; '.join(notes)})" if notes else "")
        yield from _lines(step.children(execution), execution, estimates, indent + "  ")
