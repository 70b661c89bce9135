"""A polynomial as text. Sums and products are flattened and sorted, so the text does not depend on the plan."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import LimitError
from ..formats.turtle import spell_term
from ..limits import exceeded, limit
from .folding import Edges, Fold, in_topological_order
from .ledger import Ledger

# The walks of a path are written out only if that is this short.
_WALKS_CHARACTERS = 2000


class Spelled(NamedTuple):
    """`parts` are the operands, each in brackets if it needs them; an atom is one part with no operator.

    `a ⊗ (b ⊖ c)` equals `(a ⊗ b) ⊖ c`, and plans give either, so what is `subtracted` goes after a whole product.
    """

    operator: str
    parts: list[str]
    subtracted: tuple[str, ...] = ()

    def text(self) -> str:
        if self.subtracted:
            return " ⊖ ".join([self.positive().operand(), *self.subtracted])
        return f" {self.operator} ".join(self.parts)

    def operand(self) -> str:
        return f"({self.text()})" if self.operator or self.subtracted else self.parts[0]

    def positive(self) -> Spelled:
        return Spelled(self.operator, self.parts)


def _atom(text: str) -> Spelled:
    return Spelled("", [text])


class Spelling(Fold[Spelled]):
    def __init__(self, ledger: Ledger, most: int | None = None) -> None:
        super().__init__(ledger)
        self._most = most or limit("POLYNOMIAL_CHARACTERS")

    def _joined(self, operator: str, operands: list[Spelled], empty: str) -> Spelled:
        if len(operands) < 2:
            return operands[0] if operands else _atom(empty)
        parts, size = [], 0
        for each in operands:
            added = each.parts if each.operator == operator and not each.subtracted else [each.operand()]
            parts += added
            size += sum(map(len, added))
            if size > self._most:
                raise exceeded("POLYNOMIAL_CHARACTERS", "the text of a polynomial")
        return Spelled(operator, sorted(parts))

    def token(self, key: tuple[int, ...]) -> Spelled:
        text = " ".join(map(spell_term, self.ledger.terms(key)))
        return _atom(text if len(key) == 1 else f"[{text}]")

    def plus(self, terms: list[Spelled]) -> Spelled:
        return self._joined("⊕", terms, "0")

    def times(self, factors: list[Spelled]) -> Spelled:
        product = self._joined("⊗", [each.positive() for each in factors if each.parts != ["1"]], "1")
        return product._replace(subtracted=tuple(sorted([text for each in factors for text in each.subtracted])))

    def monus(self, left: Spelled, right: Spelled) -> Spelled:
        return left._replace(subtracted=tuple(sorted([*left.subtracted, right.operand()])))

    def delta(self, value: Spelled) -> Spelled:
        return _atom(f"δ({value.text()})")

    def walks(self, start: int, end: int, edges: Edges[Spelled]) -> Spelled:
        order, short = in_topological_order(start, edges), Spelling(self.ledger, _WALKS_CHARACTERS)
        if order is not None:
            sums: dict[int, list[Spelled]] = {start: []}
            try:
                for vertex, incoming in order:
                    sums[vertex] = [short.plus([short.times([*sums[origin], value]) for origin, value in incoming])]
            except LimitError:
                pass
            else:
                return sums[end][0]
        labels = self._joined(",", [_atom(text) for text in {value.text() for _, _, value in edges}], "")
        return _atom(f"walks({', '.join(labels.parts)})")
