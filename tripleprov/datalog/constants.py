"""Numbers as constants. To Soufflé and Python `0.5` is a float, to SPARQL a decimal, and here it matches both."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import TypeVar

from ..engine.scalar import double_text
from ..errors import QueryError
from ..terms import TYPED, XSD, Term
from .rules import Atom, Rule

T = TypeVar("T")

MOST_READINGS = 1 << 12


class Fraction(Term):
    """A double in canonical form, which knows the term that SPARQL would have made of its text."""

    in_sparql: Term


def number_term(text: str) -> Term:
    """In canonical form, so that equal integers, and equal floats, are one term."""
    if re.fullmatch(r"[+-]?[0-9]+", text):
        digits = text.lstrip("+-0") or "0"
        return Term(TYPED, "-" * (text[0] == "-" and digits != "0") + digits, XSD + "integer")
    term = Fraction(TYPED, double_text(float(text)), XSD + "double")
    term.in_sparql = Term(TYPED, text, XSD + ("double" if "e" in text.lower() else "decimal"))
    return term


def as_in_sparql(nodes: Sequence[T]) -> tuple[T | Term, ...]:
    return tuple([node.in_sparql if isinstance(node, Fraction) else node for node in nodes])


def readings(nodes: Sequence[T]) -> Iterator[tuple[T | Term, ...]]:
    """The nodes with each choice of a term for each fraction."""
    return _choices([list(dict.fromkeys(pair)) for pair in zip(nodes, as_in_sparql(nodes), strict=True)])


def for_each_reading(rule: Rule) -> list[Rule]:
    """An atom holds if one of its readings does, and a negated one if none does."""
    options: list[list[list[Atom]]] = []
    for atom in rule.body:
        atoms = [atom._replace(args=args) for args in readings(atom.args)]
        options.append([atoms] if atom.negated else [[each] for each in atoms])
    return [rule._replace(body=tuple([atom for atoms in body for atom in atoms])) for body in _choices(options)]


def _choices(options: Sequence[Sequence[T]]) -> Iterator[tuple[T, ...]]:
    if prod(map(len, options)) > MOST_READINGS:
        raise QueryError('too many fractions are matched at once; give each its type, as in "0.5"^^xsd:decimal')
    return product(*options)
