"""Reading documents into a write. Chunks are parsed on all cores, and their terms get ids in file order."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._native.nquads import REASONS, Parser
from ..errors import ParseError
from ..ids import Ids
from ..iri import resolve
from ..storage.threads import cores
from ..storage.writer import Writer
from ..terms import DEFAULT_SOURCE, Term, iri
from .inputs import Document, Reading
from .names import TITLES
from .rejects import Reject, RejectLog

# Among many files, one that is mostly bad fails the load only if it has this many bad lines.
FEW_BAD_LINES = 10
# After this many bad lines with next to no good one, the rest of a file is not read.
HOPELESS_LINES = 100_000
_EXCERPT = 60


class LoadReport(NamedTuple):
    """`quads` counts the statements read, repeats included. `rejects_file` is None if no line was bad."""

    quads: int
    rejected: int
    rejects: Sequence[Reject]
    rejects_file: Path | None

    def __repr__(self) -> str:
        return f"LoadReport(quads={self.quads}, rejected={self.rejected})"


class Progress(NamedTuple):
    """How far a load has come. `total` is None if the size of some input is unknown."""

    file: str
    done: int  # bytes of all input
    total: int | None
    quads: int


class Settings(NamedTuple):
    source: Term | None = None
    base: str | None = None
    strict: bool = False
    per_source: bool = False  # whether blank node labels are local to each source


class _Parsed(NamedTuple):
    chunk: bytes | memoryview
    parser: Parser
    rows: Ids
    faults: Ids


class _Tally:
    def __init__(self) -> None:
        self.good = 0
        self.reasons: Counter[str] = Counter()
        self.first: ParseError | None = None

    def failure(self, what: str) -> ParseError:
        (reason, count), bad, first = self.reasons.most_common(1)[0], self.reasons.total(), self.first
        assert first is not None
        return ParseError(
            f"{first.reason}. Nothing was loaded, since {bad:,} of {bad + self.good:,} lines are bad"
            + (f", {count:,} of them for this: {reason}" if reason != first.reason else "")
            + ("" if "=" in reason else f". If the input is not {what}, pass format="),
            first.line,
            first.column,
            first.excerpt,
            first.file,
        )


class Loader:
    def __init__(
        self,
        writer: Writer,
        settings: Settings,
        rejects: RejectLog,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._writer, self._settings, self._rejects, self._progress = writer, settings, rejects, progress
        self._all = _Tally()
        self._done = 0
        self._total: int | None = None

    def load(self, documents: Sequence[Document]) -> int:
        """Returns the number of statements read."""
        sizes = [document.size for document in documents if document.size is not None]
        self._total = sum(sizes) if len(sizes) == len(documents) else None
        pool = ThreadPoolExecutor(cores())
        try:
            for document in documents:
                with document.open() as reading:
                    self._read(pool, document, reading)
        finally:
            pool.shutdown(cancel_futures=True)
        if self._all.reasons.total() > self._all.good:
            raise self._all.failure("N-Quads or N-Triples")
        return self._all.good

    def _read(self, pool: ThreadPoolExecutor, document: Document, reading: Reading) -> None:
        settings, tally, line = self._settings, _Tally(), 1
        own = iri(document.iri) if reading.is_own_source and document.iri else DEFAULT_SOURCE
        new_parser = partial(
            Parser,
            reading.format != "ntriples",
            settings.source or own,
            b"b%s_" % os.urandom(6).hex().encode(),
            settings.per_source,
            settings.strict,
            partial(resolve, settings.base) if settings.base else None,
        )
        for parsed in _parse_all(pool, new_parser, reading.chunks()):
            self._reject(parsed, document.name, line, tally, settings.strict or reading.converted)
            line += parsed.parser.lines
            tally.good += len(parsed.rows)
            self._all.good += len(parsed.rows)
            if tally.reasons.total() > HOPELESS_LINES + 100 * tally.good:
                break
            if len(parsed.rows):
                self._writer.dictionary.absorb(parsed.parser.terms, parsed.rows)
                self._writer.add(parsed.rows)
            if self._progress:
                self._progress(Progress(document.name, self._done + reading.position, self._total, self._all.good))
        if tally.reasons.total() > max(tally.good, FEW_BAD_LINES):
            raise tally.failure(TITLES[reading.format])
        self._done += reading.position
        self._writer.remember_prefixes(reading.prefixes)

    def _reject(self, parsed: _Parsed, file: str, first_line: int, tally: _Tally, strict: bool) -> None:
        for line, start, end, place, code in parsed.faults.tolist():
            text, reason = _text(parsed.chunk[start:end]), REASONS[code]
            if tally.first is None:
                column = len(_text(parsed.chunk[start:place]))
                excerpt = text[max(0, column - _EXCERPT) : column + _EXCERPT]
                excerpt = "".join([each if each.isprintable() else " " for each in excerpt])
                tally.first = ParseError(reason, first_line + line, column + 1, excerpt, file)
                self._all.first = self._all.first or tally.first
                if strict:
                    raise tally.first
            tally.reasons[reason] += 1
            self._all.reasons[reason] += 1
            self._rejects.add(Reject(file, first_line + line, text, reason))


def _text(line: bytes | memoryview) -> str:
    return str(line, errors="backslashreplace")


def _parse_all(
    pool: ThreadPoolExecutor, new_parser: Callable[[], Parser], chunks: Iterable[bytes | memoryview]
) -> Iterator[_Parsed]:
    def parse(chunk: bytes | memoryview) -> _Parsed:
        parser = new_parser()
        return _Parsed(chunk, parser, *parser.parse(chunk))

    waiting: deque[Future[_Parsed]] = deque()
    for chunk in chunks:
        waiting.append(pool.submit(parse, chunk))
        if len(waiting) > 4 * cores():
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
