"""A ProvQL query as data."""

from __future__ import annotations

from typing import Final, NamedTuple, TypeAlias

from ..sparql.algebra import Node, Var

# What stands for d0 among the variables of an expression. No variable can have this name.
BASE_NAME: Final = ".d0"


class Applied(NamedTuple):
    """DATA, PROV or IPROV of a variable, or with no function the variable itself."""

    function: str
    variable: str


class Match(NamedTuple):
    """`DATA(?record) = (…)`, or `<>`. Only the relational model has a `relation`."""

    record: str
    equal: bool
    relation: str
    nodes: tuple[Node, ...]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([self.record, *[node.name for node in self.nodes if isinstance(node, Var)]]))


class Comparison(NamedTuple):
    """Of two records' data or provenance. The operator is =, <>, INCLUDES or CONTAINS."""

    left: Applied
    operator: str
    right: Applied

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([self.left.variable, self.right.variable]))


Products: TypeAlias = tuple[tuple[str, ...], ...]


class Shape(NamedTuple):
    """A record's provenance INCLUDES or CONTAINS a sum of products of variables."""

    left: Applied
    operator: str
    products: Products

    @property
    def names(self) -> list[str]:
        factors = [name for product in self.products for name in product if name != BASE_NAME]
        return list(dict.fromkeys([self.left.variable, *factors]))


Condition: TypeAlias = Match | Comparison | Shape


class Query(NamedTuple):
    """An answer meets all conditions of one of the `alternatives`. Variables not among `records` stand for terms."""

    model: str
    columns: dict[str, Applied]
    alternatives: tuple[tuple[Condition, ...], ...]
    records: frozenset[str]
