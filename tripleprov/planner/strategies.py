"""The five ways to answer a query within a scope, and what they keep for it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from time import monotonic
from typing import Any, Final

import xxhash

from ..engine.dataset import Molecules, SourceSet, View
from ..errors import ArgumentError
from ..ids import Ids
from ..limits import limit
from ..storage.segments import WIDTHS, MemorySegment
from ..storage.version import Indexes, Version

STRATEGIES: Final = ("post-filter", "rewrite", "pre-filter", "partial", "full")
UNSCOPED: Final = "unscoped"
# What a copy takes for a quad, with all three of its orders.
COPY_BYTES = 3 * 32 + 12
MOST_SCOPES = 256


def check_strategy(strategy: object) -> None:
    if strategy != "auto" and strategy not in STRATEGIES:
        raise ArgumentError(f"strategy must be 'auto' or one of {', '.join(STRATEGIES)}, not {strategy!r}")


class ScopeState:
    """One set of sources in one version of a store, with what has been materialized and spent for it."""

    def __init__(self, sources: SourceSet) -> None:
        self.sources = sources
        self.molecules: Molecules | None = None
        self.copy: Indexes | None = None
        self.regret = dict.fromkeys(("partial", "full"), 0.0)  # the seconds that each set-up would have saved
        self.extent: tuple[float, float, float] | None = None
        self.predictions: dict[object, tuple[object, Any]] = {}
        self.used = monotonic()

    @property
    def nbytes(self) -> int:
        molecules, copy = self.molecules, self.copy
        kept = (molecules.nbytes if molecules else 0) + (copy.quads * COPY_BYTES if copy else 0)
        return self.sources.ids.nbytes + kept

    def groups(self, version: Version) -> Ids:
        """Asks the provenance index for the rows (source, subject, quads) in scope."""
        return version.molecules(self.sources.listed(version))

    def view(self, version: Version, strategy: str) -> View:
        """Sets the strategy up, if that has not been done."""
        self.used = monotonic()
        if strategy == "rewrite":
            return View(version, self.sources)
        if strategy == "pre-filter":
            return View(version, self.sources, self._find_molecules(version))
        if strategy == "partial":
            molecules = self.molecules
            if molecules is None:
                molecules = self.molecules = self._find_molecules(version)
                scopes_of(version).trim()
            return View(version, self.sources, molecules)
        copy = self.copy
        if copy is None:
            groups = version.reader("molecules").collect(self.sources.listed(version).reshape(-1, 1))
            quads = version.quads_of(groups[groups[:, 1] != 0])
            copy = Indexes([MemorySegment(quads, groups)], len(quads))
            for name in WIDTHS:
                copy.tables(name)
            self.copy = copy
            scopes_of(version).trim()
        return View(copy)

    def _find_molecules(self, version: Version) -> Molecules:
        return Molecules(self.groups(version)[:, 1].copy())

    def forget(self) -> None:
        self.molecules = self.copy = None
        self.regret = dict.fromkeys(self.regret, 0.0)


class Scopes:
    """The scopes in use on one version. What the least recently used have materialized goes first."""

    def __init__(self) -> None:
        self._states: dict[bytes, ScopeState] = {}
        self._known: OrderedDict[object, ScopeState] = OrderedDict()
        self._lock = threading.Lock()

    def state(self, sources: SourceSet) -> ScopeState:
        """The same sources find the same state, however they were named."""
        fingerprint = xxhash.xxh3_128_digest(sources.ids.data, seed=sources.negated)
        with self._lock:
            state = self._states.get(fingerprint)
            if state is None or state.sources.ids.data != sources.ids.data or state.sources.negated != sources.negated:
                state = self._states[fingerprint] = ScopeState(sources)
            state.used = monotonic()
        self.trim()
        return state

    def recall(self, key: object) -> ScopeState | None:
        return self._known.get(key)

    def remember(self, key: object, state: ScopeState) -> ScopeState:
        with self._lock:
            if any(each is state for each in self._states.values()):  # else it was too large to keep
                self._known[key] = state
            if len(self._known) > MOST_SCOPES:
                self._known.popitem(last=False)
        return state

    def trim(self) -> None:
        with self._lock:
            excess = sum([state.nbytes for state in self._states.values()]) - limit("SCOPE_BYTES")
            for fingerprint, state in sorted(self._states.items(), key=lambda item: item[1].used):
                if excess <= 0 and len(self._states) <= MOST_SCOPES:
                    break
                excess -= state.nbytes
                state.forget()
                del self._states[fingerprint]
                self._known = OrderedDict([item for item in self._known.items() if item[1] is not state])


def scopes_of(version: Version) -> Scopes:
    scopes: Scopes | None = version.memo.get(Scopes)
    return version.memo.setdefault(Scopes, Scopes()) if scopes is None else scopes
