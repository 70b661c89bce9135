"""Terms, expressions and paths as text, for plans and polynomials."""

from __future__ import annotations

import re

from ..terms import BLANK, IRI, STRING, XSD, Term
from .algebra import Alternative, Exists, Expression, Inverse, PathExpression, Repeat, Sequence, Var

_INFIX = {"||", "&&", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"}
_PREFIX = {"!": "!", "NEG": "-", "POS": "+"}
_LONGEST_LIST = 8


def _escaped(text: str, special: str) -> str:
    """Control characters are escaped too, so that the text is safe on a terminal."""
    return re.sub(rf"[\x00-\x1f\x7f-\x9f\\{special}]", lambda found: _escape(found[0]), text)


def _escape(character: str) -> str:
    return {'"': '\\"', "\n": "\\n", "\t": "\\t"}.get(character) or f"\\u{ord(character):04X}"


def spell_term(term: Term) -> str:
    if term.kind == IRI:
        return f"<{_escaped(term.value, '<> ')}>"
    if term.kind == BLANK:
        return "_:" + _escaped(term.value, " ")
    quoted = '"' + _escaped(term.value, '"') + '"'
    if term.kind == STRING:
        return f"{quoted}@{term.tag}" if term.tag else quoted
    if term.tag == XSD + "integer" and re.fullmatch(r"[+-]?[0-9]+", term.value):
        return term.value
    return f"{quoted}^^<{_escaped(term.tag, '<> ')}>"


def spell(expression: Expression) -> str:
    if isinstance(expression, Term):
        return spell_term(expression)
    if isinstance(expression, Var):
        return "?" + expression.name
    if isinstance(expression, Exists):
        return "EXISTS {…}"
    name, args = expression.name, [spell(arg) for arg in expression.args[:_LONGEST_LIST]]
    args += ["…"] * (len(expression.args) > _LONGEST_LIST)
    if name in _INFIX:
        return f"({f' {name} '.join(args)})"
    if name == "IN":
        return f"{args[0]} IN ({', '.join(args[1:])})"
    return _PREFIX[name] + args[0] if name in _PREFIX else f"{name}({', '.join(args)})"


def spell_path(path: PathExpression) -> str:
    if isinstance(path, Term):
        return spell_term(path)
    if isinstance(path, Inverse):
        return "^" + spell_path(path.path)
    if isinstance(path, Repeat):
        return spell_path(path.path) + path.modifier
    if isinstance(path, Sequence):
        return f"({'/'.join(map(spell_path, path.steps))})"
    if isinstance(path, Alternative):
        return f"({'|'.join(map(spell_path, path.options))})"
    return f"!({'|'.join(map(spell_term, path.predicates))})"
