"""Common REPLACE patterns as steps for the kernel that backtracks (see ext/substitution.pyx)."""

from __future__ import annotations

from typing import Final, NamedTuple

from .._native.substitution import Operation, Size, Substitution
from .regex_tokens import OTHER, Counts, Matcher, Tokens, Unsuited
from .scalar.matching import replacement_parts

MOST_STEPS: Final = 1000


class _Piece(NamedTuple):
    """Forks and jumps are relative, so pieces join and repeat as they are."""

    steps: list[tuple[int, int, int]]
    may_be_empty: bool


def _fork(first: int, second: int, swapped: bool = False) -> tuple[int, int, int]:
    return (Operation.FORK, second, first) if swapped else (Operation.FORK, first, second)


def _repeated(piece: _Piece, counts: Counts) -> _Piece:
    # Engines differ on what an empty round of a loop captures.
    if piece.may_be_empty or len(piece.steps) * (counts.most or counts.least) > MOST_STEPS:
        raise Unsuited
    steps, rest = piece.steps, list[tuple[int, int, int]]()
    if counts.most is not None:
        for _ in range(counts.most - counts.least):
            rest = [_fork(1, 1 + len(steps) + len(rest), counts.lazy), *steps, *rest]
    elif len(steps) == 1 and not counts.lazy:
        rest = [(Operation.RUN, *steps[0][1:])]
    else:
        rest = [_fork(1, len(steps) + 2, counts.lazy), *steps, (Operation.JUMP, -len(steps) - 1, 0)]
    return _Piece(steps * counts.least + rest, not counts.least)


class _Compiler:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.groups = tokens, 0
        self.classes: dict[bytes, int] = {}

    def alternatives(self) -> _Piece:
        branches = [self._branch()]
        while self.tokens.next == "|":
            self.tokens.take()
            branches.append(self._branch())
        steps = branches[-1].steps
        for branch in reversed(branches[:-1]):
            steps = [_fork(1, len(branch.steps) + 2), *branch.steps, (Operation.JUMP, len(steps) + 1, 0), *steps]
            if len(steps) > MOST_STEPS:
                raise Unsuited
        return _Piece(steps, any(branch.may_be_empty for branch in branches))

    def _branch(self) -> _Piece:
        steps, may_be_empty = [], True
        while self.tokens.next not in ("", "|", ")"):
            piece = self._atom()
            if counts := self.tokens.counts():
                piece = _repeated(piece, counts)
            steps += piece.steps
            may_be_empty &= piece.may_be_empty
            if len(steps) > MOST_STEPS:
                raise Unsuited
        return _Piece(steps, may_be_empty)

    def _atom(self) -> _Piece:
        token = self.tokens.take()
        if token in ("(", "(?:"):
            self.groups += token == "("
            mark, inside = 2 * self.groups, self.alternatives()
            self.tokens.take()
            marked = [(Operation.MARK, mark, 0), *inside.steps, (Operation.MARK, mark + 1, 0)]
            return _Piece(marked, inside.may_be_empty) if token == "(" else inside
        if token in ("^", "$"):
            return _Piece([(Operation.START if token == "^" else Operation.END, 0, 0)], True)
        symbols = self.tokens.symbols(token)
        members = bytes(
            [*map(symbols.__contains__, range(OTHER)), 2 if self.tokens.is_unsure(token) else OTHER in symbols]
        )
        return _Piece([(Operation.CHARACTER, self.classes.setdefault(members, len(self.classes)), 0)], False)


def substitution(pattern: str, replacement: str, flags: str, matcher: Matcher) -> Substitution | None:
    """For a valid pattern. None if it is not of the common kind, or the call is in error."""
    try:
        compiler = _Compiler(Tokens(pattern, flags, matcher))
        whole = compiler.alternatives()
    except Unsuited:
        return None
    parts = replacement_parts(replacement, compiler.groups)
    if whole.may_be_empty or parts is None or compiler.groups >= Size.GROUPS:
        return None
    template = b"".join([part.encode() if isinstance(part, str) else bytes([0xFF, part]) for part in parts])
    return Substitution(whole.steps, b"".join(compiler.classes), template)
