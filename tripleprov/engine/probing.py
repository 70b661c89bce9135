"""Stepping the kernels that match patterns, on one thread or on several."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from .._native.access import Probe, Tally
from .._native.circuit import Circuit
from ..ids import Ids
from ..storage.threads import run_all
from .batch import BATCH_ROWS, Batch, concatenate
from .execution import Execution

# Makes a probe from its input's annotations, and from the tally and the circuit that it is to write to.
Start: TypeAlias = Callable[[Ids | None, Tally, Circuit], Probe]


def _rows(
    found: tuple[Ids, list[Ids], Ids | None], batch: Batch, names: Collection[str], keep: Collection[str]
) -> Batch:
    origins, outputs, annotations = found
    columns = batch.gather(origins, keep) if batch.columns else {}
    columns.update(zip(names, outputs, strict=True))
    return Batch(len(origins), columns, annotations)


def drain(
    execution: Execution, probe: Probe, batch: Batch, names: Collection[str], keep: Collection[str]
) -> Iterator[Batch]:
    """The probe binds `names`, and the columns of its input that are in `keep` stay."""
    limit = execution.first_rows
    while (found := probe.step(limit)) is not None:
        execution.check()
        if len(found[0]):
            yield _rows(found, batch, names, keep)
            limit = min(4 * limit, BATCH_ROWS)


class _Share:
    """One thread's part of the work. With no `circuit` it builds its own, which `settle` empties into the run's."""

    def __init__(self, batch: Batch, start: Start, circuit: Circuit | None) -> None:
        self._batch, self._start, self._apart = batch, start, circuit is None
        self._tally, self._circuit = Tally(), Circuit() if circuit is None else circuit
        self._probe: Probe | None = None
        self._given: Ids | None = None

    @property
    def done(self) -> bool:
        return self._probe is not None and self._probe.finished

    def step(self, names: Collection[str], keep: Collection[str], limit: int) -> Batch | None:
        annotations = self._batch.annotations
        if self._probe is None:  # making it sorts the input, which is work for the thread too
            self._probe = self._start(None if self._apart else annotations, self._tally, self._circuit)
        found = self._probe.step(limit)
        if found is None:
            return None
        self._given = annotations.take(found[0]) if self._apart and annotations is not None else None
        return _rows(found, self._batch, names, keep)

    def settle(self, execution: Execution, tally: Tally, rows: Batch) -> Batch:
        tally.take(self._tally)
        if rows.annotations is None or not self._apart:
            return rows
        execution.circuit.graft(self._circuit, rows.annotations)
        return rows.annotated(execution.times(rows.annotations, self._given))


def drain_together(
    execution: Execution,
    tally: Tally,
    parts: Sequence[tuple[Batch, Start]],
    names: Collection[str],
    keep: Collection[str],
) -> Iterator[Batch]:
    """As `drain`. All probes take each step together, so the order of the rows does not depend on timing."""
    shares = [_Share(*part, None if at else execution.circuit) for at, part in enumerate(parts)]
    limit = execution.first_rows
    while shares:
        found = run_all([partial(share.step, names, keep, limit) for share in shares])
        batches = [share.settle(execution, tally, rows) for share, rows in zip(shares, found, strict=True) if rows]
        shares, batches = [share for share in shares if not share.done], [each for each in batches if each.size]
        execution.check()
        if batches:
            yield from [concatenate(batches)] if sum([each.size for each in batches]) <= BATCH_ROWS else batches
            limit = min(4 * limit, BATCH_ROWS)
