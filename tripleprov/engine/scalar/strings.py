"""The functions on strings (sections 17.4.3 and 17.4.6), apart from regular expressions."""

from __future__ import annotations

from ...terms import STRING, Term
from .arithmetic import transform
from .comparison import boolean
from .numeric import DOUBLE, integer, read_number


def is_simple(term: Term) -> bool:
    return term.kind == STRING and not term.tag


def _compatible(text: Term, part: Term) -> bool:
    return text.kind == part.kind == STRING and part.tag in ("", text.tag)


def length(text: Term) -> Term | None:
    return integer(len(text.value)) if text.kind == STRING else None


def substring(text: Term, start: Term, count: Term | None = None) -> Term | None:
    """The characters at positions from `start` up to `start + count`, which may lie outside the text."""
    first = _position(start)
    size = 0.0 if count is None else _position(count)
    if text.kind != STRING or first is None or size is None:
        return None
    beyond = len(text.value) + 1
    end = beyond if count is None else first + size
    if not (first < end and first < beyond and end > 1):  # also where either is NaN
        return Term(STRING, "", text.tag)
    return Term(STRING, text.value[int(max(first, 1)) - 1 : int(min(end, beyond)) - 1], text.tag)


def _position(term: Term) -> float | None:
    number = read_number(term)
    return None if number is None else transform("ROUND", number).floating(DOUBLE)


def upper(text: Term) -> Term | None:
    return Term(STRING, text.value.upper(), text.tag) if text.kind == STRING else None


def lower(text: Term) -> Term | None:
    return Term(STRING, text.value.lower(), text.tag) if text.kind == STRING else None


def starts(text: Term, part: Term) -> Term | None:
    return boolean(text.value.startswith(part.value)) if _compatible(text, part) else None


def ends(text: Term, part: Term) -> Term | None:
    return boolean(text.value.endswith(part.value)) if _compatible(text, part) else None


def contains(text: Term, part: Term) -> Term | None:
    return boolean(part.value in text.value) if _compatible(text, part) else None


def before(text: Term, part: Term) -> Term | None:
    if not _compatible(text, part):
        return None
    at = text.value.find(part.value)
    return Term(STRING, "") if at < 0 else Term(STRING, text.value[:at], text.tag)


def after(text: Term, part: Term) -> Term | None:
    if not _compatible(text, part):
        return None
    at = text.value.find(part.value)
    return Term(STRING, "") if at < 0 else Term(STRING, text.value[at + len(part.value) :], text.tag)


def concatenate(*texts: Term) -> Term | None:
    if any(text.kind != STRING for text in texts):
        return None
    tags = {text.tag for text in texts}
    return Term(STRING, "".join(text.value for text in texts), tags.pop() if len(tags) == 1 else "")


def encode_for_uri(text: Term) -> Term | None:
    from urllib.parse import quote

    return Term(STRING, quote(text.value, safe="")) if text.kind == STRING else None


def language_matches(tag: Term, language_range: Term) -> Term | None:
    """Basic filtering, from RFC 4647."""
    if not (is_simple(tag) and is_simple(language_range)):
        return None
    if language_range.value == "*":
        return boolean(tag.value != "")
    return boolean(f"{tag.value}-".encode().lower().startswith(f"{language_range.value}-".encode().lower()))


def digest(algorithm: str, text: Term) -> Term | None:
    import hashlib

    if not is_simple(text):
        return None
    return Term(STRING, hashlib.new(algorithm, text.value.encode(), usedforsecurity=False).hexdigest())
