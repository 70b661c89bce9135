"""From the numbers in an answer's columns to the caller's values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..ids import Ids
from .bags import Bags
from .forms import Forms
from .records import Repository
from .values import D0, Provenance, Record

T = TypeVar("T", bound=Any)


def each_once(decode: Callable[[Ids], list[T]], numbers: Ids) -> list[T]:
    distinct, codes = np.unique(numbers, return_inverse=True)
    return list(map(decode(distinct).__getitem__, codes.tolist()))


def records(repository: Repository, numbers: Ids) -> list[Record]:
    columns = [each_once(repository.dictionary.decode_all, column) for column in repository.data(numbers)]
    rows = [[term for term in row if term] for row in zip(*columns, strict=True)]
    return [repository.record(row) if row else D0 for row in rows]


def _sorted_members(bags: Bags, decode: Callable[[Ids], list[T]], numbers: Ids) -> list[tuple[T, ...]]:
    """Sorted by value, since the order of numbers differs from query to query."""
    members, ends = each_once(decode, bags.members(numbers)[1]), bags.sizes(numbers).cumsum().tolist()
    return [tuple(sorted(members[start:end])) for start, end in zip([0, *ends], ends, strict=False)]


def multisets(forms: Forms, numbers: Ids) -> list[Provenance]:
    products = partial(_sorted_members, forms.products, partial(records, forms.repository))
    expressions = partial(_sorted_members, forms.expressions, products)
    return [Provenance(forms.model, each) for each in _sorted_members(forms.multisets, expressions, numbers)]
