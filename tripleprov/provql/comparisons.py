"""Comparing values of DATA, PROV and IPROV: row by row, or as a join of two tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

import numpy as np

from .._native.hashing import KeyTable
from .._native.sorting import order_columns
from ..engine.batch import Batch, concatenate
from ..ids import NO_IDS, Flags, Ids
from .arrays import Index, distinct_values, run_starts, table_of
from .forms import RECORDS_AT_ONCE, UNDEFINED, Forms
from .records import BASE

# The columns of the compared values. No variable can have these names.
LEFT: Final = ".left"
RIGHT: Final = ".right"
_PART: Final = ".part"


def holds(forms: Forms, operator: str, left: Ids, right: Ids) -> Flags:
    found: Flags = (left != UNDEFINED) & (right != UNDEFINED)
    left, right = left[found], right[found]
    if operator in ("=", "<>"):
        found[found.copy()] = (left == right) == (operator == "=")
    else:
        found[found.copy()] = (forms.contains if operator == "CONTAINS" else forms.multisets.includes)(left, right)
    return found


def joined(forms: Forms, operator: str, left: Batch, right: Batch) -> Iterator[Batch]:
    """The tables have distinct rows, and defined values in the columns LEFT and RIGHT."""
    meter = forms.meter
    if operator == "=":
        return Index(right, [RIGHT], meter).join([left.extended(RIGHT, left.columns[LEFT])])
    if operator == "<>":
        # Where only a witness is needed, one of any two values differs.
        left, right = [side.cut(0, 2) if len(side.columns) == 1 else side for side in (left, right)]
        return _differing(forms, left, right)
    large, small = distinct_values([left.columns[LEFT]], meter), distinct_values([right.columns[RIGHT]], meter)
    pairs = (
        each.where(holds(forms, operator, each.columns[LEFT], each.columns[RIGHT]), (LEFT, RIGHT))
        for each in _candidates(forms, operator, large, small)
    )
    return Index(right, [RIGHT], meter).join(Index(left, [LEFT], meter).join(pairs))


def _differing(forms: Forms, left: Batch, right: Batch) -> Iterator[Batch]:
    """Sorted by value, the rows that differ from one value are all before its run and all after it."""
    right = right.take(order_columns([right.columns[RIGHT]], right.size))
    for some in left.pieces():
        values, known = some.columns[LEFT], right.columns[RIGHT]
        before, after = known.searchsorted(values, "left"), known.searchsorted(values, "right")
        for starts, sizes in (np.zeros_like(before), before), (after, right.size - after):
            for ours, theirs in forms.meter.ranges(starts, sizes):
                yield Batch(len(ours), some.take(ours).columns | right.take(theirs).columns)


def _parts(forms: Forms, operator: str, multisets: Ids, name: str) -> Iterator[Batch]:
    """Each multiset with what a larger one must have too: its expressions for INCLUDES, its records for CONTAINS."""
    for some in forms.meter.pieces(multisets, RECORDS_AT_ONCE):
        places, *_, parts = forms.factors(some) if operator == "CONTAINS" else forms.multisets.members(some)
        yield table_of([name, _PART], some[places], parts).distinct([name, _PART])[0]


def _candidates(forms: Forms, operator: str, large: Ids, small: Ids) -> Iterator[Batch]:
    """A small multiset meets only the large ones with its rarest part, so a premise that all use costs nothing."""
    meter, kinds, pieces, numbers = forms.meter, KeyTable(1), list[Batch](), [NO_IDS]
    holding = meter.hold()
    for piece in _parts(forms, operator, large, LEFT):
        holding.add(5 * piece.nbytes)
        pieces.append(piece)
        numbers.append(kinds.insert([piece.columns[_PART]], piece.size))
    counts = np.bincount(np.concatenate(numbers), minlength=kinds.size + 1)  # the last is for a part that none has
    index, with_parts = Index(concatenate(pieces), [_PART], meter), KeyTable(1)
    for piece in _parts(forms, operator, small, RIGHT):
        rarity = counts[kinds.find([piece.columns[_PART]], piece.size)]
        piece = piece.take(order_columns([piece.columns[RIGHT], rarity], piece.size))
        piece = piece.where(run_starts(piece.columns[RIGHT]))
        with_parts.insert([piece.columns[RIGHT]], piece.size)
        yield from index.join([piece])
    bare = small[with_parts.find([small], len(small)) < 0]
    yield from Index(table_of([RIGHT], bare), [], meter).join([table_of([LEFT], large)])


def leads(forms: Forms, multisets: Ids) -> Ids | None:
    """A premise of each multiset, which any that equals, includes or contains it must use. None if one has none."""
    found = [NO_IDS]
    for some in forms.meter.pieces(multisets[multisets != UNDEFINED], RECORDS_AT_ONCE):
        places, _, _, premises = forms.factors(some)
        chosen = np.full(len(some), BASE)
        np.maximum.at(chosen, places, premises)
        if (chosen == BASE).any():
            return None
        found.append(chosen)
    return distinct_values(found, forms.meter)
