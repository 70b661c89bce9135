"""What `Store.datalog` returns."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from math import isfinite
from typing import TYPE_CHECKING, Any

import numpy as np

from .._native.hashing import KeyTable
from ..conversion import from_term
from ..datalog.constants import as_in_sparql, number_term, readings
from ..datalog.evaluation import Evaluation, Matches
from ..datalog.facts import as_term, as_value, read_facts
from ..datalog.parser import parse_program, relation_name
from ..datalog.program import Program, Stored
from ..datalog.proofs import Proof, prove
from ..datalog.requests import stored_requests
from ..datalog.rules import shown, strata
from ..datalog.solving import Table
from ..engine.batch import concatenate
from ..engine.execution import Clock
from ..engine.negation import Mode
from ..errors import ArgumentError, QueryError
from ..extras import optional
from ..formats.turtle import shorten_term
from ..ids import Ids
from ..planner.requests import exhaustion, prefixes_of
from ..planner.strategies import ScopeState
from ..storage.version import Snapshot
from ..terms import Term

if TYPE_CHECKING:
    import pyarrow

    from .provql import RunRecords
    from .reader import Reader
    from .result import Result

_CHUNK_TUPLES = 1 << 16


class UnknownRelation(QueryError, KeyError):
    __str__ = QueryError.__str__


def _meanings(values: Sequence[Any], relation: str) -> Iterator[list[Term]]:
    """The tuples that the caller may mean. A float is read as it would be in a rule."""
    terms = [
        number_term(repr(float(each))) if isinstance(each, float) and isfinite(each) else as_term(each, relation)
        for each in values
    ]
    return map(list, readings(terms))


class Relation:
    """The tuples of one relation. With a semiring, each ends with its annotation."""

    def __init__(self, run: DatalogRun, name: str, table: Table) -> None:
        self._run, self._name, self._table = run, name, table
        self._arity = run._evaluation.program.arities[name]

    def __len__(self) -> int:
        return len(self._table.rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return chain.from_iterable(map(self._chunk, range(0, len(self), _CHUNK_TUPLES)))

    def _chunk(self, start: int) -> Iterator[tuple[Any, ...]]:
        rows, values = self._table.rows[start : start + _CHUNK_TUPLES], self._table.values
        columns = [self._run._decoded(self._name, at, rows[:, at].copy()) for at in range(self._arity)]
        if values is not None:
            columns.append(self._run._evaluation.domain.shown(values[start : start + _CHUNK_TUPLES]).tolist())
        return zip(*columns, strict=True) if columns else repeat((), len(rows))

    def __contains__(self, item: object) -> bool:
        """Whether the tuple is there. It may leave out its annotation."""
        values = self._table.values
        if not isinstance(item, tuple) or len(item) not in (self._arity, self._arity + (values is not None)):
            return False
        with self._run._lock:
            dictionary, rows = self._run._evaluation.dictionary, self._table.rows[:, : self._arity]
            keys = [dictionary.encode_all(terms, False) for terms in _meanings(item[: self._arity], self._name)]
        found = [at for key in keys if key.all() for at in np.flatnonzero((rows == key).all(1))]
        return any(values is None or len(item) == self._arity or bool(values[at] == item[-1]) for at in found)

    @property
    def columns(self) -> list[str]:
        """The names from `.decl`, or `c0`, `c1` and so on; with a semiring, then `annotation`."""
        declaration = self._run._evaluation.program.syntax.declarations.get(self._name)
        names = [f"c{at}" for at in range(self._arity)] if declaration is None else list(declaration.names)
        return names + ["annotation" + "_" * ("annotation" in names)] * (self._table.values is not None)

    def to_arrow(self) -> pyarrow.Table:
        from .frames import typed_array

        pa, evaluation, values = optional("pyarrow", "arrow"), self._run._evaluation, self._table.values
        with self._run._lock:
            arrays = [
                typed_array(pa, evaluation.dictionary, self._table.rows[:, at].copy()) for at in range(self._arity)
            ]
        if values is not None:
            try:
                arrays.append(pa.array(evaluation.domain.shown(values)))
            except (pa.ArrowException, OverflowError):  # values that Arrow has no type for
                arrays.append(pa.array(list(map(str, values.tolist()))))
        return pa.Table.from_arrays(arrays, names=self.columns)

    def __repr__(self) -> str:
        return f"<Relation {self._name} of {len(self):,} tuples>"


class DatalogRun(Mapping[str, Relation]):
    """A program's relations by name, on one snapshot of the store.

    Its `outputs` are derived at once. Any other relation is derived in full only when it is asked for, since the
    outputs may have needed just a part of it.
    """

    def __init__(self, evaluation: Evaluation, snapshot: Snapshot, clock: Clock) -> None:
        self._evaluation, self._snapshot, self._timeout = evaluation, snapshot, clock.timeout
        self._lock = threading.RLock()
        self._records: RunRecords | None = None
        with exhaustion():
            for name in self.outputs:
                evaluation.table(name, clock)

    @property
    def outputs(self) -> list[str]:
        """The relations that `.output` names; by default, those that no other relation is derived from."""
        program = self._evaluation.program
        if program.syntax.outputs:
            return [name for name in dict.fromkeys(program.syntax.outputs) if name in self]
        homes = {name: at for at, names in enumerate(strata(program.rules, program.rules)) for name in names}
        rules = [rule for each in program.rules.values() for rule in each]
        used = {
            homes.get(atom.relation)
            for r in rules
            for atom in r.body
            if homes.get(atom.relation) != homes[r.head.relation]
        }
        return [name for name in program.derived if homes[name] not in used]

    def __iter__(self) -> Iterator[str]:
        names = [*self._evaluation.program.rules, *self._evaluation.base]
        return iter([name for name in names if name == shown(name)])

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and relation_name(name, self._evaluation.program.syntax.prefixes) in iter(self)

    def _known(self, name: object) -> str:
        if not isinstance(name, str) or name not in self:
            raise UnknownRelation(f"the program has no relation {name!r}; it has {', '.join(self) or 'none'}")
        return relation_name(name, self._evaluation.program.syntax.prefixes)

    def __getitem__(self, name: str) -> Relation:
        name = self._known(name)
        with self._lock, exhaustion():
            return Relation(self, name, self._evaluation.table(name, Clock(self._timeout)))

    def proof(self, relation: str, *args: Any) -> Proof:
        """The best derivation of a tuple. Where no derivation is the best, one of the shallowest."""
        name = self._known(relation)
        if len(args) != (arity := self._evaluation.program.arities[name]):
            raise ArgumentError(f"{name} has {arity} columns without its annotation, not {len(args)}")

        def decode(relation: str, row: Ids) -> tuple[Any, ...]:
            width = self._evaluation.program.arities[shown(relation)]
            return tuple([self._decoded(relation, at, row[at : at + 1].copy())[0] for at in range(width)])

        with self._lock, exhaustion():
            clock = Clock(self._timeout)
            for terms in _meanings(args, name):
                if (found := prove(self._evaluation, name, terms, clock, decode)) is not None:
                    return found
        spelled = [shorten_term(arg, {}) if isinstance(arg, Term) else repr(arg) for arg in as_in_sparql(args)]
        raise QueryError(f"{name}({', '.join(spelled)}) does not hold, so it has no proof")

    def provql(self, text: str, *, timeout: float | None = None) -> Result:
        """Answers a ProvQL query whose records are the run's tuples. `timeout` is by default the run's own."""
        from .provql import RunRecords

        with self._lock:
            self._records = self._records or RunRecords(self._evaluation, self._snapshot, self._lock)
            return self._records.answer(text, self._timeout if timeout is None else timeout)

    def _decoded(self, relation: str, column: int, terms: Ids) -> list[Any]:
        distinct = KeyTable(1)
        codes = distinct.insert([terms], len(terms))
        convert = from_term if (relation, column) in self._evaluation.rdf_columns else as_value
        with self._lock:
            values = [term and convert(term) for term in self._evaluation.dictionary.decode_all(distinct.columns()[0])]
        return list(np.fromiter(values, object, len(values)).take(codes).tolist())

    def __repr__(self) -> str:
        return f"<DatalogRun of {', '.join(self)}>"


def start_run(
    reader: Reader,
    snapshot: Snapshot,
    clock: Clock,
    text: str,
    facts: Mapping[str, Any] | None,
    scope: ScopeState | None,
    semiring: Any,
    values: Any,
    default: Any,
    accept: Callable[[Program], object] | None = None,
) -> Evaluation:
    """`accept` may refuse the program before anything is read."""
    if not isinstance(facts or {}, Mapping) or not all(isinstance(name, str) and name for name in facts or ()):
        raise ArgumentError("facts must map the names of relations to their tuples")
    if values is not None and semiring is None:
        raise ArgumentError("values= needs semiring=")
    syntax = parse_program(text, prefixes_of(snapshot.version, reader._ceiling is not None))
    given = {relation_name(name, syntax.prefixes): each for name, each in (facts or {}).items()}
    evaluation = Evaluation(Program(syntax, given, semiring is not None), semiring, snapshot.version.dictionary())
    if accept is not None:
        accept(evaluation.program)
    mode = Mode.PLAIN if semiring is None else Mode.ANSWERS

    def match(stored: Stored) -> Matches:
        results = [reader._answer(snapshot, request, clock) for request in stored_requests(stored, scope, mode)]
        batch = concatenate([result._whole()[1] for result in results])
        if semiring is None:
            return Matches(batch, None)
        return Matches(
            batch, [each for result in results for each in result.evaluate(semiring, values, default=default)]
        )

    columns = {name: read_facts(name, each, syntax.declarations.get(name)) for name, each in given.items()}
    evaluation.load(columns, match)
    return evaluation
