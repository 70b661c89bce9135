"""A path as an automaton. Its product with the record has the vertex `state * size + point`."""

from __future__ import annotations

from typing import Final, NamedTuple

from .syntax import Choice, Edge, Loop, Path, Sequence, Test

START: Final = 0
FINAL: Final = 1


class Move(NamedTuple):
    """With no `label`, it is free."""

    before: int
    after: int
    label: Edge | Test | None


class Automaton:
    """No move enters START or leaves FINAL."""

    def __init__(self, path: Path) -> None:
        self.states = 2
        self.moves: list[Move] = []
        self._connect(path, START, FINAL)

    def _new_state(self) -> int:
        self.states += 1
        return self.states - 1

    def _connect(self, path: Path, before: int, after: int) -> None:
        match path:
            case Edge() | Test():
                self.moves.append(Move(before, after, path))
            case Sequence(()):
                self.moves.append(Move(before, after, None))
            case Sequence(steps):
                states = [before, *[self._new_state() for _ in steps[1:]], after]
                for at, step in enumerate(steps):
                    self._connect(step, states[at], states[at + 1])
            case Choice((Sequence(()), Loop(inner))):  # `*` needs one state fewer than `+`
                self._loop(inner, before, after, *[self._new_state()] * 2)
            case Choice(options):
                for option in options:
                    self._connect(option, before, after)
            case Loop(inner):
                self._loop(inner, before, after, self._new_state(), self._new_state())

    def _loop(self, path: Path, before: int, after: int, first: int, last: int) -> None:
        self._connect(path, first, last)
        self.moves += [Move(p, q, None) for p, q in ((before, first), (last, first), (last, after)) if p != q]

    def accepting(self) -> set[int]:
        """The states in which the path may end."""
        found, size = {FINAL}, 0
        while size < (size := len(found)):
            found |= {move.before for move in self.moves if move.label is None and move.after in found}
        return found
