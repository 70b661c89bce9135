"""Choosing a strategy for a scope."""

from __future__ import annotations

from ..limits import limit
from ..storage.version import Version
from .strategies import COPY_BYTES, ScopeState

# About what it takes to copy one quad.
COPY_SECONDS = 4e-7


def extent(state: ScopeState, version: Version) -> tuple[float, float]:
    """About how many source groups and quads the scope has, from a sample of its sources."""
    if state.extent is None:
        listed, groups = state.sources.ids, sum([table.rows for table in version.tables("molecules")])
        sample = listed[:: len(listed) // 64 + 1].tolist()
        share = sum([version.estimate("molecules", [source]) for source in sample]) / max(len(sample), 1)
        share = min(1.0, share * len(listed) / max(groups, 1))
        share = 1 - share if state.sources.negated else share
        state.extent = share * groups, share * version.quads
    return state.extent


def choose(state: ScopeState, version: Version) -> str:
    """Tests source groups until that has cost as much as a copy would, and then makes the copy."""
    if state.copy is not None:
        return "full"
    quads = extent(state, version)[1]
    if state.regret["full"] > 1e-3 + quads * COPY_SECONDS and quads * COPY_BYTES <= limit("SCOPE_BYTES"):
        return "full"
    return "rewrite" if state.molecules is None else "partial"
