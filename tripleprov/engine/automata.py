"""Common REGEX patterns as deterministic automata, which the kernels run in linear time.

The alphabet is ASCII and one symbol for all other characters. Where a pattern tells those apart, the automaton
gives up at the first of them, and engine/scalar decides. That module also says what each class holds.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Final, TypeAlias

# The table's layout, and its first states (see `run_automaton` in ext/strings.pyx).
_OTHER, _WIDTH = 128, 256
_FAILS, _MATCHES, _GIVES_UP, _START = range(4)
MOST_STATES: Final = 250
MOST_POSITIONS = 400

_TOKEN = r"\[\^?(?:[^\\\[\]]|\\[^pP])+\]|\\[^0-9pPbB]|\(\?:|(?:[?*+]|\{\d{1,2}(?:,\d{0,2})?\})\??|[^\\\[\]{}]"

Symbols: TypeAlias = frozenset[int]
Matcher: TypeAlias = Callable[[str], Callable[[str], bool] | None]


class _Unsuited(Exception):
    pass


class _Builder:
    """Thompson's construction. An edge has a set of symbols, or "" (free), "^" or "$"."""

    def __init__(self, tokens: list[str], folds: bool, matcher: Matcher) -> None:
        self.tokens, self.at, self.folds, self.matcher = [*tokens, ""], 0, folds, matcher
        self.edges: list[list[tuple[Symbols | str, int]]] = [[]]
        self.classes: dict[str, Symbols] = {}
        self.unsure: set[int] = set()  # the positions from which a character beyond ASCII may or may not lead on

    def _after(self, position: int, label: Symbols | str) -> int:
        if len(self.edges) > MOST_POSITIONS:
            raise _Unsuited
        self.edges.append([])
        self.edges[position].append((label, len(self.edges) - 1))
        return len(self.edges) - 1

    def alternatives(self, start: int) -> int:
        ends = []
        while True:
            position = self._after(start, "")
            while self.tokens[self.at] not in ("", "|", ")"):
                position = self._repeated(position)
            ends.append(position)
            if self.tokens[self.at] != "|":
                break
            self.at += 1
        end = self._after(ends[0], "")
        for position in ends[1:]:
            self.edges[position].append(("", end))
        return end

    def _repeated(self, position: int) -> int:
        first, entry = self.at, self._after(position, "")
        end = self._atom(entry)
        token = self.tokens[self.at]
        if not token or token[0] not in "?*+{":
            return end
        counts = {"?": "0,1", "*": "0,", "+": "1,"}.get(token[0]) or token.strip("{}?")
        least, most = int(counts.partition(",")[0]), counts.rpartition(",")[2]
        copies = int(most) if most else max(least, 1)
        if not copies:
            raise _Unsuited
        entries = [entry]
        for _ in range(copies - 1):
            self.at = first
            entries.append(self._after(end, ""))
            end = self._atom(entries[-1])
        self.at += 1
        if not most:
            self.edges[end].append(("", entries[-1]))
        after = self._after(end, "")
        for optional in entries[least:]:
            self.edges[optional].append(("", after))
        return after

    def _atom(self, position: int) -> int:
        token = self.tokens[self.at]
        self.at += 1
        if token in ("(", "(?:"):
            end = self.alternatives(position)
            self.at += 1
            return end
        if token[0] in "?*+{":
            raise _Unsuited
        if token in ("^", "$"):
            return self._after(position, token)
        symbols = self._symbols(token)
        # A few letters beyond ASCII fold to i, k and s.
        folded = self.folds and token != "." and (token[0] == "[" or not symbols.isdisjoint(b"iks"))
        if folded or not token.isascii() or re.search(r"\\[dDwWiIcC]", token):
            self.unsure.add(position)
        return self._after(position, symbols)

    def _symbols(self, token: str) -> Symbols:
        if token.isascii() and token.isalnum():
            return frozenset((token + token.swapcase() * self.folds).encode())
        if token not in self.classes:
            test = self.matcher(token)
            if test is None:
                raise _Unsuited
            self.classes[token] = frozenset([code for code in range(129) if test(chr(code) if code < 128 else "☃")])
        return self.classes[token]

    def closure(self, positions: set[int], anchors: str) -> frozenset[int]:
        pending = list(positions)
        while pending:
            for label, target in self.edges[pending.pop()]:
                if isinstance(label, str) and label in anchors and target not in positions:
                    positions.add(target)
                    pending.append(target)
        return frozenset(positions)


def automaton(pattern: str, flags: str, matcher: Matcher) -> bytes | None:
    """The table for a valid pattern, or None if it is not of the common kind. `matcher` applies the flags."""
    tokens = re.findall(_TOKEN, pattern, re.DOTALL)
    if not set(flags) <= set("is") or "".join(tokens) != pattern:
        return None
    builder = _Builder(tokens, "i" in flags, matcher)
    try:
        return _table(builder, builder.alternatives(0))
    except _Unsuited:
        return None


def _table(builder: _Builder, end: int) -> bytes:
    """The subset construction. A match may start anywhere, so every state holds the first position."""
    states, rows = [builder.closure({0}, "^")], [bytes([each]) * _WIDTH for each in range(_START)]
    numbers: dict[frozenset[int], int] = {}
    for at, state in enumerate(states):
        moves = [edge for position in state for edge in builder.edges[position] if not isinstance(edge[0], str)]
        following: list[tuple[int, ...]] = [()] * (_OTHER + 1)
        for symbols, target in moves:
            for symbol in symbols:
                following[int(symbol)] += (target,)
        targets = {}
        for reached in set(following):
            after = builder.closure({0, *reached}, "")
            if end not in after and after not in numbers:
                numbers[after] = _START + len(states)
                states.append(after)
            targets[reached] = _MATCHES if end in after or end in state else numbers[after]
        if len(states) > MOST_STATES:
            raise _Unsuited
        row = [targets[reached] for reached in following]
        if not builder.unsure.isdisjoint(state):
            row[_OTHER] = _GIVES_UP
        finished = builder.closure(set(state), "$" if at else "^$")
        rows.append(bytes([*row, _MATCHES if end in finished else _FAILS]).ljust(_WIDTH, b"\0"))
    return b"".join(rows)
