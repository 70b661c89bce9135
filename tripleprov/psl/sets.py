"""Sets of rows, and the few operations on them that model checking needs. Each runs in the kernels."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from .._native.hashing import JoinTable, KeyTable
from .._native.reach import Reach
from .._native.subgraph import Subgraph, Visit
from ..datalog.parser import parse_program
from ..datalog.rules import Rule, by_head, strata
from ..datalog.solving import Stratum, Table, solve
from ..engine.batch import BATCH_ROWS, Batch, concatenate
from ..engine.execution import Execution
from ..ids import NO_IDS, ONE, Flags, Ids, filled, no_rows
from ..terms import STANDARD_PREFIXES

# So many rows go into a kernel that cannot look at the clock.
STRIDE = 1 << 19


def numbered(execution: Execution, table: KeyTable, columns: Sequence[Ids], add: bool = True) -> Ids:
    """Each row's number in the table. Without `add`, -1 for a row that it lacks."""
    found = [NO_IDS]
    for start in range(0, len(columns[0]), STRIDE):
        execution.check()
        some = [np.ascontiguousarray(column[start : start + STRIDE]) for column in columns]
        found.append((table.insert if add else table.find)(some, len(some[0])))
    return np.concatenate(found)


def distinct(execution: Execution, rows: Batch, names: Collection[str]) -> Batch:
    kept = [name for name in rows.columns if name in names]
    numbered(execution, table := KeyTable(len(kept)), rows.columns_of(kept))
    return Batch(table.size, dict(zip(kept, table.columns(), strict=True)))


def gathered(execution: Execution, batches: Iterable[Batch], names: Iterable[str]) -> Batch:
    """All the rows, within the budget."""
    found = execution.holding().collect(batches)
    return found if found.size else Batch(0, dict.fromkeys(names, NO_IDS))


def joined(execution: Execution, left: Batch, right: Batch) -> Batch:
    shared = [name for name in left.columns if name in right.columns]
    added = right.columns.keys() - shared
    pairs = JoinTable(right.columns_of(shared), right.size).probe(left.columns_of(shared), left.size, BATCH_ROWS)
    batches = (Batch(len(i), left.gather(i, left.columns) | right.gather(j, added)) for i, j in pairs)
    return gathered(execution, batches, left.columns | right.columns)


def united(execution: Execution, batches: Sequence[Batch]) -> Batch:
    """Of sets with the same columns."""
    full = [batch for batch in batches if batch.size] or batches[:1]
    return full[0] if len(full) == 1 else distinct(execution, concatenate(full), full[0].columns)


class Members:
    """Tells which rows agree with a row of a set, on all of the set's columns."""

    def __init__(self, execution: Execution, rows: Batch) -> None:
        self._execution, self._names, self._table = execution, list(rows.columns), KeyTable(len(rows.columns))
        numbered(execution, self._table, rows.columns_of(self._names))
        self._holding = execution.holding()
        self._holding.set(self._table.nbytes)

    def test(self, rows: Batch) -> Flags:
        return numbered(self._execution, self._table, rows.columns_of(self._names), False) >= 0


def marked(size: int, places: Ids) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[places] = True
    return flags


def reached(
    execution: Execution, size: int, edges: Iterable[tuple[Ids, Ids]], groups: Ids, starts: Ids
) -> Iterator[tuple[Ids, Ids]]:
    """Pairs of a group and a vertex that one of its `starts` leads to, in the order of discovery.

    Vertices lie below `size`, and groups count from 0. A group costs one search, however many starts it has.
    """
    count, graph, holding = int(groups.max(initial=-1)) + 1, Subgraph(), execution.holding()
    graph.extend(size + count)
    for tails, heads in (*edges, (groups + size, starts)):
        for at in range(0, len(tails), STRIDE):
            graph.add(tails[at : at + STRIDE].copy(), heads[at : at + STRIDE].copy(), None)
            holding.set(graph.nbytes)
    search = Reach(Visit(graph), np.arange(size, size + count), None, filled(count, ONE), False, None, 0)
    while (found := search.step(BATCH_ROWS)) is not None:
        execution.check()
        real = found[1] < size
        yield found[0][real], found[1][real]


def closure(execution: Execution, size: int, edges: Iterable[tuple[Ids, Ids]], starts: Ids) -> Ids:
    """The vertices that any start leads to, each after the one that it was found from."""
    found = reached(execution, size, edges, filled(len(starts), 0), starts)
    return np.concatenate([NO_IDS, *[vertices for _, vertices in found]])


@cache
def rules_of(text: str) -> Sequence[Rule]:
    return parse_program(text, STANDARD_PREFIXES).rules


def derive(execution: Execution, rules: Iterable[Rule], given: Mapping[str, Table]) -> dict[str, Table]:
    """Runs Datalog. A relation that is neither given nor derived is empty."""
    heads, known, holding = by_head(rules), dict(given), execution.holding()
    for names in strata(heads, heads):
        own = {name: heads[name] for name in names}
        read = [atom for each in own.values() for rule in each for atom in rule.body if atom.relation not in own]
        tables = {atom.relation: known.get(atom.relation) or Table(no_rows(len(atom.args))) for atom in read}
        known.update(solve(Stratum(own, tables, execution.dictionary, execution.budget), None, {}))
        holding.add(sum([known[name].nbytes for name in names]))
    return known
