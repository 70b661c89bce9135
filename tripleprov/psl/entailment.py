"""What knowledge bases entail, worked out for one class or property at a time."""

from __future__ import annotations

from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from .._native.idset import IdSet
from ..datalog.plain import derive, rules_of
from ..datalog.solving import Table
from ..engine.batch import Batch
from ..ids import KIND_SHIFT, Ids, filled, ids, no_rows
from ..terms import BLANK
from .axioms import FORMS, Axioms, Tables, symbols
from .sets import distinct, gathered, joined, united
from .statements import Statements

# The first column keeps the bases apart. A `step` is an edge that transitivity alone does not give, which keeps
# that rule linear.
_RULES = """
type(g, x, c) :- statedType(g, x, c) ; member(g, c, x)
    ; type(g, x, d), subclass(g, c, d)
    ; type(g, x, d), both(g, c, d, e), type(g, x, e)
    ; edge(g, x, p, _), subject(g, c, p)
    ; edge(g, _, p, x), object(g, c, p)
    ; edge(g, x, p, y), some(g, c, p, d), type(g, y, d)
    ; type(g, y, d), only(g, c, d, p), edge(g, y, p, x)
    ; edge(g, x, p, y), valued(g, c, p, y).
step(g, x, p, y) :- statedEdge(g, x, p, y)
    ; edge(g, x, q, y), subproperty(g, p, q)
    ; edge(g, y, q, x), inverse(g, p, q)
    ; edge(g, x, q, z), chain(g, p, q, r), edge(g, z, r, y)
    ; type(g, x, c), filled(g, p, c, y).
edge(g, x, p, y) :- step(g, x, p, y) ; edge(g, x, p, z), transitive(g, p), step(g, z, p, y).
"""
COLUMNS: Final = ("base", "subject", "predicate", "object")
# For more classes and properties than this, one pass over the store is cheaper than a look-up for each.
_LOOKUPS = 256


class _Closure(NamedTuple):
    """All that is entailed of the `covered` symbols."""

    covered: Ids
    types: Ids
    edges: Ids


def _batch(rows: Ids, **places: int) -> Batch:
    return Batch(len(rows), {name: rows[:, at].copy() for name, at in places.items()})


def _renamed(rows: Batch, **origins: str) -> Batch:
    return Batch(rows.size, {name: rows.columns[origin] for name, origin in {"base": "base", **origins}.items()})


