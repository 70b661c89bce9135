"""Scopes as definitions, which are worked out anew for each version of the store."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._native.sorting import unique
from ..engine.dataset import SourceSet
from ..engine.execution import Clock
from ..ids import NO_IDS, Ids
from ..storage.version import Version
from ..terms import Term
from .strategies import ScopeState, scopes_of

EVERY_SOURCE = SourceSet(NO_IDS, True)


class Resolver(NamedTuple):
    """`select` runs a provenance query under a scope, and gives the stored terms of its first column."""

    version: Version
    select: Callable[[str, ScopeState | None, bool], Ids]
    clock: Clock | None = None

    def state(self, definition: Definition) -> ScopeState:
        scopes, key = scopes_of(self.version), definition.key
        return scopes.recall(key) or scopes.remember(key, scopes.state(definition.sources(self)))


class Definition:
    """Definitions with equal keys have equal sources."""

    key: object

    def __init__(self) -> None:
        self.key = object()

    def sources(self, resolver: Resolver) -> SourceSet:
        raise NotImplementedError


class Listed(Definition):
    def __init__(self, terms: Sequence[Term]) -> None:
        super().__init__()
        self.terms = list(terms)

    def sources(self, resolver: Resolver) -> SourceSet:
        return listed_sources(resolver.version, self.terms)


class Queried(Definition):
    """`restricted` tells that the query may not use the store's remembered prefixes."""

    def __init__(self, text: str, within: Definition | None, restricted: bool) -> None:
        self.text, self.within, self.restricted = text, within, restricted
        self.key = (text, within and within.key, restricted)

    def sources(self, resolver: Resolver) -> SourceSet:
        found = resolver.select(
            self.text, None if self.within is None else resolver.state(self.within), self.restricted
        )
        return SourceSet(resolver.version.has_sources(unique(found)))


class Combined(Definition):
    """It may nest as deeply as a program's loop is long, so it is worked out without recursion."""

    def __init__(self, parts: Sequence[Definition]) -> None:
        self.parts = parts
        self.size: int = 1 + sum([part.size if isinstance(part, Combined) else 1 for part in parts])
        self.key = (type(self), *[part.key for part in parts]) if self.size <= 32 else object()

    def combine(self, parts: list[SourceSet]) -> SourceSet:
        raise NotImplementedError

    def sources(self, resolver: Resolver) -> SourceSet:
        found: dict[Definition, SourceSet] = {}
        pending: list[Definition] = [self]
        while pending:
            each = pending.pop()
            if each in found:
                continue
            if not isinstance(each, Combined):
                found[each] = resolver.state(each).sources if self.size <= 32 else each.sources(resolver)
            elif missing := [part for part in each.parts if part not in found]:
                pending += (each, *missing)
            else:
                found[each] = each.combine([found[part] for part in each.parts])
        return found[self]


class Complement(Combined):
    def __init__(self, inner: Definition) -> None:
        super().__init__([inner])

    def combine(self, parts: list[SourceSet]) -> SourceSet:
        return complement(parts[0])


class Common(Combined):
    """The sources that all parts have. A union is the complement of one."""

    def __init__(self, *parts: Definition) -> None:
        super().__init__(parts)

    def combine(self, parts: list[SourceSet]) -> SourceSet:
        return reduce(intersection, parts) if parts else EVERY_SOURCE


def negation(definition: Definition) -> Definition:
    return definition.parts[0] if isinstance(definition, Complement) else Complement(definition)


def either(first: Definition, second: Definition) -> Definition:
    return Complement(Common(negation(first), negation(second)))


def listed_sources(version: Version, terms: Sequence[Term]) -> SourceSet:
    return SourceSet(version.has_sources(unique(version.dictionary().encode_all(list(terms), False))))


def complement(sources: SourceSet) -> SourceSet:
    return SourceSet(sources.ids, not sources.negated)


def intersection(first: SourceSet, second: SourceSet) -> SourceSet:
    if first.negated and second.negated:
        return SourceSet(unique(np.concatenate([first.ids, second.ids])), True)
    return SourceSet(first.among(second.ids) if first.negated else second.among(first.ids))
