"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..engine.execution import Clock, Execution
from ..engine.operators import Operator
from ..planner.running import Request, Run
from ..storage.version import Snapshot


@dataclass(frozen=True)
class Explanation:
    strategy: str
    plan: str
    rows: int | None = None
    seconds: float | None = None
    counters: Mapping[str, int] | None = None


def explain(snapshot: Snapshot, request: Request, clock: Clock, analyze: bool, restricted: bool) -> Explanation:
    run = Run(snapshot, request, clock, measured=True)
    list(run)
    return Explanation(run.strategy, "\n".join(_lines(run.plan.root, run.execution, 0)))


def _lines(operator: Operator, execution: Execution, depth: int) -> Iterator[str]:
    for step in operator.children(execution):
        yield "  " * depth + step.describe() + f" ~{step.estimate} {getattr(execution.measures.get(step), 'rows', '')}"
        yield from _lines(step, execution, depth + 1)
