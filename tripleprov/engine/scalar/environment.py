"""What the functions remember for the length of one query."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from ...terms import BLANK, TYPED, XSD, Term

if TYPE_CHECKING:
    from .matching import Regex


class Environment:
    """`check` raises when the query must stop. `remaining` gives the seconds it has left, or None."""

    def __init__(self, check: Callable[[], None], remaining: Callable[[], float | None]) -> None:
        self.check = check
        self.remaining = remaining
        self.regexes: dict[tuple[str, str], Regex | None] = {}
        self._started = time.time_ns()

    @cached_property
    def now(self) -> Term:
        seconds, nanoseconds = divmod(self._started, 10**9)
        fraction = f".{nanoseconds // 1000:06}".rstrip("0").rstrip(".")
        whole = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))
        return Term(TYPED, f"{whole}{fraction}Z", XSD + "dateTime")

    def blank(self, name: str | None = None, solution: Term | None = None) -> Term:
        """A blank node that no store holds. Within this query, one name and solution give one node."""
        if name is None:
            return Term(BLANK, "b" + os.urandom(16).hex())
        import hashlib

        # A keyed hash stands in for a table that would grow with every row.
        digest = hashlib.blake2b(repr((name, solution)).encode(), digest_size=16, key=self._blank_key)
        return Term(BLANK, "b" + digest.hexdigest())

    @cached_property
    def _blank_key(self) -> bytes:
        return os.urandom(16)
