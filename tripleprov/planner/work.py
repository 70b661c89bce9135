"""Estimating a plan's basic operations (`bos`) under each strategy.

One basic operation is one quad inspected in a scan. Other kinds of work count as so many of those.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import log2
from typing import Final, NamedTuple

from ..engine.formulas import Bind, Filter, Formula
from ..engine.grouping import Distinct, Group
from ..engine.joins import Independent
from ..engine.modifiers import Order, Project, Slice
from ..engine.negation import Exists, Optional
from ..engine.operators import Apart, ByBound, Operator, Pipeline, Union
from ..engine.paths import Closure
from ..engine.scans import Reading, StarScan
from ..storage.lookup import LOOKUP_QUADS

WEIGHTS: Final = {
    "query": 1200.0,
    "step": 2500.0,
    "scanned": 1.0,
    "looked up": 24.0,
    "made": 2.0,
    "computed": 12.0,
    "spelled": 50.0,
    "searched": 200.0,
    "interned": 100.0,
    "hashed": 4.0,
    "ranked": 4.0,
    "sorted": 2.0,
    "filtered": 1.0,
    "listed": 10.0,
}
# A step to another subject mostly leads to another source, but to one that is in scope more often than chance.
HOP_EXPONENT = 0.7


class Extent(NamedTuple):
    """A scope's sources, its source groups, and its share of the store's quads."""

    sources: float
    groups: float
    share: float


WHOLE: Final = Extent(0, 0, 1)


def count_work(root: Pipeline, strategy: str, extent: Extent) -> Mapping[str, float]:
    """`root` is planned for the whole store. For the whole store's own cost, use "full" and WHOLE."""
    counter = _Counter(strategy, extent)
    counter.add(root.steps, 1.0, 1.0, 0)
    counter.work["query"] = 1
    if strategy == "pre-filter":
        counter.work["listed"] = extent.sources + extent.groups
        counter.work["step"] += 3
    return counter.work


def basic_operations(work: Mapping[str, float]) -> float:
    return sum([WEIGHTS[kind] * amount for kind, amount in work.items()])


class _Counter:
    def __init__(self, strategy: str, extent: Extent) -> None:
        self.strategy, self.extent = strategy, extent
        self.work = dict.fromkeys(WEIGHTS, 0.0)

    def add(self, steps: Sequence[Operator], rows: float, share: float, reads: int) -> float:
        """Takes the unscoped `rows` so far and the `share` of them in scope. Returns that share at the end."""
        work, subject, seen = self.work, None, share
        stop = next((step for step in steps if isinstance(step, Slice) and step.limit is not None), None)
        if stop is not None and not any(isinstance(step, (Order, Group)) for step in steps):
            before = steps[steps.index(stop) - 1].estimate if steps.index(stop) else None
            part = min(1.0, (stop.stop + 256) / max((before or 1) * self.extent.share, 1))
            if part < 1:
                inner = _Counter(self.strategy, self.extent)
                share = inner.add([step for step in steps if step is not stop], rows, share, reads)
                for kind, amount in inner.work.items():
                    work[kind] += amount * (1 if kind == "step" else part)
                return share
        for step in steps:
            if self.strategy != "post-filter" or not step.monotone:
                seen = share  # else the rows outside the scope are still there
            given, rows = rows * seen, rows if step.estimate is None else step.estimate
            work["step"] += not isinstance(step, (Project, Slice))
            if isinstance(step, (Reading, ByBound, Closure)):
                moved = not isinstance(step, Reading) or step.subject != subject
                subject = step.subject if isinstance(step, Reading) else None
                self._read(step, given, rows * seen)
                share *= 1 if not moved else self.extent.share ** (HOP_EXPONENT if reads else 1)
                work["made"] += rows * (seen if self.strategy == "post-filter" else share)
                reads += 1
            else:
                share = self._other(step, given, rows, seen, reads) * share / seen
        return share

    def _read(self, step: Operator, given: float, found: float) -> None:
        work, strategy, (_, groups, part) = self.work, self.strategy, self.extent
        if isinstance(step, Reading) and not step.follows:
            read = step.read * (part if strategy == "full" else 1)
            if strategy in ("pre-filter", "partial") and LOOKUP_QUADS * groups < read:
                work["looked up"] += groups * given
            else:
                work["scanned"] += read * given
        else:
            arms = len(step.arms) if isinstance(step, StarScan) else 1
            work["looked up"] += given * arms
            work["scanned"] += found * (part**HOP_EXPONENT if strategy == "full" else 1)
            if isinstance(step, Closure):
                work["hashed"] += 4 * found
                work["step"] += 4 + log2(1 + found * part)
        if strategy == "post-filter":
            work["filtered"] += found

    def _other(self, step: Operator, given: float, rows: float, share: float, reads: int) -> float:
        work = self.work
        formula = step.formula if isinstance(step, Filter) else step.value if isinstance(step, Bind) else None
        if isinstance(formula, Formula):
            work["searched" if formula.searches else "spelled" if formula.program.reads_text else "computed"] += given
            work["interned"] += given * isinstance(step, Bind)
        elif isinstance(step, Order):
            work["ranked"] += given
            work["sorted"] += 0 if step.first else given * log2(2 + given)
        elif isinstance(step, Distinct):
            work["hashed"] += given
        elif isinstance(step, Union):
            shares = [self.add(branch.steps, given / share, share, reads) for branch in step.branches]
            return max(shares)
        elif isinstance(step, (Optional, Exists)):
            work["hashed"] += given
            self.add(step.plan.steps, given / share, share, reads)
        elif isinstance(step, (Group, Independent)):
            inner = self.add(step.plan.steps, 1.0, 1.0, 0)
            merged = max([each.estimate or 0 for each in step.plan.steps[-1:]], default=0)
            work["hashed"] += merged * inner + given + rows * inner
            return min(share, inner)
        elif isinstance(step, Apart):
            return self.add(step.plan.steps, given / share, share, reads)
        return share
