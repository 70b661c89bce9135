"""What one run of a plan owns: its ids, its circuit, its clock, its memory budget and its counters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from .._native.access import Tally
from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from .._native.idset import IdSet
from .._native.watch import Watch
from ..errors import QueryError, QueryTimeout
from ..ids import Ids
from ..limits import exceeded, limit
from ..storage.threads import run_all
from .batch import Batch, concatenate
from .dataset import Dataset

if TYPE_CHECKING:
    from .host import Host
    from .operators import Operator
    from .scans import Reading

T = TypeVar("T")


class Clock:
    """Counts down a timeout. It stands still while the caller, not the engine, has the turn."""

    __slots__ = ("_deadline", "_left", "timeout")

    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        self._left = timeout or 0.0
        self._deadline = None if timeout is None else monotonic() + timeout

    def remaining(self) -> float | None:
        return None if self._deadline is None else self._deadline - monotonic()

    def check(self) -> None:
        if self._deadline is not None and monotonic() >= self._deadline:
            raise QueryTimeout(f"the query ran for more than its timeout of {self.timeout:g} s")

    def stop(self) -> None:
        if self._deadline is not None:
            self._left, self._deadline = self._deadline - monotonic(), None

    def resume(self) -> None:
        if self.timeout is not None and self._deadline is None:
            self._deadline = monotonic() + self._left


class Budget:
    """The limits of one run. Kernels hold on to it, so it must not refer back to the run."""

    __slots__ = ("_bytes", "_circuit", "_dictionary", "abandoned", "clock", "held")

    def __init__(self, clock: Clock, dictionary: Dictionary, circuit: Circuit) -> None:
        self.clock = clock
        self.held = 0
        self.abandoned = False  # whether another thread of the run has failed
        self._dictionary, self._circuit = dictionary, circuit
        self._bytes = 0

    def check(self) -> None:
        self.clock.check()
        if self.abandoned:
            raise QueryError("the query was stopped")
        used = self.held + self._circuit.nbytes + self._dictionary.tail.nbytes
        if used > self._bytes + 4096:  # a small query need not look the limit up
            self._bytes = limit("QUERY_BYTES")
            if used > self._bytes:
                raise exceeded("QUERY_BYTES", "the memory that the query needs")


class Holding:
    """One operator's share of the budget."""

    __slots__ = ("_budget", "nbytes")

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.nbytes = 0

    def set(self, nbytes: int) -> None:
        self._budget.held += nbytes - self.nbytes
        self.nbytes = nbytes
        self._budget.check()

    def add(self, nbytes: int) -> None:
        self.set(self.nbytes + nbytes)

    def release(self) -> None:
        self._budget.held -= self.nbytes
        self.nbytes = 0

    __del__ = release

    def collect(self, batches: Iterable[Batch]) -> Batch:
        kept = []
        for batch in batches:
            kept.append(batch)
            self.add(2 * batch.nbytes + 8 * batch.size)  # with room to join and to index them
        return concatenate(kept)


class Measure:
    """What `explain(analyze=True)` saw of one operator. The time includes that of its input."""

    __slots__ = ("rows", "seconds")

    def __init__(self) -> None:
        self.rows = 0
        self.seconds = 0.0


class Execution:
    def __init__(
        self, dataset: Dataset, dictionary: Dictionary, clock: Clock, quad_tokens: bool, first_rows: int
    ) -> None:
        self.dataset = dataset
        self.dictionary = dictionary
        self.circuit = Circuit()
        self.quad_tokens = quad_tokens
        self.deriving: IdSet | None = None  # the sources whose tokens `expand` may have to replace
        self.first_rows = first_rows  # a scan starts with this many, if the query may stop early
        self.budget = Budget(clock, dictionary, self.circuit)
        self.check = self.budget.check
        self.states: dict[Operator, Any] = {}  # what operators keep from one batch to the next
        self.tallies: dict[Reading, Tally] = {}
        self.measures: dict[Operator, Measure] | None = None

    @cached_property
    def watch(self) -> Watch:
        return Watch(self.check)

    @cached_property
    def host(self) -> Host:
        from .host import Host

        return Host(self.dictionary, self.budget)

    def share(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Runs jobs on all cores. After a failure or Ctrl-C, the others stop at their next `check`."""
        try:
            return run_all(jobs, hurry=partial(setattr, self.budget, "abandoned", True))
        finally:
            self.budget.abandoned = False

    def holding(self) -> Holding:
        return Holding(self.budget)

    def tally(self, operator: Reading) -> Tally:
        tally = self.tallies.get(operator)
        if tally is None:
            tally = self.tallies[operator] = Tally()
        return tally

    def times(self, left: Ids | None, right: Ids | None) -> Ids | None:
        if left is None or right is None:
            return right if left is None else left
        return self.circuit.times(left, right)
