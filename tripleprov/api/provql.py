"""`provql` on a store and on a Datalog run."""

from __future__ import annotations

import threading
from contextlib import AbstractContextManager
from typing import Any

from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from ..datalog.evaluation import Evaluation
from ..engine.execution import Budget, Clock
from ..planner.requests import exhaustion, prefixes_of
from ..provql.arrays import Meter
from ..provql.parser import parse_query
from ..provql.triples import Triples
from ..provql.tuples import Tuples, arities_of
from ..storage.version import Snapshot
from .reader import Reader, new_clock
from .records import RecordResult
from .result import Result


def answer_provql(reader: Reader, text: str, scope: Any, timeout: float | None) -> Result:
    snapshot, clock = reader._snapshot(), new_clock(timeout)
    with exhaustion():
        prefixes = prefixes_of(snapshot.version, reader._ceiling is not None)
        query = parse_query(text, prefixes)
        state = reader._scoped(snapshot, scope, clock)
        triples = Triples(snapshot, None if state is None else state.sources.members)
        meter = _meter(clock, triples.dictionary)
        return RecordResult(query, triples, meter, threading.RLock(), state is not None, prefixes)


class RunRecords:
    """A Datalog run's tuples as records, which its first query makes. The caller holds `lock`."""

    def __init__(self, evaluation: Evaluation, snapshot: Snapshot, lock: AbstractContextManager[Any]) -> None:
        self._evaluation, self._snapshot, self._lock = evaluation, snapshot, lock
        self._tuples: Tuples | None = None

    def answer(self, text: str, timeout: float | None) -> Result:
        evaluation, prefixes = self._evaluation, self._evaluation.program.syntax.prefixes
        with exhaustion():
            meter = _meter(new_clock(timeout), evaluation.dictionary)
            query = parse_query(text, prefixes, arities_of(evaluation))
            if self._tuples is None:
                self._tuples = Tuples(evaluation, self._snapshot, meter)
            return RecordResult(query, self._tuples, meter, self._lock, False, prefixes)


def _meter(clock: Clock, dictionary: Dictionary) -> Meter:
    clock.resume()
    return Meter(Budget(clock, dictionary, Circuit()))
