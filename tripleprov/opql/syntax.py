"""An OPQL query as a tree."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from ..terms import Term


class LocalId(NamedTuple):
    name: str


class Value(NamedTuple):
    """The text between its wildcards."""

    parts: tuple[str, ...]


class Every(NamedTuple):
    kind: int


class OfKind(NamedTuple):
    kind: int
    argument: Argument


class Follow(NamedTuple):
    edge: int
    backward: bool
    repeats: bool
    argument: Argument


class Chain(NamedTuple):
    """Set operators from left to right. It is flat, so its length costs no recursion."""

    first: Query
    rest: tuple[tuple[str, Query], ...]


Query: TypeAlias = OfKind | Follow | Chain
Argument: TypeAlias = Query | Term | LocalId | Value | Every
