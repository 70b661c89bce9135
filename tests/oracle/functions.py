"""SPARQL's operators (section 17) and set functions (18.5.1) on terms. None is an error, or unbound."""

import operator
from functools import reduce

from tests.oracle.ordering import compare
from tests.oracle.terms import Unsuitable, boolean, is_literal, is_number, kind, lexical, number, value

_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def truth(term):
    """The effective boolean value."""
    if term is None or not is_literal(term):
        return None
    return term == "true" if kind(term) == "boolean" else bool(value(term))


def call(name, arguments):
    """Nothing here has side effects, so even IF and COALESCE can take evaluated arguments."""
    match name, arguments:
        case "BOUND", [term]:
            return boolean(term is not None)
        case "COALESCE", _:
            return next((term for term in arguments if term is not None), None)
        case "IF", [condition, then, otherwise]:
            return {True: then, False: otherwise, None: None}[truth(condition)]
        case "!", [term]:
            return {True: "false", False: "true", None: None}[truth(term)]
        case "||" | "&&", _:
            decisive = name == "||"
            truths = [truth(term) for term in arguments]
            if decisive in truths:
                return boolean(decisive)
            return None if None in truths else boolean(not decisive)
        case "IN", [needle, *choices]:
            return call("||", [call("=", [needle, choice]) for choice in choices])
        case "NOT IN", _:
            return call("!", [call("IN", arguments)])
    return None if None in arguments else _strict(name, arguments)


def _strict(name, arguments):
    match name, arguments:
        case "=" | "!=", [left, right]:
            # Literals of two known, disjoint types are unequal, as the W3C open-world tests have it.
            equal = value(left) == value(right) if is_number(left) and is_number(right) else left == right
            return boolean(equal == (name == "="))
        case "<" | "<=" | ">" | ">=", [left, right]:
            if kind(left) == kind(right) == "tagged":
                raise Unsuitable("an implementation may extend < to strings with a language")
            numbers = is_number(left) and is_number(right)
            if numbers or (kind(left) == kind(right) and is_literal(left)):
                return boolean(_ORDER[name](value(left), value(right)))
            return None
        case "-", [term]:
            return _strict("-", ["0", term])
        case "+" | "-" | "*" | "/", [left, right]:
            if not (is_number(left) and is_number(right)) or (name == "/" and value(right) == 0):
                return None
            decimal = name == "/" or "decimal" in (kind(left), kind(right))
            return number(_ARITHMETIC[name](value(left), value(right)), decimal)
        case "sameTerm", [left, right]:
            return boolean(left == right)
        case "isIRI" | "isBlank", [term]:
            return boolean(kind(term) == name[2:].lower())
        case "isLiteral", [term]:
            return boolean(is_literal(term))
        case "isNumeric", [term]:
            return boolean(is_number(term))
        case "STR", [term]:
            if kind(term) == "decimal" and term.endswith(".0"):
                raise Unsuitable("a whole decimal has two canonical spellings")
            return None if kind(term) == "blank" else f'"{lexical(term)}"'
        case "STRLEN", [term]:
            return str(len(lexical(term))) if kind(term) in ("string", "tagged") else None
    raise ValueError(name)


def aggregate(name, terms):
    present = [term for term in terms if term is not None]
    if name == "COUNT":
        return str(len(present))
    if name in ("SUM", "AVG"):
        total = reduce(lambda left, right: call("+", [left, right]), terms, "0")
        return call("/", [total, str(len(terms))]) if name == "AVG" and terms else total
    if len(present) < len(terms) and (present or name == "GROUP_CONCAT"):
        raise Unsuitable(f"the standard does not say what {name} makes of an error")
    if name == "GROUP_CONCAT":
        # The order is free, so queries look only at the length.
        return '"' + " ".join(map(lexical, terms)) + '"'
    sign = {"MIN": -1, "MAX": 1, "SAMPLE": 0}[name]
    for term in present:
        if all(compare(term, other) in (0, sign) for other in present):
            return term
    if present:
        raise Unsuitable(f"{name} may pick one of several terms")
    return None
