"""Solving one stratum on the native kernels, and listing the instances of its rules."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._native.dictionary import Dictionary
from .._native.solver import Solver
from .._native.sorting import order_columns
from .._native.tuples import Tuples
from .._native.watch import Watch
from ..engine.execution import Budget, Holding
from ..engine.host import Host
from ..ids import Ids, no_rows
from ..storage.threads import cores
from .rules import Rule, passing_columns
from .steps import Machine, compile_rule

Weights: TypeAlias = NDArray[np.float64]
Algebra: TypeAlias = Mapping[str, float] | None

# With fewer groups than this, a second thread does not pay.
THREADED_GROUPS = 64


class Table:
    """A finished relation. What its `values` hold is up to the domain that made it."""

    def __init__(self, rows: Ids, values: NDArray[Any] | None = None) -> None:
        self.rows, self.values = rows, values

    @cached_property
    def tuples(self) -> Tuples:
        return Tuples.finished(self.rows)

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes + (0 if self.values is None else self.values.nbytes)


class Stratum(NamedTuple):
    """Mutually recursive relations with their rules, and the finished relations that those read."""

    rules: Mapping[str, Sequence[Rule]]
    tables: Mapping[str, Table]
    dictionary: Dictionary
    budget: Budget

    @staticmethod
    def over(
        rules: Mapping[str, Sequence[Rule]], known: Mapping[str, Table], dictionary: Dictionary, budget: Budget
    ) -> Stratum:
        """A relation that the rules read, and that is neither their own nor known, is empty."""
        read = {atom.relation: atom for each in rules.values() for rule in each for atom in rule.body}
        tables = {
            name: known.get(name) or Table(no_rows(len(atom.args))) for name, atom in read.items() if name not in rules
        }
        return Stratum(rules, tables, dictionary, budget)

    def recurs(self, rule: Rule) -> list[int]:
        return [at for at, atom in enumerate(rule.body) if atom.relation in self.rules]


class _Work:
    """The solvers of one stratum. Each looks at the clock and the budget, and stops when another has failed."""

    def __init__(self, stratum: Stratum) -> None:
        self.stratum, self.names = stratum, list(stratum.rules)
        self.finished = {name: table.tuples for name, table in stratum.tables.items()}
        self.solvers: list[Solver] = []
        self.failure: BaseException | None = None
        self._holding, self._lock = Holding(stratum.budget), threading.Lock()

    def __enter__(self) -> _Work:
        return self

    def __exit__(self, *_: object) -> None:
        self.solvers.clear()  # they refer back to this object
        self._holding.release()

    def check(self) -> None:
        if self.failure is not None:
            raise _Stopped
        with self._lock:
            self._holding.set(sum([solver.nbytes for solver in self.solvers]))

    def machine(self) -> Machine:
        return Machine(self.stratum.dictionary, Watch(self.check), Host(self.stratum.dictionary, self.stratum.budget))

    def relations(self, distinct: bool = False) -> list[Tuples]:
        return [Tuples(len(rules[0].head.args), distinct) for rules in self.stratum.rules.values()]

    def solver(self, relations: list[Tuples], triggers: list[list[Any]], algebra: Algebra, machine: Machine) -> Solver:
        self.solvers.append(Solver(relations, triggers, algebra, machine.watch))
        return self.solvers[-1]


class _Stopped(Exception):
    pass


def solve(stratum: Stratum, algebra: Algebra, weights: Mapping[str, Weights | None]) -> dict[str, Table]:
    """`weights` has the values of the finished relations' tuples."""
    rules = [rule for each in stratum.rules.values() for rule in each]
    exits = [rule for rule in rules if not stratum.recurs(rule)]
    with _Work(stratum) as work:
        for name, tuples in work.finished.items():
            tuples.weigh(weights.get(name))
        machine = work.machine()
        # One rule that puts out all its variables cannot derive a tuple twice.
        distinct = len(exits) == 1 and exits[0].joined <= exits[0].head.names
        first = work.solver(work.relations(distinct), [[] for _ in work.names], algebra, machine)
        for rule in exits:
            first.fire(compile_rule(rule, work.finished, work.names.index(rule.head.relation), machine).rule)
        found = [first.take(number) for number in range(len(work.names))]
        if len(exits) < len(rules):
            found = _recurse(work, [rule for rule in rules if stratum.recurs(rule)], algebra, found)
    return {name: Table(*each) for name, each in zip(work.names, found, strict=True)}


