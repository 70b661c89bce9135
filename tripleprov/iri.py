"""IRIs as text: telling absolute from relative ones, and resolving the latter (RFC 3986, section 5)."""

from __future__ import annotations

_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
_SCHEME_CHARACTERS = _LETTERS + "0123456789+-."
_FORBIDDEN = frozenset('<>"{}|^`\\' + "".join(map(chr, range(0x21))))


def is_absolute(text: str) -> bool:
    """Whether the text starts with a scheme."""
    colon = text.find(":")
    return colon > 0 and text[0] in _LETTERS and not text[:colon].strip(_SCHEME_CHARACTERS)


def is_valid(text: str) -> bool:
    """Whether the text may stand between `<` and `>` in SPARQL or N-Quads. RFC 3987 asks for more."""
    return _FORBIDDEN.isdisjoint(text) and (text.isascii() or first_surrogate(text) is None)


def first_surrogate(text: str) -> int | None:
    """The index of the first code point that UTF-8 cannot hold."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        return error.start
    return None


def resolve(base: str, reference: str) -> str:
    """The IRI that `reference` stands for under the absolute IRI `base`.

    An absolute reference keeps its `.` and `..` segments, since RDF compares IRIs as strings.
    """
    if is_absolute(reference):
        return reference
    scheme, _, rest = base.partition(":")
    base_authority, base_path, base_query, _ = _split(rest)
    authority, path, query, fragment = _split(reference)
    if not authority and not path:
        return f"{scheme}:{base_authority}{base_path}{query or base_query}{fragment}"
    if not authority and not path.startswith("/"):
        folder = "/" if base_authority and not base_path else base_path[: base_path.rfind("/") + 1]
        path = folder + path
    return f"{scheme}:{authority or base_authority}{_without_dot_segments(path)}{query}{fragment}"


def _split(text: str) -> tuple[str, str, str, str]:
    """Authority, path, query and fragment. Each keeps its delimiter, so an empty part is a missing one."""
    text, hash_sign, fragment = text.partition("#")
    path, question_mark, query = text.partition("?")
    authority = ""
    if path.startswith("//"):
        end = path.find("/", 2)
        authority, path = (path, "") if end < 0 else (path[:end], path[end:])
    return authority, path, question_mark + query, hash_sign + fragment


def _without_dot_segments(path: str) -> str:
    segments = path.split("/")
    start = 0
    while start < len(segments) and segments[start] in (".", ".."):
        start += 1
    kept = segments[start : start + 1]
    for segment in segments[start + 1 :]:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append("/" + segment)
    if start < len(segments) and segments[-1] in (".", ".."):
        kept.append("/")
    return "".join(kept)
