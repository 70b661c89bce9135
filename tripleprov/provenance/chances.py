"""Probability and Shapley values: exact within a budget, and past it estimated if the caller allows."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._native.hashing import KeyTable
from ..errors import ArgumentError, LimitError
from ..ids import ids
from .compilation import chances, compile_formula, gradient
from .formulas import BooleanReading, Formulas
from .ledger import Ledger, token_keys
from .sampling import estimate_probability, estimate_shapley
from .values import is_number, values_of

if TYPE_CHECKING:
    from .ledger import Token

SMALLEST_EPSILON = 1e-4
_CELLS = 1 << 22  # gates times points, at once


def _read(ledger: Ledger, node: int, epsilon: object, seed: object) -> tuple[Formulas, int, KeyTable]:
    if epsilon is not None and not (isinstance(epsilon, Real) and SMALLEST_EPSILON <= float(epsilon) < 1):
        raise ArgumentError(f"epsilon must be a number from {SMALLEST_EPSILON} to below 1, not {epsilon!r}")
    if not isinstance(seed, int) or seed < 0:
        raise ArgumentError(f"seed must be a whole number, not {seed!r}")
    table, formulas = ledger.token_table(ids([node])), Formulas()
    root = BooleanReading(ledger, formulas, {key: number for number, key in enumerate(token_keys(table))})(node)
    formulas.start_budget()
    formulas.steps_left += 8 * len(formulas.nodes)  # a formula that only factors is never refused
    return formulas, root, table


def probability(ledger: Ledger, node: int, values: object, default: Any, epsilon: float | None, seed: int) -> float:
    formulas, root, table = _read(ledger, node, epsilon, seed)
    given = values_of(ledger, table, values, default)
    for at, weight in enumerate(given):
        if not (is_number(weight) and 0 <= weight <= 1):
            raise ArgumentError(f"the probability of {ledger.spell(table, at)} must lie from 0 to 1, not be {weight!r}")
    weights = list(map(float, given))
    try:
        return min(1.0, max(0.0, float(chances(compile_formula(formulas, root), weights)[-1])))
    except LimitError:
        if epsilon is None:
            raise
    return estimate_probability(formulas, root, weights, epsilon, seed)


def shapley(ledger: Ledger, node: int, epsilon: float | None, seed: int) -> dict[Token, float]:
    """A token's value is the integral from 0 to 1 of the probability's slope in it, where all have one chance (Owen).

    That slope is a polynomial of a degree below the number of tokens, so Gauss's rule gives the integral exactly.
    """
    formulas, root, table = _read(ledger, node, epsilon, seed)
    tokens = ledger.tokens_of(table)
    try:
        gates = compile_formula(formulas, root)
        count = len(formulas.variables[root]) // 2 + 1
        formulas.spend((len(gates) + count) * count // 100)
    except LimitError:
        if epsilon is None:
            raise
        return dict(zip(tokens, estimate_shapley(formulas, root, len(tokens), epsilon, seed), strict=True))
    (points, weights), step = _gauss_legendre(count), _CELLS // len(gates) + 1
    shares = np.zeros(len(tokens))
    for start in range(0, count, step):
        shares += gradient(gates, len(tokens), points[start : start + step]) @ weights[start : start + step]
    return dict(zip(tokens, shares.tolist(), strict=True))


def _gauss_legendre(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Points and weights on the unit interval, by Newton's method. NumPy's own takes cubic time."""
    x = np.cos(np.pi * (np.arange(count) + 0.75) / (count + 0.5))
    for _ in range(6):
        before, value = np.ones(count), x
        for degree in range(2, count + 1):
            before, value = value, ((2 * degree - 1) * x * value - (degree - 1) * before) / degree
        slope = count * (before - x * value) / (1 - x * x)
        x = x - value / slope
    return (x + 1) / 2, 1 / ((1 - x * x) * slope * slope)
