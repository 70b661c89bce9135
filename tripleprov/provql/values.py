"""The values that ProvQL's answers hold beside terms: records and provenance multisets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Final, TypeAlias

from ..formats.turtle import spell_term
from ..terms import Term

# A repr is cut off after this many characters.
_SHOWN = 400


@dataclass(frozen=True, order=True, slots=True, repr=False)
class Record:
    """The identifier of a record, or d0. Records with the same terms are equal, whichever query gave them.

    `data` is what DATA gives: the triple, or a relation's name and then the tuple. It is None for d0.
    """

    _relation: str
    _terms: tuple[Term, ...]
    data: tuple[Any, ...] | None = field(compare=False)

    def __str__(self) -> str:
        if self.data is None:
            return "d0"
        return f"{self._relation}({(', ' if self._relation else ' ').join(map(spell_term, self._terms))})"

    def __repr__(self) -> str:
        return f"<Record {self}>"


D0: Final = Record("", (), None)

Expression: TypeAlias = tuple[tuple[Record, ...], ...]


@dataclass(frozen=True, slots=True, repr=False)
class Provenance:
    """A multiset of expressions in the `model` HOW, WHY, TRIO or LIN. Equivalent multisets are equal.

    Iteration gives the expressions. Each is a tuple of products, and a product is a tuple of Records. All are sorted,
    and have repeats only where the model counts them. In LIN each product is one record.
    """

    model: str
    _expressions: tuple[Expression, ...]

    def __iter__(self) -> Iterator[Expression]:
        return iter(self._expressions)

    def __len__(self) -> int:
        return len(self._expressions)

    @property
    def premises(self) -> frozenset[tuple[Any, ...]]:
        """The data of every record that it mentions."""
        records = [record for expression in self for product in expression for record in product]
        return frozenset([record.data for record in records if record.data is not None])

    def __str__(self) -> str:
        return _listed(map(self._spelled, self), "[]")

    def _spelled(self, expression: Expression) -> str:
        if self.model == "HOW":
            return " ⊕ ".join([" ⊗ ".join(map(str, product)) or "1" for product in expression])
        if self.model == "LIN":
            return _listed([record for (record,) in expression], "{}")
        return _listed([_listed(product, "{}") for product in expression], "{}" if self.model == "WHY" else "[]")

    def __repr__(self) -> str:
        text = str(self)
        return f"<Provenance {text if len(text) <= _SHOWN else text[:_SHOWN] + '…'}>"


def _listed(items: Iterable[object], brackets: str) -> str:
    return brackets[0] + ", ".join(map(str, items)) + brackets[1]
