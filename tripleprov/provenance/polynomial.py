"""The provenance of one row."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._native.circuit import live
from .._native.leaves import Side
from ..errors import LimitError, QueryError
from ..ids import ids
from ..terms import BLANK
from .evaluation import evaluate, natively
from .expansion import Expansion
from .ledger import Ledger
from .semirings import NUMERIC, Semiring
from .spelling import Spelling
from .values import MISSING

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from .ledger import Token

_REPR_CHARACTERS = 200


class Polynomial:
    """How a row follows from its tokens: sources or, with `provenance="quad"`, quads.

    It is a view of a circuit that all rows of a result share, and nothing is expanded unless it is asked for.
    """

    __slots__ = ("_ledger", "_node")

    def __init__(self, ledger: Ledger, node: int) -> None:
        self._ledger = ledger
        self._node = node

    def __str__(self) -> str:
        return Spelling(self._ledger)(self._node).text()

    def __repr__(self) -> str:
        try:
            text = Spelling(self._ledger, 1 << 16)(self._node).text()
        except LimitError:
            return f"<Polynomial of {len(self._leaves(Side.EITHER, True)):,} sources …>"
        return f"<Polynomial {text if len(text) <= _REPR_CHARACTERS else text[:_REPR_CHARACTERS] + ' …'}>"

    def to_svg(self) -> str:
        """A drawing of it as a tree. A large one is cut off."""
        from ..display import tree_svg
        from .drawing import outline

        return tree_svg(outline(self._ledger, self._node))

    _repr_svg_ = to_svg

    def _some_sources(self, most: int, *, blockers: bool = False) -> tuple[int, list[Identifier]]:
        """How many there are, and up to `most` of them."""
        found = self._leaves(Side.BLOCKING if blockers else Side.SUPPORTING, True)
        return len(found), self._ledger.decoder.decode_all(found[:most])

    def __eq__(self, other: object) -> bool:
        """Whether they are the same up to the order of sums and products."""
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self._ledger is other._ledger and self._node == other._node:
            return True
        text = str(self)
        # The text of a cyclic path gives its edges' tokens, but not how the edges meet.
        return text == str(other) and ("walks(" not in text or self._minimal() == other._minimal())

    def _minimal(self) -> object:
        return self.evaluate("why") if not self.blockers else object()

    def __reduce__(self) -> NoReturn:
        raise QueryError("a Polynomial is a view of its result and cannot be pickled; keep its text or .monomials()")

    def __copy__(self) -> Polynomial:
        return self

    def __deepcopy__(self, _memo: object) -> Polynomial:
        return self

    def __hash__(self) -> int:
        return hash(self.sources)

    @property
    def exact(self) -> bool:
        """Whether it predicts retraction. It does not after an aggregate, or a subquery's LIMIT or OFFSET."""
        return self._ledger.exact

    def _leaves(self, side: int, as_sources: bool) -> Any:
        found = self._ledger.leaves(ids([self._node]), side, as_sources=as_sources)
        assert found is not None
        return found[1]

    @property
    def sources(self) -> frozenset[Identifier]:
        """The sources that support the row."""
        return frozenset(self._ledger.decoder.decode_all(self._leaves(Side.SUPPORTING, True)))

    @property
    def blockers(self) -> frozenset[Identifier]:
        """The sources that speak against the row. Under a second ⊖, a source supports it again."""
        return frozenset(self._ledger.decoder.decode_all(self._leaves(Side.BLOCKING, True)))

    @property
    def tokens(self) -> frozenset[Token]:
        """All that it mentions: sources, or at quad level tuples (subject, predicate, object, source)."""
        return frozenset(self._ledger.tokens_of(self._ledger.token_table(ids([self._node]))))

    def monomials(self) -> dict[tuple[Token, ...], int]:
        """The expanded form: each sorted tuple of tokens with its coefficient. A path gives its minimal ones."""
        ledger = self._ledger
        expanded = Expansion(ledger)(self._node)
        with ledger.lock:
            keys = sorted({key for monomial in expanded for key in monomial}, key=lambda key: _order(ledger, key))
        ranks, tokens = {key: rank for rank, key in enumerate(keys)}, [ledger.token(key) for key in keys]
        ranked = sorted([(sorted([ranks[key] for key in monomial]), count) for monomial, count in expanded.items()])
        return {tuple([tokens[rank] for rank in monomial]): count for monomial, count in ranked}

    def holds(self, *, only: Iterable[Any] | None = None, without: Iterable[Any] | None = None) -> bool:
        """Whether the row is an answer with only, or without, these sources (or quads, at quad level)."""
        ledger, node = self._exact_ledger("holds"), ids([self._node])
        if only is None and without is None:
            return bool(live(node)[0])
        table = ledger.token_table(node)
        standing = np.ones(table.size, np.bool_) if only is None else ledger.among(table, only, "only")
        if without is not None:
            standing &= ~ledger.among(table, without, "without")
        return bool(natively(ledger, node, NUMERIC["boolean"], table, standing.astype(float))[0])

    def evaluate(self, semiring: str | Semiring, values: Any = None, *, default: Any = MISSING) -> Any:
        """The polynomial's value in a semiring.

        `values` is a mapping or a function from tokens, or a SELECT query that gives source and value.
        """
        return evaluate(self._ledger, ids([self._node]), semiring, values, default)[0]

    def probability(
        self, values: Any = None, *, default: Any = MISSING, epsilon: float | None = None, seed: int = 0
    ) -> float:
        """The chance that the row is an answer, if each token holds independently with its probability.

        It is exact within a budget. Past that it raises LimitError, unless `epsilon` allows an estimate that
        is off by more than that at most once in a million.
        """
        from .chances import probability

        return probability(self._exact_ledger("probability"), self._node, values, default, epsilon, seed)

    def shapley(self, *, epsilon: float | None = None, seed: int = 0) -> dict[Token, float]:
        """Each token's share of the credit for the row. A blocker's is negative. `epsilon` is as for `probability`."""
        from .chances import shapley

        return shapley(self._exact_ledger("shapley"), self._node, epsilon, seed)

    def expand(self) -> Polynomial:
        """Replaces each derived fact by its derivations, down to what sources state outright.

        A fact with no derivation in the query's scope, or with support only from itself, becomes 0.
        """
        from .rewriting import Expander

        ledger, expander = self._ledger, Expander(self._ledger)
        node = expander(self._node)
        if not expander.minimal:
            ledger = copy(ledger)
            ledger.minimal = False
        return Polynomial(ledger, node)

    def _exact_ledger(self, what: str) -> Ledger:
        if not self._ledger.exact:
            raise QueryError(
                f"{what}() cannot be answered after an aggregate, or a subquery's LIMIT or OFFSET: without some "
                "sources the value or the cut itself would change. Run the query under a scope instead"
            )
        return self._ledger


def _order(ledger: Ledger, key: tuple[int, ...]) -> list[tuple[bool, int, str, str]]:
    """As rdflib sorts terms: blank nodes first."""
    return [(term.kind != BLANK, *term) for term in ledger.terms(key)]
