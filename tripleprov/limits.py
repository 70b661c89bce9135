"""Limits and budgets. Each is read from `TRIPLEPROV_<NAME>` when it is needed, so it can be raised."""

from __future__ import annotations

import os

from .errors import ArgumentError, LimitError

_DEFAULTS = {
    "CACHE_BYTES": 2 << 30,  # decoded blocks, for the whole process
    "QUERY_BYTES": 4 << 30,  # what one query keeps: join tables, sorts, groups, polynomials
    "SCOPE_BYTES": 1 << 30,  # what one store keeps materialized for its scopes
    "LINE_BYTES": 256 << 20,  # one line of N-Quads, and so one term
    "THREADS": 0,  # for one query or write; 0 is one for each core
    "NESTING": 100,  # brackets within brackets, in a query or in JSON
    "MONOMIALS": 100_000,  # terms of an expanded polynomial
    "COMPILATION_STEPS": 3_000_000,  # towards one exact probability, or one row's Shapley values
    "POLYNOMIAL_CHARACTERS": 1 << 28,  # the text of one polynomial
}


def limit(name: str) -> int:
    text = os.environ.get("TRIPLEPROV_" + name)
    if text is None:
        return _DEFAULTS[name]
    if not (text.isascii() and text.isdigit()):
        raise ArgumentError(f"TRIPLEPROV_{name} must be a whole number, not {text!r}")
    return int(text)


def exceeded(name: str, what: str) -> LimitError:
    return LimitError(f"{what} passes the limit of {limit(name):,}; set TRIPLEPROV_{name} to raise it")
