"""A live set of sources."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..conversion import to_source
from ..errors import ArgumentError
from ..ids import ids
from ..planner.scopes import Common, Definition, either, negation

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

    from .reader import Reader


class Scope:
    """Some of a store's sources. It keeps its definition, not a list, and so follows every write.

    Make one with `Store.scope`, and combine them with `&`, `|`, `-` and `~`.
    """

    def __init__(self, owner: Reader, definition: Definition) -> None:
        self._owner = owner
        self._definition = definition

    def __len__(self) -> int:
        snapshot = self._owner._snapshot()
        return len(self._owner._listed(snapshot, self._definition))

    def __iter__(self) -> Iterator[Identifier]:
        snapshot = self._owner._snapshot()
        return iter(self._owner._decoder(snapshot).decode_all(self._owner._listed(snapshot, self._definition)))

    def __contains__(self, source: object) -> bool:
        try:
            term = to_source(source)
        except ArgumentError:
            return False
        snapshot = self._owner._snapshot()
        state = self._owner._state(snapshot, self._definition)
        known = snapshot.version.has_sources(ids([snapshot.version.dictionary().lookup(term)]))
        return bool(len(known if state is None else state.sources.among(known)))

    def __and__(self, other: object) -> Scope:
        return Scope(self._owner, Common(self._definition, self._owner._define(other)))

    def __or__(self, other: object) -> Scope:
        return Scope(self._owner, either(self._definition, self._owner._define(other)))

    def __sub__(self, other: object) -> Scope:
        return Scope(self._owner, Common(self._definition, negation(self._owner._define(other))))

    def __rsub__(self, other: object) -> Scope:
        return Scope(self._owner, Common(self._owner._define(other), negation(self._definition)))

    def __invert__(self) -> Scope:
        return Scope(self._owner, negation(self._definition))

    __rand__ = __and__
    __ror__ = __or__

    def as_graph(self) -> rdflib.Graph:
        """The triples of these sources, as one live and read-only rdflib graph."""
        from ..plugin.adapter import scope_graph

        return scope_graph(self)

    def __repr__(self) -> str:
        return "<Scope of a closed store>" if self._owner._store.closed else f"<Scope of {len(self):,} sources>"
