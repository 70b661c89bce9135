"""Expressions and paths as text, for plans."""

from __future__ import annotations

from ..formats.turtle import spell_term
from ..terms import Term
from .algebra import Alternative, Exists, Expression, Inverse, PathExpression, Repeat, Sequence, Var

_INFIX = {"||", "&&", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"}
_PREFIX = {"!": "!", "NEG": "-", "POS": "+"}
_LONGEST_LIST = 8


def spell(expression: Expression, depth: int = _LONGEST_LIST) -> str:
    if isinstance(expression, Term):
        return spell_term(expression)
    if isinstance(expression, Var):
        return "?" + expression.name
    if isinstance(expression, Exists):
        return "EXISTS {…}"
    if not depth:
        return "…"
    name, args = expression.name, [spell(arg, depth - 1) for arg in expression.args[:_LONGEST_LIST]]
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
