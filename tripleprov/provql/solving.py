"""Answering a query: each alternative's conditions are met one by one, the cheapest first.

What is known so far is a list of tables with no variable in common. They are multiplied only where a condition or
the answer needs it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from math import inf

import numpy as np

from .._native.hashing import KeyTable
from ..engine.batch import UNIT, Batch, concatenate
from ..ids import Flags, Ids
from .arrays import Index, distinct_values, insert, table_of
from .comparisons import LEFT, RIGHT, holds, joined, leads
from .forms import UNDEFINED, Forms
from .records import BASE
from .shapes import bind
from .syntax import Applied, Comparison, Condition, Match, Query, Shape

# What reading one record's provenance costs, in records matched.
PROVENANCE_COST = 4


def solve(query: Query, forms: Forms) -> list[Ids]:
    """The distinct answers. A column holds terms, records or multisets, by their numbers."""
    answers, holding = KeyTable(len(query.columns)), forms.meter.hold()
    for conditions in query.alternatives:
        for batch in _Conjunction(query, forms, conditions).rows():
            values = [forms.of(function, batch.columns[name]) for function, name in query.columns.values()]
            defined = np.logical_and.reduce([column != UNDEFINED for column in values])
            answers.insert([column[defined] for column in values], int(defined.sum()))
            holding.set(2 * answers.nbytes)
    return answers.columns()


class _Conjunction:
    def __init__(self, query: Query, forms: Forms, conditions: Iterable[Condition]) -> None:
        self._query, self._forms, self._meter, self._repository = query, forms, forms.meter, forms.repository
        self._pending = list(dict.fromkeys(conditions))
        self._tables: list[Batch] = []
        self._holding = forms.meter.hold()

    def rows(self) -> Iterator[Batch]:
        """Bindings of the selected variables, perhaps repeated."""
        # A variable that only other alternatives mention may be anything.
        free = {name for _, name in self._query.columns.values()}.difference(*[each.names for each in self._pending])
        while self._pending:
            self._pending.remove(condition := min(self._pending, key=self._cost))
            rows = self._meet(condition)
            if not (self._pending or self._tables or free):
                yield from (batch for batch in rows if batch.size)
                return
            self._tables.append(self._thinned(rows))
            self._holding.set(sum([table.nbytes for table in self._tables]))
            if not self._tables[-1].size:
                return
        yield from self._product(self._tables + [self._thinned([self._domain(name)]) for name in sorted(free)])

    # Tables

    def _table(self, name: str) -> Batch | None:
        return next((table for table in self._tables if name in table.columns), None)

    def _sharing(self, names: Collection[str]) -> list[Batch]:
        """The tables that have one of these variables, the smallest first."""
        return sorted([table for table in self._tables if table.columns.keys() & names], key=lambda table: table.size)

    def _take(self, names: Collection[str]) -> list[Batch]:
        taken = self._sharing(names)
        self._tables = [table for table in self._tables if table not in taken]
        return taken

    def _domain(self, name: str) -> Batch:
        """All that a variable can stand for."""
        records = self._repository.every(self._meter)
        if name in self._query.records:
            return table_of([name], np.append(records, BASE))
        columns = (column for some in self._meter.pieces(records) for column in self._repository.terms(some))
        return table_of([name], distinct_values((column[column != 0] for column in columns), self._meter))

    def _needs(self) -> list[Applied]:
        """What the remaining conditions and the answer will look at."""
        names = {name for condition in self._pending for name in condition.names}
        selected = [each for each in self._query.columns.values() if each.variable not in names]
        return [*[Applied("", name) for name in sorted(names)], *dict.fromkeys(selected)]

    def _thinned(self, batches: Iterable[Batch], also: Iterable[str] = ()) -> Batch:
        """One row of each group that nothing later could tell apart."""
        needs, seen, kept = [*self._needs(), *[Applied("", name) for name in also]], None, []
        holding, nbytes = self._meter.hold(), 0
        for batch in (piece for each in batches for piece in each.pieces()):
            own = [each for each in needs if each.variable in batch.columns]
            seen = seen or KeyTable(len(own))
            new = insert(seen, [self._forms.of(function, batch.columns[name]) for function, name in own], batch.size)[1]
            kept.append(batch.where(new, {name for _, name in own}))
            holding.set(seen.nbytes + (nbytes := nbytes + 2 * kept[-1].nbytes))
            if not own:  # one witness is enough
                break
        return concatenate(kept)

    def _product(self, tables: list[Batch]) -> Iterable[Batch]:
        rows: Iterable[Batch] = tables[0].pieces()
        for table in tables[1:]:
            rows = Index(table, [], self._meter).join(rows)
        return rows

    # Choosing

    def _cost(self, condition: Condition) -> float:
        """About how many records it reads. One that can only drop rows, or add columns to them, is free."""
        self._meter.check()
        names, total = condition.names, self._repository.estimate({})
        tables = self._sharing(names)
        if tables and tables[0].columns.keys() >= set(names):
            return 0
        if isinstance(condition, Match):
            return self._match_costs(condition)[0] if condition.equal else inf
        if isinstance(condition, Shape):
            return PROVENANCE_COST * (tables[0].size if tables else total) + 1
        if condition.operator == "<>":
            return inf
        if len(tables) == 2 or self._partners(condition) is not None:
            return 2 * PROVENANCE_COST * sum([table.size for table in tables])
        return 2 * PROVENANCE_COST * total + 2

    def _match_costs(self, match: Match) -> tuple[float, Batch]:
        """The least cost, and the table whose rows are then looked up."""
        if (table := self._table(match.record)) is not None:
            return 0, table
        slots = self._repository.slots(match)
        ways = [(self._repository.estimate({at: s for at, s in enumerate(slots) if isinstance(s, int)}), UNIT)]
        # A predicate alone narrows too little to count.
        narrowing = [s for s, f in zip(slots, self._repository.fields, strict=True) if f != "predicate"]
        ways += [(table.size, table) for table in self._sharing([s for s in narrowing if isinstance(s, str)])]
        return min(ways, key=lambda way: way[0])

    def _partners(self, comparison: Comparison) -> Iterator[Ids] | None:
        """Where one side is bound, the records that the other may be, if an index can tell."""
        left, operator, right = comparison
        tables = self._sharing(comparison.names)
        if len(tables) != 1 or operator == "<>":
            return None
        known = right if right.variable in tables[0].columns else left
        records = tables[0].columns[known.variable]
        if known.function == "DATA":
            return iter([records])
        if known is left and operator != "=":
            return None
        premises = leads(self._forms, self._forms.of(known.function, records))
        return None if premises is None else self._repository.users(premises, self._meter)

    # Meeting conditions

    def _meet(self, condition: Condition) -> Iterable[Batch]:
        if isinstance(condition, Comparison):
            return self._compare(condition)
        names = condition.names
        if isinstance(condition, Shape):
            tables = self._take(names)
            seed = tables[0].distinct([name for name in names if name in tables[0].columns])[0] if tables else UNIT
            rows: Iterable[Batch] = bind(self._forms, condition, seed)
        elif condition.equal:
            rows, tables = self._matches(condition, self._match_costs(condition)[1]), self._take(names)
        else:
            return self._mismatches(condition)
        if tables:  # a repeated row would be repeated for each partner
            shared = [name for name in names if any(name in table.columns for table in tables)]
            rows = [self._thinned(rows, shared)]
        for table in tables:
            rows = Index(table, table.columns.keys() & names, self._meter).join(rows)
        return rows

    def _agrees(self, match: Match, batch: Batch) -> Flags:
        slots, data = self._repository.slots(match), self._repository.data(batch.columns[match.record])
        return np.asarray(np.all([field == batch.slot(slot) for slot, field in zip(slots, data, strict=True)], axis=0))

    def _matches(self, match: Match, seed: Batch) -> Iterator[Batch]:
        slots = self._repository.slots(match)
        found: Iterable[Ids]
        if match.record in seed.columns:
            found = [seed.columns[match.record]]
        else:
            keys = {at: seed.slot(s) for at, s in enumerate(slots) if isinstance(s, int) or s in seed.columns}
            found = self._repository.candidates(keys, self._meter)
        for records in (some[some != BASE] for each in found for some in self._meter.pieces(each)):
            fields = {s: f for s, f in zip(slots, self._repository.data(records), strict=True) if isinstance(s, str)}
            batch = Batch(len(records), {match.record: records, **fields})
            yield batch.where(self._agrees(match, batch))

    def _mismatches(self, match: Match) -> Iterator[Batch]:
        needed = {match.record, *[name for _, name in self._needs()]}
        free = {name: self._domain(name) for name in match.names if self._table(name) is None}
        # Where only a witness is needed, one of any two terms differs.
        tables = self._take(match.names) + [each if name in needed else each.cut(0, 2) for name, each in free.items()]
        return (
            batch.where((batch.columns[match.record] != BASE) & ~self._agrees(match, batch))
            for batch in self._product(tables)
        )

    def _values(self, applied: Applied, batch: Batch) -> Ids:
        return self._forms.of(applied.function, batch.columns[applied.variable])

    def _compare(self, comparison: Comparison) -> Iterable[Batch]:
        left, operator, right = comparison
        tables = {name: self._table(name) for name in comparison.names}
        first, second = tables[left.variable], tables[right.variable]
        if left.variable == right.variable or (first is not None and first is second):
            self._take(comparison.names)
            return (
                batch.where(holds(self._forms, operator, self._values(left, batch), self._values(right, batch)))
                for batch in (first or self._domain(left.variable)).pieces()
            )
        partners, sides = self._partners(comparison), []
        self._take(comparison.names)
        for applied, name in (left, LEFT), (right, RIGHT):
            table = tables[applied.variable]
            if table is None and partners is not None:
                table = table_of([applied.variable], distinct_values(partners, self._meter))
            table = table or self._domain(applied.variable)
            values = self._values(applied, table)
            sides.append(self._thinned([table.extended(name, values).where(values != UNDEFINED)], [name]))
        return joined(self._forms, operator, *sides) if all(side.size for side in sides) else ()
