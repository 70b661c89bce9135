"""Annotations as unsimplified trees over quads, and the two readings in which tests compare them.

There is no ⊖. The oracle annotates only rows that are answers, and such a row's `l ⊖ r` has an `r` that
counts 0 as long as every token counts more than 0.
"""

import math
from collections import Counter

ONE = ("times", ())


def stated(quad):
    return ("quad", quad)


def graph_token(name, quads):
    return ("graph", (name, plus(map(stated, quads))))


def plus(parts):
    return ("plus", tuple(parts))


def times(*parts):
    return ("times", parts)


def delta(part):
    return ("delta", part)


def _read(note, level, token, add, multiply, squash):
    def visit(note):
        match note:
            case "quad", quad:
                return token(quad if level == "quad" else quad[3])
            case "graph", (name, quads):
                return squash(visit(quads)) if level == "quad" else token(name)
            case "plus", parts:
                return add([visit(part) for part in parts])
            case "times", parts:
                return multiply([visit(part) for part in parts])
            case "delta", part:
                return squash(visit(part))

    return visit(note)


def count(note, level, weights):
    """The value in the counting semiring, where δ gives 0 or 1."""
    return _read(note, level, weights.__getitem__, sum, math.prod, lambda amount: min(amount, 1))


def size(note, level):
    """The sum of the coefficients of `monomials`, found without expanding."""
    return _read(note, level, lambda _: 1, sum, math.prod, lambda amount: amount)


def sources(note):
    def union(parts):
        return set().union(*parts)

    return _read(note, "source", lambda source: {source}, union, union, lambda found: found)


def monomials(note, level):
    """A Counter of sorted tuples of tokens, with δ read as the identity."""
    return _read(note, level, lambda token: Counter([(token,)]), _add, _multiply, lambda terms: terms)


def _add(parts):
    total = Counter()
    for part in parts:
        total.update(part)
    return total


def _multiply(parts):
    product = Counter([()])
    for part in parts:
        previous, product = product, Counter()
        for left, times_left in previous.items():
            for right, times_right in part.items():
                product[tuple(sorted(left + right))] += times_left * times_right
    return product