def _recurse(
    work: _Work, rules: Sequence[Rule], algebra: Algebra, seeds: list[tuple[Ids, Weights | None]]
) -> list[tuple[Ids, Weights | None]]:
    """Where a column passes unchanged through the recursion, its values are solved apart, and on all cores."""
    order = np.concatenate(
        [np.column_stack([np.full(len(rows), at), np.arange(len(rows))]) for at, (rows, _) in enumerate(seeds)]
    )
    groups, columns = np.zeros(len(order), np.int64), passing_columns(work.names, work.stratum.rules)
    if columns is not None:
        groups = np.concatenate([rows[:, columns[name]] for name, (rows, _) in zip(work.names, seeds, strict=True)])
        by_group = order_columns([groups], len(groups))
        order, groups = order[by_group], groups[by_group]
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    # An expression may add to the dictionary, which only one thread can do.
    threads = cores() if len(starts) >= THREADED_GROUPS and not any(rule.conditions for rule in rules) else 1
    jobs = pairwise([*starts[:: len(starts) // (32 * threads) + 1].tolist(), len(order)])
    solvers, waiting = [_recursive_solver(work, rules, algebra) for _ in range(threads)], list(jobs)[::-1]

    def run(solver: Solver) -> None:
        try:
            for _ in range(len(waiting)):
                try:
                    start, stop = waiting.pop()
                except IndexError:
                    return
                solver.solve(seeds, order[start:stop], groups[start:stop])
        except BaseException as error:
            work.failure = work.failure or error

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(run, solver) for solver in solvers[1:]]
        run(solvers[0])
        try:
            for other in others:
                other.result()
        except BaseException as error:
            work.failure = error
    if work.failure is not None:
        raise work.failure
    found = []
    for number in range(len(work.names)):
        rows, values = zip(*[solver.take(number) for solver in solvers], strict=True)
        found.append((_joined(rows), None if algebra is None else _joined(values)))
    return found


def _joined(arrays: Sequence[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _recursive_solver(work: _Work, rules: Sequence[Rule], algebra: Algebra) -> Solver:
    relations, machine = work.relations(), work.machine()
    known = work.finished | dict(zip(work.names, relations, strict=True))
    triggers: list[list[Any]] = [[] for _ in relations]
    for rule in rules:
        for at in work.stratum.recurs(rule):
            compiled = compile_rule(rule, known, work.names.index(rule.head.relation), machine, at)
            triggers[work.names.index(rule.body[at].relation)].append(compiled.rule)
    return work.solver(relations, triggers, algebra, machine)


class Instances(NamedTuple):
    """The ways in which a rule holds: its head's rows, and for each positive atom but a guard, its tuple's number."""

    rule: Rule
    heads: Ids
    premises: list[tuple[str, Ids]]


def list_instances(stratum: Stratum, solved: Mapping[str, Table]) -> list[Instances]:
    found = []
    with _Work(stratum._replace(tables={**stratum.tables, **solved})) as work:
        machine = work.machine()
        solver = work.solver(work.relations(), [[] for _ in work.names], None, machine)
        for number, rules in enumerate(stratum.rules.values()):
            for rule in rules:
                native, joined = compile_rule(rule, work.finished, number, machine)
                width = len(rule.head.args)
                rows = solver.list_instances(native).reshape(-1, width + len(joined))
                premises = [(rule.body[at].relation, rows[:, width + joined.index(at)]) for at in sorted(joined)]
                found.append(Instances(rule, rows[:, :width], premises))
    return found
