"""The table of operators and functions by name, and the functions on terms as such (section 17.4.2)."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Final, NamedTuple

from ...iri import is_absolute, is_valid, resolve
from ...terms import BLANK, IRI, RDF, STRING, TYPED, XSD, Term, string, typed
from . import arithmetic, casts, comparison, matching, moments, strings
from .comparison import boolean
from .environment import Environment
from .numeric import DOUBLE, Number, read_number
from .strings import is_simple

VOLATILE: Final = frozenset(("RAND", "UUID", "STRUUID", "BNODE"))

_LANGUAGE_STRING = RDF + "langString"


class _Function(NamedTuple):
    run: Callable[..., Term | None]
    fewest: int = 1
    most: int = 1
    takes_environment: bool = False


def apply(name: str, args: Sequence[Term], env: Environment) -> Term | None:
    """Calls the function that `algebra.Call` names. An unknown name or a wrong count is a SPARQL error."""
    function = _FUNCTIONS.get(name)
    if function is None or not function.fewest <= len(args) <= function.most:
        return None
    return function.run(env, *args) if function.takes_environment else function.run(*args)


def is_known(name: str) -> bool:
    """Whether `apply` has it. The forms that look at errors or unbound arguments are the engine's."""
    return name in _FUNCTIONS


def _is_literal(term: Term) -> bool:
    return term.kind in (STRING, TYPED)


def _datatype(term: Term) -> Term | None:
    if term.kind == STRING:
        return Term(IRI, _LANGUAGE_STRING if term.tag else XSD + "string")
    return Term(IRI, term.tag) if term.kind == TYPED else None


def _language(term: Term) -> Term | None:
    return string(term.tag if term.kind == STRING else "") if _is_literal(term) else None


def _iri(term: Term, base: Term | None = None) -> Term | None:
    if term.kind == IRI:
        return term
    if not is_simple(term):
        return None
    value = term.value if base is None else resolve(base.value, term.value)
    return Term(IRI, value) if is_absolute(value) and is_valid(value) else None


def _blank(env: Environment, name: Term | None = None, solution: Term | None = None) -> Term | None:
    if name is None:
        return env.blank()
    return env.blank(name.value, solution) if is_simple(name) else None


def _with_datatype(text: Term, datatype: Term) -> Term | None:
    valid = is_simple(text) and datatype.kind == IRI and datatype.value != _LANGUAGE_STRING
    return typed(text.value, datatype.value) if valid else None


def _with_language(text: Term, tag: Term) -> Term | None:
    valid = is_simple(text) and is_simple(tag) and re.fullmatch(r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*", tag.value)
    return string(text.value, tag.value) if valid else None


def _uuid() -> str:
    import uuid

    return str(uuid.uuid4())


def _random() -> Term:
    # Not from `random`, whose state belongs to the caller and is copied by a fork.
    return Number(DOUBLE, (int.from_bytes(os.urandom(7)) >> 3) / 2**53).term()


_FUNCTIONS: dict[str, _Function] = {
    **{name: _Function(partial(comparison.compare, name), 2, 2) for name in comparison.RELATION_NAMES},
    **{name: _Function(partial(arithmetic.binary, name), 2, 2) for name in arithmetic.BINARY_NAMES},
    **{name: _Function(partial(arithmetic.unary, name)) for name in arithmetic.UNARY_NAMES},
    **{name: _Function(partial(moments.part, name)) for name in moments.PART_NAMES},
    **{name: _Function(partial(casts.cast, name)) for name in casts.TARGETS},
    **{
        name: _Function(partial(strings.digest, name.lower())) for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
    },
    "SAMETERM": _Function(lambda left, right: boolean(left == right), 2, 2),
    "ISIRI": _Function(lambda term: boolean(term.kind == IRI)),
    "ISBLANK": _Function(lambda term: boolean(term.kind == BLANK)),
    "ISLITERAL": _Function(lambda term: boolean(_is_literal(term))),
    "ISNUMERIC": _Function(lambda term: boolean(read_number(term) is not None)),
    "STR": _Function(lambda term: None if term.kind == BLANK else string(term.value)),
    "LANG": _Function(_language),
    "DATATYPE": _Function(_datatype),
    "IRI": _Function(_iri, 1, 2),
    "BNODE": _Function(_blank, 0, 2, takes_environment=True),
    "STRDT": _Function(_with_datatype, 2, 2),
    "STRLANG": _Function(_with_language, 2, 2),
    "UUID": _Function(lambda: Term(IRI, "urn:uuid:" + _uuid()), 0, 0),
    "STRUUID": _Function(lambda: string(_uuid()), 0, 0),
    "RAND": _Function(_random, 0, 0),
    "NOW": _Function(lambda env: env.now, 0, 0, takes_environment=True),
    "STRLEN": _Function(strings.length),
    "SUBSTR": _Function(strings.substring, 2, 3),
    "UCASE": _Function(strings.upper),
    "LCASE": _Function(strings.lower),
    "STRSTARTS": _Function(strings.starts, 2, 2),
    "STRENDS": _Function(strings.ends, 2, 2),
    "CONTAINS": _Function(strings.contains, 2, 2),
    "STRBEFORE": _Function(strings.before, 2, 2),
    "STRAFTER": _Function(strings.after, 2, 2),
    "ENCODE_FOR_URI": _Function(strings.encode_for_uri),
    "CONCAT": _Function(strings.concatenate, 0, sys.maxsize),
    "LANGMATCHES": _Function(strings.language_matches, 2, 2),
    "REGEX": _Function(matching.matches, 2, 3, takes_environment=True),
    "REPLACE": _Function(matching.replace, 3, 4, takes_environment=True),
}
