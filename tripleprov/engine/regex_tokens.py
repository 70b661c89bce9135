"""The common kind of regular expression, which the kernels can run, cut into tokens.

The alphabet is ASCII and one symbol for all other characters. Where a pattern tells those apart, a kernel gives up
at the first of them, and engine/scalar decides. That module also says what each class holds.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Final, NamedTuple, TypeAlias

OTHER: Final = 128

_TOKEN = r"\[\^?(?:[^\\\[\]]|\\[^pP])+\]|\\[^0-9pPbB]|\(\?:|(?:[?*+]|\{\d{1,2}(?:,\d{0,2})?\})\??|[^\\\[\]{}]"

Symbols: TypeAlias = frozenset[int]
Matcher: TypeAlias = Callable[[str], Callable[[str], bool] | None]


class Unsuited(Exception):
    """The pattern is not of the common kind."""


class Counts(NamedTuple):
    least: int
    most: int | None
    lazy: bool


class Tokens:
    """Those of a valid pattern, and after them "". `matcher` applies the flags."""

    def __init__(self, pattern: str, flags: str, matcher: Matcher) -> None:
        self._tokens: list[str] = [*re.findall(_TOKEN, pattern, re.DOTALL), ""]
        if not set(flags) <= set("is") or "".join(self._tokens) != pattern:
            raise Unsuited
        self._folds, self._matcher = "i" in flags, matcher
        self._classes: dict[str, Symbols] = {}
        self.at = 0

    @property
    def next(self) -> str:
        return self._tokens[self.at]

    def take(self) -> str:
        self.at += 1
        return self._tokens[self.at - 1]

    def counts(self) -> Counts | None:
        """Takes the next token if it is a quantifier."""
        if not self.next or self.next[0] not in "?*+{":
            return None
        token = self.take()
        counts = {"?": "0,1", "*": "0,", "+": "1,"}.get(token[0]) or token.strip("{}?")
        most = counts.rpartition(",")[2]
        return Counts(int(counts.partition(",")[0]), int(most) if most else None, token[1:].endswith("?"))

    def symbols(self, token: str) -> Symbols:
        if token[0] in "?*+{":
            raise Unsuited
        if token.isascii() and token.isalnum():
            return frozenset((token + token.swapcase() * self._folds).encode())
        if token not in self._classes:
            test = self._matcher(token)
            if test is None:
                raise Unsuited
            held = [code for code in range(OTHER + 1) if test(chr(code) if code < OTHER else "☃")]
            self._classes[token] = frozenset(held)
        return self._classes[token]

    def is_unsure(self, token: str) -> bool:
        """Whether it may hold some characters beyond ASCII, and not others. A few of those fold to i, k and s."""
        folded = self._folds and token != "." and (token[0] == "[" or not self.symbols(token).isdisjoint(b"iks"))
        return folded or not token.isascii() or re.search(r"\\[dDwWiIcC]", token) is not None
