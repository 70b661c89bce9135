"""Common REGEX patterns as deterministic automata, which the kernels run in linear time."""

from __future__ import annotations

from typing import Final

from .regex_tokens import OTHER, Matcher, Symbols, Tokens, Unsuited

# The table's layout, and its first states (see `run_automaton` in ext/strings.pyx).
_WIDTH = 256
_FAILS, _MATCHES, _GIVES_UP, _START = range(4)
MOST_STATES: Final = 250
MOST_POSITIONS = 400


class _Builder:
    """Thompson's construction. An edge has a set of symbols, or "" (free), "^" or "$"."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.edges: list[list[tuple[Symbols | str, int]]] = [[]]
        self.unsure: set[int] = set()  # the positions from which a character beyond ASCII may or may not lead on

    def _after(self, position: int, label: Symbols | str) -> int:
        if len(self.edges) > MOST_POSITIONS:
            raise Unsuited
        self.edges.append([])
        self.edges[position].append((label, len(self.edges) - 1))
        return len(self.edges) - 1

    def alternatives(self, start: int) -> int:
        ends = []
        while True:
            position = self._after(start, "")
            while self.tokens.next not in ("", "|", ")"):
                position = self._repeated(position)
            ends.append(position)
            if self.tokens.next != "|":
                break
            self.tokens.take()
        end = self._after(ends[0], "")
        for position in ends[1:]:
            self.edges[position].append(("", end))
        return end

    def _repeated(self, position: int) -> int:
        first, entry = self.tokens.at, self._after(position, "")
        end, counts = self._atom(entry), self.tokens.counts()
        if counts is None:
            return end
        if counts.most == 0:
            raise Unsuited
        entries, following = [entry], self.tokens.at
        for _ in range((counts.most or counts.least) - 1):
            self.tokens.at = first
            entries.append(self._after(end, ""))
            end = self._atom(entries[-1])
        self.tokens.at = following
        if counts.most is None:
            self.edges[end].append(("", entries[-1]))
        after = self._after(end, "")
        for optional in entries[counts.least :]:
            self.edges[optional].append(("", after))
        return after

    def _atom(self, position: int) -> int:
        token = self.tokens.take()
        if token in ("(", "(?:"):
            end = self.alternatives(position)
            self.tokens.take()
            return end
        if token in ("^", "$"):
            return self._after(position, token)
        if self.tokens.is_unsure(token):
            self.unsure.add(position)
        return self._after(position, self.tokens.symbols(token))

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
    try:
        builder = _Builder(Tokens(pattern, flags, matcher))
        return _table(builder, builder.alternatives(0))
    except Unsuited:
        return None


def _table(builder: _Builder, end: int) -> bytes:
    """The subset construction. A match may start anywhere, so every state holds the first position."""
    states, rows = [builder.closure({0}, "^")], [bytes([each]) * _WIDTH for each in range(_START)]
    numbers: dict[frozenset[int], int] = {}
    for at, state in enumerate(states):
        moves = [edge for position in state for edge in builder.edges[position] if not isinstance(edge[0], str)]
        following: list[tuple[int, ...]] = [()] * (OTHER + 1)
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
            raise Unsuited
        row = [targets[reached] for reached in following]
        if not builder.unsure.isdisjoint(state):
            row[OTHER] = _GIVES_UP
        finished = builder.closure(set(state), "$" if at else "^$")
        rows.append(bytes([*row, _MATCHES if end in finished else _FAILS]).ljust(_WIDTH, b"\0"))
    return b"".join(rows)
