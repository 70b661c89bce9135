"""Binding the variables of a provenance expression.

Each product of the expression must lie within a product of one of the record's expressions. That is a join of the
table of factors with itself, and the definition is then checked on what the join leaves.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ..engine.batch import Batch
from ..ids import Flags, Ids, filled
from .arrays import Index, distinct_values, table_of
from .bags import Bags
from .forms import RECORDS_AT_ONCE, Forms
from .records import BASE
from .syntax import BASE_NAME, Products, Shape

_EXPRESSION, _PRODUCT = ".expression", ".product"


def bind(forms: Forms, shape: Shape, seed: Batch) -> Iterator[Batch]:
    """The ways to extend the seed's rows, which bind some of the shape's variables, to all of them."""
    meter, owner = forms.meter, shape.left.variable
    products = _ordered(forms.model, shape.products, seed.columns)
    seed = seed.extended(BASE_NAME, filled(seed.size, BASE))
    seeds = Index(seed, seed.columns.keys() & {owner, products[0][0]}, meter)
    for owners in meter.pieces(_owners(forms, shape, seed), RECORDS_AT_ONCE):
        factors = _factors(forms, shape, owners, products)
        rows: Iterable[Batch] = ()
        bound: set[str] = set()
        for number, product in enumerate(products):
            for name in dict.fromkeys(product):
                table = _named(factors, owner, f"{_PRODUCT}{number}", name)
                rows = Index(table, bound & table.columns.keys(), meter).join(rows) if bound else seeds.join([table])
                bound |= {*table.columns, *seed.columns}
        for batch in rows:
            yield batch.where(_fits(forms, shape.operator, products, batch), shape.names)


def _ordered(model: str, products: Products, bound: Collection[str]) -> Products:
    """Bound variables come first, so that the joins start narrow."""

    def freedom(name: str) -> int:
        return 0 if name in bound else 1 if name == BASE_NAME else 2

    if model == "LIN":
        products = tuple([(name,) for product in products for name in product])
    inner = [tuple(sorted(product, key=freedom)) for product in products]
    return tuple(sorted(inner, key=lambda product: freedom(product[0])))


def _owners(forms: Forms, shape: Shape, seed: Batch) -> Ids:
    """The records whose provenance has to be read. No index lists those that have d0."""
    meter, repository, owner = forms.meter, forms.repository, shape.left.variable
    if owner in seed.columns:
        owners = distinct_values([seed.columns[owner]], meter)
        return owners.compress(owners != BASE)
    premises = [distinct_values([column], meter) for column in seed.columns.values() if BASE not in column]
    if not premises:
        return repository.every(meter)
    return distinct_values(repository.users(min(premises, key=len), meter), meter)


def _factors(forms: Forms, shape: Shape, owners: Ids, products: Products) -> list[Ids]:
    places, sums, terms, premises = forms.factors(forms.of(shape.left.function, owners))
    columns = [owners[places], sums, terms, premises]
    if shape.operator == "INCLUDES":  # then nothing larger than the shape can equal it
        kept = forms.expressions.sizes(sums) <= len(products)
        kept &= forms.products.sizes(terms) <= max(map(len, products))
        columns = [column[kept] for column in columns]
    return list(table_of("abcd", *columns).distinct("abcd")[0].columns.values())


def _named(factors: list[Ids], owner: str, product: str, premise: str) -> Batch:
    table = table_of([owner, _EXPRESSION, product], *factors[:3])
    return table.where(factors[0] == factors[3]) if premise == owner else table.extended(premise, factors[3])


def _row_bags(bags: Bags, columns: list[Ids]) -> Ids:
    size = len(columns[0])
    return bags.number(np.arange(size).repeat(len(columns)), np.column_stack(columns).reshape(-1), size)


def _fits(forms: Forms, operator: str, products: Products, batch: Batch) -> Flags:
    if operator == "CONTAINS" and list(map(len, products)) == [1]:
        return np.ones(batch.size, np.bool_)
    terms = [_row_bags(forms.products, batch.columns_of(product)) for product in products]
    wanted, whole = _row_bags(forms.expressions, terms), batch.columns[_EXPRESSION]
    if operator == "INCLUDES":
        return np.asarray(wanted == whole)
    # The join tried every product of the whole for the first of the shape, so no other needs looking at.
    within = forms.products.includes(batch.columns[_PRODUCT + "0"], terms[0])
    return np.asarray(forms.expressions.includes(whole, wanted) | (within & (forms.expressions.sizes(wanted) == 1)))
