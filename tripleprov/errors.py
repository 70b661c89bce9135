"""Every error that the package raises on purpose."""

from __future__ import annotations


class Error(Exception):
    """The base of all tripleprov errors."""


class ParseError(Error):
    """A query or a data file breaks its grammar.

    `line` and `column` count from 1 and are None where the place is unknown.
    """

    def __init__(
        self,
        reason: str,
        line: int | None = None,
        column: int | None = None,
        excerpt: str = "",
        file: str | None = None,
    ) -> None:
        super().__init__(reason, line, column, excerpt, file)
        self.reason = reason
        self.line = line
        self.column = column
        self.excerpt = excerpt
        self.file = file

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        message = f"{', '.join(place)}: {self.reason}" if place else self.reason
        return f"{message}\n  {self.excerpt}" if self.excerpt else message


class QueryError(Error):
    """A well-formed request that cannot be answered."""


class ArgumentError(QueryError, ValueError, TypeError):
    """An argument has the wrong type or value."""


class LimitError(Error):
    """A documented limit on size, nesting or memory was passed."""


class QueryTimeout(Error):
    """A query ran for longer than its `timeout`."""


class StorageError(Error):
    """A store or a file cannot be opened, read or written."""


class CorruptionError(StorageError):
    """The store's files are damaged."""


class BadLinesWarning(UserWarning):
    """A load set bad lines aside. Its report lists them."""


class EntailmentWarning(UserWarning):
    """A record has axioms that PSL's rules do not cover, so some of what it entails may be missed."""
