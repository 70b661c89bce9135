"""What the polynomials of one query share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import cached_property
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from .._native.hashing import KeyTable
from .._native.idset import IdSet
from .._native.leaves import Leaves, Side
from .._native.rows import Decoder
from .._native.watch import Watch
from ..conversion import makers, to_quad, to_source, warn_of_prefixes
from ..errors import ArgumentError
from ..formats.turtle import spell_term
from ..ids import KIND_SHIFT, Ids, ids
from ..limits import exceeded
from ..storage.version import Snapshot
from ..terms import Term

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from .unfolding import Unfolding

    Token: TypeAlias = Identifier | tuple[Identifier, Identifier, Identifier, Identifier]

# A node's operations (see ext/circuit.pxd).
PLUS, TIMES, MONUS, DELTA, QUAD, WALKS = range(1, 7)
_FIRST_NODE = 6 << KIND_SHIFT

Select: TypeAlias = Callable[[str], tuple[list[Ids], Decoder]]


def is_node(annotation: int) -> bool:
    return annotation >= _FIRST_NODE


def token_keys(table: KeyTable) -> list[tuple[int, ...]]:
    """The ids of each token in a `token_table`, as `Ledger.key_of` gives them."""
    keys = zip(*[column.tolist() for column in table.columns()], strict=True)
    return [key if key[0] else key[-1:] for key in keys]


class Ledger:
    """Hold `lock` while reading the circuit, since the query may still be adding to it.

    `select` runs a query for `values=`. `scope` has the sources that the query saw, unless it saw all.
    """

    def __init__(
        self,
        circuit: Circuit,
        dictionary: Dictionary,
        lock: RLock,
        quad_tokens: bool,
        exact: bool,
        select: Select,
        snapshot: Snapshot,
        scope: IdSet | None,
        prefixes: Mapping[str, str],
    ) -> None:
        self.circuit, self.dictionary, self.lock, self.select = circuit, dictionary, lock, select
        self.quad_tokens, self.exact = quad_tokens, exact
        self.snapshot, self.scope, self.prefixes = snapshot, scope, prefixes
        self.unfolding: Unfolding[tuple[int, ...]] | None = None  # the derived facts that have been expanded
        self.minimal = True  # else its polynomials hold some proofs that run in circles, and not others
        self.check: Callable[[], None] = lambda: None  # entering a Python function is enough for Ctrl-C
        self.selected: dict[str, tuple[KeyTable, Any]] = {}

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.dictionary, self.lock, makers(), self.snapshot)

    @cached_property
    def watch(self) -> Watch:
        return Watch(self.check)

    def checking(self, check: Callable[[], None]) -> Ledger:
        """The same, for work that `check` may stop."""
        other = copy(self)
        other.check, other.watch = check, Watch(check)
        return other

    def need_minimal(self, what: str) -> None:
        if not self.minimal:
            raise exceeded("MONOMIALS", f"{what} of derivations that run in so many cycles")

    def leaves(self, annotations: Ids, side: int, *, as_sources: bool, most: int = 1 << 62) -> tuple[Ids, Ids] | None:
        """Offsets, and each row's distinct leaves; None if there are more than `most`."""
        with self.lock:
            return Leaves(self.circuit, self.watch, as_sources, side).by_row(annotations, most)

    def token_table(self, annotations: Ids) -> KeyTable:
        """Numbers the tokens that the annotations mention: sources, or quads as four columns."""
        with self.lock:
            leaves = Leaves(self.circuit, self.watch, False, Side.EITHER).in_all(annotations)
            columns = list(self.circuit.quads(leaves).T.copy()) if self.quad_tokens else [leaves]
        table = KeyTable(len(columns))
        table.insert(columns, len(leaves))
        return table

    def tokens_of(self, table: KeyTable) -> list[Token]:
        columns = [self.decoder.decode_all(column) for column in table.columns()]
        if table.width == 1:
            return columns[0]
        return [quad[3] if quad[0] is None else quad for quad in zip(*columns, strict=True)]

    def spell(self, table: KeyTable, number: int) -> str:
        """One token of a table, for a message."""
        with self.lock:
            return " ".join(map(spell_term, self.terms(tuple([each.item(number) for each in table.columns()]))))

    def key_of(self, leaf: int) -> tuple[int, ...]:
        """The ids of a leaf's source, or of its quad."""
        return tuple(self.circuit.read(leaf)[1]) if is_node(leaf) else (leaf,)

    def token(self, key: tuple[int, ...]) -> Token:
        terms: Any = tuple([self.decoder.decode(term) for term in key])
        return terms if len(terms) > 1 else terms[0]  # type: ignore[no-any-return]

    def terms(self, key: tuple[int, ...]) -> list[Term]:
        return [term for term in self.dictionary.decode_all(ids(key)) if term]

    def among(self, table: KeyTable, given: object, what: str) -> np.ndarray[Any, Any]:
        """Which of the table's tokens are among some sources or quads that the caller named."""
        single = isinstance(given, str) or hasattr(given, "identifier")
        if not single and not isinstance(given, Iterable):
            raise ArgumentError(f"{what} must be an iterable of sources, not {given!r}")
        columns, found = table.columns(), np.zeros(table.size, np.bool_)
        if not single and hasattr(given, "_definition"):  # a Scope, which may be far larger than a polynomial
            return np.array([source in given for source in self.decoder.decode_all(columns[-1])], np.bool_)  # type: ignore[operator]
        items: list[Any] = [given] if single else list(given)  # type: ignore[call-overload]
        sources = [to_source(item) for item in items if not isinstance(item, (tuple, list))]
        quads = [term for item in items if isinstance(item, (tuple, list)) for term in to_quad(item)]
        if quads and not self.quad_tokens:
            raise ArgumentError(f"{what} names a quad, but the tokens are sources; query with provenance='quad'")
        with self.lock:
            known = self.dictionary.encode_all(sources, False), self.dictionary.encode_all(quads, False)
            warn_of_prefixes(sources, self.prefixes, self.dictionary.lookup)
        found |= np.isin(columns[-1], known[0])
        if quads:
            numbers = table.find(list(known[1].reshape(-1, 4).T.copy()), len(quads) // 4)
            found[numbers[numbers >= 0]] = True
        return found
