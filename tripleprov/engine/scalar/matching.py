"""REGEX and REPLACE, within the query's deadline. The `regex` package sees Ctrl-C by itself."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeVar

from ...errors import LimitError, QueryTimeout
from ...terms import STRING, Term
from .comparison import boolean
from .environment import Environment
from .strings import is_simple
from .xpath_regex import InvalidPattern, translate

if TYPE_CHECKING:
    import regex

_T = TypeVar("_T")

_KEPT_PATTERNS = 256  # patterns may come from the data, one for each row
_LONG_TEXT = 20_000  # from here on, the usual form of a pattern looks at the clock too rarely
_FIRST_TRY = 0.05  # seconds; this much work is lost on a match that takes longer


class Regex:
    def __init__(self, pattern: str, flags: str) -> None:
        self._pattern = pattern
        self._flags = flags
        self._usual = _compile(translate(pattern, flags))
        self.groups = self._usual.groups
        self.matches_nothing: bool | None = None  # whether it matches the empty text, once that is known

    @cached_property
    def _strided(self) -> regex.Pattern[str]:
        return _compile(translate(self._pattern, self._flags, strided=True))

    def occurs_in(self, text: str, env: Environment) -> bool:
        compiled = self._usual if len(text) < _LONG_TEXT else self._strided
        return _in_time(lambda seconds: compiled.search(text, timeout=seconds), env) is not None

    def replace(self, text: str, template: str, env: Environment) -> str:
        compiled = self._usual if len(text) < _LONG_TEXT else self._strided
        return _in_time(lambda seconds: compiled.sub(template, text, timeout=seconds), env)


def _compile(source: str) -> regex.Pattern[str]:
    import regex

    try:
        return regex.compile(source)
    except regex.error as error:  # an unknown property or block, or counts out of order
        raise InvalidPattern from error


def _in_time(run: Callable[[float | None], _T], env: Environment) -> _T:
    """`regex` counts the process's CPU time, so a short first try measures that against the clock."""
    try:
        left = env.remaining()
        if left is None:
            return run(None)
        budget = min(left, _FIRST_TRY)
        while budget > 0:
            started = time.monotonic()
            try:
                return run(budget)
            except TimeoutError:
                budget *= (env.remaining() or 0.0) / max(time.monotonic() - started, 1e-6)
            env.check()
    except MemoryError:
        raise LimitError("a regular expression ran out of memory for backtracking") from None
    env.check()
    raise QueryTimeout("the query's time ran out in a regular expression")


def _prepared(pattern: Term, flags: Term | None, env: Environment) -> Regex | None:
    if not is_simple(pattern) or not (flags is None or is_simple(flags)):
        return None
    key = (pattern.value, flags.value if flags else "")
    if key not in env.regexes:
        if len(env.regexes) >= _KEPT_PATTERNS:
            env.regexes.clear()
        try:
            env.regexes[key] = Regex(*key)
        except InvalidPattern:
            env.regexes[key] = None
        except RecursionError:
            raise LimitError("a regular expression nests too deeply for Python's stack") from None
        env.check()
    return env.regexes[key]


def matcher(pattern: Term, flags: Term | None, env: Environment) -> Callable[[str], bool] | None:
    """REGEX with these arguments as a test of lexical forms, or None if they are in error."""
    prepared = _prepared(pattern, flags, env)
    return None if prepared is None else lambda text: prepared.occurs_in(text, env)


def matches(env: Environment, text: Term, pattern: Term, flags: Term | None = None) -> Term | None:
    prepared = _prepared(pattern, flags, env) if text.kind == STRING else None
    return None if prepared is None else boolean(prepared.occurs_in(text.value, env))


def replace(env: Environment, text: Term, pattern: Term, replacement: Term, flags: Term | None = None) -> Term | None:
    prepared = _prepared(pattern, flags, env) if text.kind == STRING and is_simple(replacement) else None
    if prepared is not None and prepared.matches_nothing is None:
        prepared.matches_nothing = prepared.occurs_in("", env)
    if prepared is None or prepared.matches_nothing:
        return None
    if flags is not None and "q" in flags.value:
        template: str | None = replacement.value.replace("\\", "\\\\")
    else:
        template = _template(replacement.value, prepared.groups)
    return None if template is None else Term(STRING, prepared.replace(text.value, template, env), text.tag)


@lru_cache(16)
def _template(replacement: str, groups: int) -> str | None:
    """XPath's replacement string as a template for `sub`."""
    parts = replacement_parts(replacement, groups)
    if parts is None:
        return None
    return "".join([part.replace("\\", "\\\\") if isinstance(part, str) else f"\\g<{part}>" for part in parts])


def replacement_parts(replacement: str, groups: int) -> list[str | int] | None:
    """Its texts, and the numbers of the groups between them. None if it is in error."""
    parts: list[str | int] = []
    for piece in re.findall(r"\\[\\$]|\$[0-9]+|[\\$]|[^\\$]+", replacement):
        if piece in ("\\", "$"):
            return None
        if piece[0] != "$":
            parts.append(piece.removeprefix("\\"))
            continue
        # The group's number is as many digits as still name a group, and always at least one.
        digits = piece[1:].lstrip("0") or "0"
        used = len(str(groups))
        if used > 1 and int(digits[:used]) > groups:
            used -= 1
        number = int(digits[:used])
        parts += [number, digits[used:]] if number <= groups else [digits[used:]]
    return parts
