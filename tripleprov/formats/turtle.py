"""One term as Turtle writes it. Control characters are escaped, so the text is also safe on a terminal."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Final

from ..terms import BLANK, IRI, STANDARD_PREFIXES, STRING, XSD, Term

_STRING_SPECIAL: Final = re.compile(r'[\x00-\x1f\x7f-\x9f"\\]')
_STRING_ESCAPES: Final = {"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"}
_IRI_SPECIAL: Final = re.compile(r'[\x00-\x20\x7f-\x9f<>"{}|^`\\]')
_LABEL: Final = re.compile(r"\w[\w.-]*(?<!\.)")
# The literals that Turtle reads back from their bare lexical form.
_BARE: Final = {
    XSD + "integer": re.compile(r"[+-]?[0-9]+"),
    XSD + "decimal": re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD + "double": re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+"),
    XSD + "boolean": re.compile("true|false"),
}


def _code_point(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04X}"


def _string_escape(found: re.Match[str]) -> str:
    return _STRING_ESCAPES.get(found[0]) or _code_point(found)


def spell_term(term: Term) -> str:
    kind, value, tag = term
    if kind == IRI:
        return f"<{_IRI_SPECIAL.sub(_code_point, value)}>"
    if kind == BLANK:
        return "_:" + (value if _LABEL.fullmatch(value) else "hex-" + value.encode().hex())
    if tag in _BARE and _BARE[tag].fullmatch(value):
        return value
    quoted = f'"{_STRING_SPECIAL.sub(_string_escape, value)}"'
    if kind == STRING:
        return f"{quoted}@{tag}" if tag else quoted
    return f"{quoted}^^<{_IRI_SPECIAL.sub(_code_point, tag)}>"


def shorten_term(term: Term, prefixes: Mapping[str, str]) -> str:
    """For people: with a prefixed name for its IRI or its datatype, where one fits."""
    spelled, whole = spell_term(term), term.value if term.kind == IRI else term.tag
    cut = max(map(whole.rfind, "/#:")) + 1
    if spelled.endswith(f"<{whole}>") and _LABEL.fullmatch(whole[cut:]):
        for prefix, namespace in (*STANDARD_PREFIXES.items(), *prefixes.items()):
            if namespace == whole[:cut] == STANDARD_PREFIXES.get(prefix, namespace):
                return f"{spelled[: -len(whole) - 2]}{prefix}:{whole[cut:]}"
    return spelled