class Knowledge:
    """Its sets of rows have some of COLUMNS."""

    def __init__(self, statements: Statements) -> None:
        self.statements, self.axioms = statements, Axioms(statements)
        self._execution, self._thing = statements.execution, statements.ids(["owl:Thing"]).item()
        self._holding = self._execution.holding()
        self._known: dict[tuple[int, str], Batch] = {}
        self._closures: list[_Closure] = []

    def instances(self, name: int) -> Batch:
        """Bases and subjects."""
        return self._things if name == self._thing else self._extension(name, "c")

    def pairs(self, name: int) -> Batch:
        """Bases, subjects and objects."""
        if name == self.statements.type:
            rows = self.everything
            return rows.where(rows.columns["predicate"] == name, ("base", "subject", "object"))
        return self._extension(name, "p")

    @cached_property
    def everything(self) -> Batch:
        """For a pattern whose class or property is a variable."""
        found = [self.statements.rows()]
        if stated := self.axioms.stated:
            tables = (stated, self.axioms.built_in)
            heads = [symbols(rows[:, 1], FORMS[form][0]) for each in tables for form, rows in each.items()]
            _, types, edges = self._close(*self.axioms.behind(np.concatenate(heads)))
            real = IdSet(np.append(self.axioms.cells, self._thing), True)
            found += [np.insert(types[real.test(types[:, 2].copy())], 2, self.statements.type, axis=1)]
            found += [edges[real.test(edges[:, 2].copy())]]
        elif self.axioms.built_in:
            for name in np.unique(self.axioms.built_in["subject"][:, 1]).tolist():
                base, subject = self.instances(name).columns_of(COLUMNS[:2])
                constants = [filled(len(base), term) for term in (self.statements.type, name)]
                found.append(np.column_stack([base, subject, *constants]))
        return self._kept(_batch(np.concatenate(found), base=0, subject=1, predicate=2, object=3))

    @cached_property
    def _things(self) -> Batch:
        found = (Batch(len(bases), {"base": bases, "subject": terms}) for bases, terms in self.statements.mentions())
        rows = gathered(self._execution, found, COLUMNS[:2])
        return self._kept(rows.where(rows.column("subject") >> KIND_SHIFT <= BLANK))

    def _kept(self, rows: Batch) -> Batch:
        rows = distinct(self._execution, rows, COLUMNS)
        self._holding.add(rows.nbytes)
        return rows

    def _extension(self, name: int, kind: str) -> Batch:
        if (name, kind) not in self._known:
            self._known[name, kind] = self._kept(self._entailed(name, kind))
        return self._known[name, kind]

    def _entailed(self, name: int, kind: str) -> Batch:
        goal = symbols(ids([name]), kind)
        closure = next((each for each in self._closures if goal.item() in each.covered), None)
        if closure is None and self.axioms.stated:
            needed, stated, built_in = self.axioms.behind(goal)
            if stated:
                self._closures.append(closure := self._close(needed, stated, built_in))
        if closure is None:
            return united(self._execution, [self._stated(name, kind), *self._built_in(name, kind)])
        if kind == "c":
            return _batch(closure.types[closure.types[:, 2] == name], base=0, subject=1)
        return _batch(closure.edges[closure.edges[:, 2] == name], base=0, subject=1, object=3)

    def _stated(self, name: int, kind: str) -> Batch:
        if kind == "c":
            return _batch(self.statements.rows(self.statements.type, name), base=0, subject=1)
        return _batch(self.statements.rows(name), base=0, subject=1, object=3)

    def _built_in(self, name: int, kind: str) -> list[Batch]:
        """PROV-O's axioms are not recursive, so by themselves they need no fixpoint."""
        found = []
        for form, rows in self.axioms.built_in.items():
            for first, *others in rows[rows[:, 1] == name, 2:].tolist() if FORMS[form][0] == kind else ():
                premise = self._extension(first, FORMS[form][1])
                if not premise.size:
                    continue
                if form == "chain":
                    onward = _renamed(self.pairs(others[0]), middle="subject", object="object")
                    premise = joined(self._execution, _renamed(premise, subject="subject", middle="object"), onward)
                start, end = ("object", "subject") if form in ("inverse", "object") else ("subject", "object")
                found.append(_renamed(premise, subject=start, **({"object": end} if kind == "p" else {})))
        return found

    def _close(self, needed: Ids, stated: Tables, built_in: Tables) -> _Closure:
        statements, typing = self.statements, self.statements.type
        classes, properties = [needed[needed & 1 == bit] >> 1 for bit in (0, 1)]
        if len(needed) > _LOOKUPS:
            wanted, verbs = IdSet(classes), IdSet(properties)
            rows = statements.rows()
            types = [rows[(rows[:, 2] == typing) & wanted.test(rows[:, 3].copy())]]
            edges = [rows[verbs.test(rows[:, 2].copy())]]
        else:
            types = [statements.rows(typing, name) for name in classes.tolist()]
            edges = [statements.rows(name) for name in properties.tolist()]
        if self._thing in classes:
            constants = [filled(self._things.size, term) for term in (typing, self._thing)]
            types.append(np.column_stack([*self._things.columns_of(COLUMNS[:2]), *constants]))
        given = {
            form: np.concatenate([each[form] for each in (stated, built_in) if form in each])
            for form in stated | built_in
        }
        given["statedType"] = np.concatenate([no_rows(4), *types]).take((0, 1, 3), axis=1)
        given["statedEdge"] = np.concatenate([no_rows(4), *edges])
        absent = FORMS.keys() - given.keys()
        rules = [rule for rule in rules_of(_RULES) if not any(atom.relation in absent for atom in rule.body)]
        found = derive(self._execution, rules, {name: Table(rows) for name, rows in given.items()})
        self._holding.add(found["type"].nbytes + found["edge"].nbytes)
        return _Closure(needed, found["type"].rows, found["edge"].rows)
