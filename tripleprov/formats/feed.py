"""A stream of blocks as the file that pyoxigraph reads, which knows how far the parser has come."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from .text import after_last_line, keep_crlf_whole

_EXCERPT: Final = 100


def _line_ends(text: bytes) -> int:
    returns = text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0
    return text.count(b"\n") + returns


def _characters(text: bytes) -> int:
    return len(text) if text.isascii() else len(text.decode(errors="ignore"))


def printable(text: str) -> str:
    """A piece of a document, made safe to show on a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


class Feed:
    """From offset `slow_from` on, each read gives one byte, so that the parser cannot read ahead."""

    def __init__(self, blocks: Iterable[bytes], slow_from: int | None = None) -> None:
        self.last_read = 0  # the offset at which the latest read began
        self.failure: BaseException | None = None  # pyoxigraph may wrap what `read` raises
        self._blocks = filter(None, keep_crlf_whole(blocks))
        self._slow_from = slow_from
        self._offset = self._at = 0
        self._before = self._block = b""
        self._line = self._column = 1  # where `_before` starts

    def read(self, size: int) -> bytes:
        if self._at == len(self._block) and not self._advance():
            return b""
        if self._slow_from is not None:
            size = max(1, min(size, self._slow_from - self._offset))
        data = self._block[self._at : self._at + size]
        self.last_read = self._offset
        self._at += len(data)
        self._offset += len(data)
        return data

    def _advance(self) -> bool:
        try:
            block = next(self._blocks, None)
        except BaseException as error:
            self.failure = error
            raise
        if block is None:
            return False
        self._line, self._column = self._place_after(self._before)
        self._before, self._block, self._at = self._block, block, 0
        return True

    def _place_after(self, text: bytes) -> tuple[int, int]:
        start = after_last_line(text, 0, len(text))
        return self._line + _line_ends(text), (1 if start else self._column) + _characters(text[start:])

    def place(self, of_next: bool = False) -> tuple[int, int]:
        """The line and column of the last byte read, or of the one after it."""
        read = self._before + self._block[: self._at]
        return self._place_after(read if of_next else read[:-1])

    def excerpt(self, line: int, column: int) -> str:
        """The text around a place, if that is still at hand."""
        lines = (self._before + self._block).splitlines()
        if not 0 <= line - self._line < len(lines):
            return ""
        if line == self._line:
            column -= self._column - 1
        start = max(0, column - _EXCERPT * 2 // 3)
        return printable(lines[line - self._line].decode(errors="replace")[start : start + _EXCERPT].strip())
