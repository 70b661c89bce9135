"""One pass over a query's rows, which several iterators may share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from .._native.circuit import live
from .._native.rows import Decoder
from ..conversion import makers
from ..engine.batch import Batch
from ..engine.execution import Clock
from ..ids import Ids
from ..planner.running import Run
from ..provenance.ledger import Ledger, Select

# Rows are kept while they take less than this, so that a second look at a small result costs nothing.
KEPT_BYTES = 16 << 20


class Pass:
    """It holds all batches so far, until a lone iterator finds them too many and takes the run for itself."""

    def __init__(self, run: Run, exact: bool, select: Select, prefixes: Mapping[str, str]) -> None:
        self.prefixes = prefixes  # that may shorten terms for people
        self.run, self._exact, self._select = run, exact, select
        self.batches: list[Batch] = []
        self.done = False
        self.spent = False
        self._nbytes = 0
        self._readers = 0

    @cached_property
    def ledger(self) -> Ledger:
        run, execution = self.run, self.run.execution
        return Ledger(
            execution.circuit,
            execution.dictionary,
            run.lock,
            execution.quad_tokens,
            self._exact,
            self._select,
            run.snapshot,
            None if run.scope is None else run.scope.sources.members,
            self.prefixes,
        )

    def timed_ledger(self) -> tuple[Ledger, Clock]:
        """For reading the polynomials of all rows, which may take as long as the query was allowed to."""
        clock = Clock(self.run.execution.budget.clock.timeout)
        return self.ledger if clock.timeout is None else self.ledger.checking(clock.check), clock

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.run.execution.dictionary, self.run.lock, makers(), self.run.snapshot)

    def more(self) -> bool:
        """Keeps one more batch, unless there is none."""
        with self.run.lock:
            batch = None if self.done else self.run.advance()
            if batch is None:
                self.done = True
                return False
            self.batches.append(batch)
            self._nbytes += batch.nbytes + 256
            self.run.execution.budget.held += batch.nbytes
            return True

    def finish(self) -> Pass:
        self._readers += 1
        try:
            while self.more():
                pass
        finally:
            self._readers -= 1
        return self

    def stream(self) -> Iterator[Batch]:
        self._readers += 1
        try:
            at = 0
            while at < len(self.batches) or not self.done:
                if at < len(self.batches):
                    yield self.batches[at]
                    at += 1
                elif self._nbytes > KEPT_BYTES and self._readers == 1:
                    self.spent, self.batches = True, []
                    yield from self.run
                    return
                else:
                    self.more()
        finally:
            self._readers -= 1

    def answers(self) -> Iterator[list[Ids]]:
        """Each batch's columns, without the rows that are only candidates."""
        for batch in self.stream():
            rows = batch if batch.annotations is None else batch.where(live(batch.annotations))
            yield rows.columns_of(self.run.plan.columns)
