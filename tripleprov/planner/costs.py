"""The cost model, time = exp(a·ln(bos) + b), and the choice of strategy that follows from it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from math import exp, isfinite, log
from typing import Final, NamedTuple

from ..engine.operators import Pipeline
from ..limits import limit
from ..storage.version import Version
from .strategies import COPY_BYTES, STRATEGIES, UNSCOPED, ScopeState
from .work import WHOLE, Extent, basic_operations, count_work

# A scope is materialized once that would have saved this share of its set-up. At 1 the worst case is twice the
# best fixed strategy. Below 1 a scope that stays in use loses less, and one that is dropped at once, more.
PATIENCE = 0.7


class Curve(NamedTuple):
    a: float
    b: float

    def seconds(self, operations: float) -> float:
        return exp(self.a * log(max(operations, 1)) + self.b)


class CostModel(NamedTuple):
    """A curve for the queries of each strategy and of the unscoped store, and one for each set-up."""

    queries: Mapping[str, Curve]
    setups: Mapping[str, Curve]

    def to_json(self) -> str:
        return json.dumps(self._asdict(), indent=1)


DEFAULT_MODEL: Final = CostModel(
    dict.fromkeys([UNSCOPED, *STRATEGIES], Curve(1.0, -18.8)),
    {"partial": Curve(1.0, -16.6), "full": Curve(1.0, -15.3)},
)


def model_from_json(text: bytes) -> CostModel:
    """A file that does not hold a model costs nothing but the calibration."""
    try:
        stored = json.loads(text)
        parts = [
            {name: Curve(*map(float, stored[field][name])) for name in curves}
            for field, curves in zip(CostModel._fields, DEFAULT_MODEL, strict=True)
        ]
    except (ValueError, KeyError, TypeError):
        return DEFAULT_MODEL
    sane = all(isfinite(a + b) and 0 < a < 3 and abs(b) < 99 for part in parts for a, b in part.values())
    return CostModel(*parts) if sane else DEFAULT_MODEL


class Cost(NamedTuple):
    """Predicted seconds, and basic operations. `setup` is 0 once it is done, and infinite past the memory budget."""

    setup: float
    query: float
    bos: float


def extent_of(state: ScopeState, version: Version) -> Extent:
    """From a sample of the scope's sources."""
    if state.extent is None:
        listed = state.sources.ids
        groups = sum([table.rows for table in version.tables("molecules")])
        sizes = sorted([version.estimate("molecules", [each]) for each in listed[:: len(listed) // 24 + 1].tolist()])
        # One giant, such as a graph of metadata, must not stand for the sources that were passed over.
        typical = sum(sizes[:-1]) / max(len(sizes) - 1, 1)
        share = min(1.0, (sum(sizes) + typical * (len(listed) - len(sizes))) / max(groups, 1))
        share = 1 - share if state.sources.negated else share
        count = share * groups / 2 if state.sources.negated else len(listed)
        state.extent = count, share * groups, max(share, 1e-9)
    return Extent(*state.extent)


def setup_operations(strategy: str, extent: Extent, version: Version) -> float:
    return 500 + extent.sources + extent.groups + (extent.share * version.quads if strategy == "full" else 0)


def unscoped_cost(model: CostModel, root: Pipeline) -> Cost:
    operations = basic_operations(count_work(root, "full", WHOLE))
    return Cost(0.0, model.queries[UNSCOPED].seconds(operations), operations)


def predict(model: CostModel, root: Pipeline, state: ScopeState, version: Version) -> dict[str, Cost]:
    """`root` is the plan for the whole store."""
    known = state.predictions.get(root)
    if known is None or known[0] is not model:
        if len(state.predictions) > 1024:
            state.predictions.clear()
        known = state.predictions[root] = model, _fresh_costs(model, root, extent_of(state, version), version)
    costs: dict[str, Cost] = known[1]
    for strategy, kept in (("partial", state.molecules), ("full", state.copy)):
        if kept is not None:
            costs = {**costs, strategy: costs[strategy]._replace(setup=0.0)}
    return costs


def _fresh_costs(model: CostModel, root: Pipeline, extent: Extent, version: Version) -> dict[str, Cost]:
    sizes = {"partial": 8 * extent.groups, "full": COPY_BYTES * extent.share * version.quads}
    costs = {}
    for strategy in STRATEGIES:
        operations, setup = basic_operations(count_work(root, strategy, extent)), 0.0
        if strategy in sizes:
            setup = model.setups[strategy].seconds(setup_operations(strategy, extent, version))
            setup = setup if sizes[strategy] <= limit("SCOPE_BYTES") * 0.8 else float("inf")
        costs[strategy] = Cost(setup, model.queries[strategy].seconds(operations), operations)
    return costs


class Choice(NamedTuple):
    """`savings` has, for each set-up not yet made, the share of this query's time that it would save."""

    strategy: str
    savings: Mapping[str, float]


def choose(costs: Mapping[str, Cost], state: ScopeState) -> Choice:
    """The cheapest strategy that needs no more set-up, unless a set-up would by now have paid."""
    # Post-filtering does all that rewriting does, and more.
    best = min([name for name in STRATEGIES[1:] if not costs[name].setup], key=lambda name: costs[name].query)
    now, savings = costs[best].query, {}
    for name in ("full", "partial"):
        setup, query, _ = costs[name]
        if setup and query < now:
            # The set of molecules is worth having only if it gives most of what the copy would.
            if name == "partial" and isfinite(costs["full"].setup) and 2 * (now - query) < now - costs["full"].query:
                continue
            if state.regret[name] + now - query >= PATIENCE * setup:
                return Choice(name, {})
            savings[name] = 1 - query / now
    return Choice(best, savings)
