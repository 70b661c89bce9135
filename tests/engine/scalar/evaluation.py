"""Evaluates expressions written in SPARQL, so that a test case fits on a line."""

from tripleprov.engine.scalar import Environment, apply
from tripleprov.sparql.algebra import Call
from tripleprov.sparql.parser import parse_query
from tripleprov.terms import STANDARD_PREFIXES


def unhurried():
    return Environment(lambda: None, lambda: None)


def evaluate(text):
    return _value(parse_query(f"ASK {{ FILTER({text}) }}", prefixes=STANDARD_PREFIXES).pattern.condition)


def _value(expression):
    if not isinstance(expression, Call):
        return expression
    args = [_value(argument) for argument in expression.args]
    return None if None in args else apply(expression.name, args, unhurried())


def cases(table):
    """Each line is `expression => term`, or `expression => error`."""
    return [tuple(map(str.strip, line.split("=>"))) for line in table.strip().split("\n") if line]


def expected(text):
    return None if text == "error" else evaluate(text)
