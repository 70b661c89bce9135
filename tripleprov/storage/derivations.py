"""How derived facts were derived: sums of products of premises, as rows of the tables `derivations` and `uses`.

    derivations   fact (subject, predicate, object, source), expression, monomial, factor, premise (the same four)
    uses          the same rows with the premise first

Each recording has a new expression number. Monomials and factors count from 1. A factor is one triple, and has a
row for each source that it was read from. Two kinds of row have no premise:

    fact, 0, 0, 0, 0, 0, 0, 0     the fact's source does not state it outright
    fact, e, m, 0, 0, 0, 0, 0     a product of no factors

Every quad that a row names is in the store. A premise that goes takes with it each monomial that needs it.
"""

from __future__ import annotations

from typing import Final

import numpy as np

from .._native.hashing import KeyTable
from .._native.hypergraph import in_order
from .._native.idset import IdSet
from .._native.sorting import squeeze_rows, unique
from ..ids import NO_IDS, Flags, Ids, no_rows
from .segments import DERIVATION_WIDTH, USES, sort_rows
from .version import Indexes

FACT: Final = slice(0, 4)
EXPRESSION: Final = 4
MONOMIAL: Final = 5
FACTOR: Final = 6
PREMISE: Final = slice(7, 11)
TERM_COLUMNS: Final = (0, 1, 2, 3, 7, 8, 9, 10)
# From a row (subject, source, predicate, object) to a quad as it is here, and back.
FROM_SLPO: Final = (0, 2, 3, 1)
TO_SLPO: Final = (0, 3, 1, 2)


def has_derivations(indexes: Indexes) -> bool:
    return any(segment.derivation_rows for segment in indexes.segments)


def deriving_sources(indexes: Indexes) -> IdSet | None:
    """The sources that hold a derived fact, and perhaps some that did. None if there is none."""
    if IdSet not in indexes.memo:
        sources = [segment.deriving_sources for segment in indexes.segments if segment.derivation_rows]
        indexes.memo[IdSet] = IdSet(np.concatenate(sources)) if sources else None
    found: IdSet | None = indexes.memo[IdSet]
    return found


def every_row(indexes: Indexes) -> Ids:
    return np.concatenate([no_rows(DERIVATION_WIDTH), *indexes.stream("derivations")])


def rows_of(indexes: Indexes, facts: Ids) -> Ids:
    """The rows of these quads or triples, or of any other prefixes."""
    return indexes.reader("derivations").collect(np.ascontiguousarray(facts))


def rows_using(indexes: Indexes, premises: Ids) -> Ids:
    """The rows in which these quads or triples are the premise."""
    return indexes.reader("uses").collect(np.ascontiguousarray(premises)).take(np.argsort(USES), axis=1)


def marks(facts: Ids) -> Ids:
    """The rows that say that these quads are not stated outright."""
    rows = np.zeros((len(facts), DERIVATION_WIDTH), np.int64)
    rows[:, FACT] = facts
    return rows


def distinct(rows: Ids) -> Ids:
    return squeeze_rows(sort_rows(rows), False)


def run_numbers(rows: Ids, width: int) -> Ids:
    """Numbers the runs of rows that agree in their first columns, from 0."""
    changes = np.zeros(len(rows), np.int64)
    changes[1:] = (rows[1:, :width] != rows[:-1, :width]).any(1)
    return changes.cumsum()


def standing(rows: Ids, kept: Flags) -> Flags:
    """Of the sorted rows of whole monomials, those that are left if only the `kept` premises stand."""
    monomials, factors = run_numbers(rows, MONOMIAL + 1), run_numbers(rows, FACTOR + 1)
    kept = kept | (rows[:, FACTOR] == 0)
    held, broken = np.zeros(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
    held[factors[kept]] = True
    broken[monomials[~held[factors]]] = True
    return np.asarray(kept & ~broken[monomials], np.bool_)


def visible(rows: Ids, sources: IdSet | None) -> Ids:
    """The rows of whole monomials, as a store with only these sources would have them."""
    if sources is None:
        return rows
    rows = rows[sources.test(rows[:, 3].copy())]
    return rows[standing(rows, sources.test(rows[:, -1].copy()))]


def lost_with(indexes: Indexes, quads: Ids) -> Ids:
    """The sorted rows that must go when these distinct quads do."""
    touched = rows_of(indexes, distinct(rows_using(indexes, quads)[:, : MONOMIAL + 1]))
    going = KeyTable(4)
    going.insert(_columns(quads), len(quads))
    kept = going.find(_columns(touched[:, PREMISE]), len(touched)) < 0
    return distinct(np.concatenate([rows_of(indexes, quads), touched[~standing(touched, kept)]]))


def unsupported(indexes: Indexes) -> Ids:
    """The derived facts that no chain of derivations connects to what sources state outright."""
    rows = every_row(indexes)
    marked = rows[:, EXPRESSION] == 0
    facts = KeyTable(4)
    facts.insert(_columns(rows[marked, FACT]), int(marked.sum()))
    heads = facts.find(_columns(rows[:, FACT]), len(rows))
    rows, heads = rows[(heads >= 0) & ~marked], heads[(heads >= 0) & ~marked]
    # The vertices are the facts and then the factors. A factor follows from any of its rows, and a fact from all
    # factors of a monomial.
    premises = facts.find(_columns(rows[:, PREMISE]), len(rows))
    factors, monomials = facts.size + run_numbers(rows, FACTOR + 1), run_numbers(rows, MONOMIAL + 1)
    first_of_factor, first_of_monomial = [np.diff(each, prepend=-1) != 0 for each in (factors, monomials)]
    edge_heads = np.concatenate([factors, heads[first_of_monomial]])
    sizes = np.concatenate([[0], premises >= 0, np.bincount(monomials[first_of_factor])]).astype(np.int64)
    needs = np.concatenate([NO_IDS, premises[premises >= 0], factors[first_of_factor]])
    reached = unique(edge_heads[in_order(edge_heads, sizes.cumsum(), needs, facts.size + len(rows), False)])
    return np.delete(np.column_stack(facts.columns()), reached[reached < facts.size], axis=0)


def _columns(rows: Ids) -> list[Ids]:
    return list(rows.T.copy())
