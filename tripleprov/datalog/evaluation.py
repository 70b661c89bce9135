"""A program with its base relations, which derives each relation when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from ..engine.batch import Batch
from ..engine.execution import Budget, Clock
from ..errors import ArgumentError
from ..ids import Ids, filled, no_rows
from ..provenance.semirings import NUMERIC, Semiring, unknown_semiring
from ..sparql.algebra import Var
from ..terms import TRUE, Term
from .domains import Domain, Numbers
from .facts import Column, as_value
from .general import SYMBOLIC_SEMIRINGS, Counts, Objects, as_annotation
from .goals import Rules, directed, is_magic
from .grounding import numbering
from .guesses import check_guesses
from .lattices import Lattice
from .program import Program, Stored
from .rules import shown, strata
from .solving import Stratum, Table

_PLAIN = Domain()
_UNSTATED = object()  # the annotation of a fact that was given without one


def domain_of(semiring: object) -> Domain:
    if semiring is None:
        return _PLAIN
    if isinstance(semiring, Semiring):
        return (Lattice if semiring.lattice else Objects)(semiring)
    if isinstance(semiring, str) and semiring in NUMERIC:
        return Counts() if semiring == "counting" else Numbers(NUMERIC[semiring])
    if isinstance(semiring, str) and semiring in SYMBOLIC_SEMIRINGS:
        return Objects(SYMBOLIC_SEMIRINGS[semiring])
    raise unknown_semiring(semiring)


class Matches(NamedTuple):
    """A pattern's matches in the store, and with a semiring their annotations."""

    batch: Batch
    annotations: Sequence[Any] | None


class Solved(NamedTuple):
    stratum: Stratum
    tables: dict[str, Table]


class Evaluation:
    """`rdf_columns` are those that hold the store's literals or rdflib's, rather than Python's values."""

    def __init__(self, program: Program, semiring: object, dictionary: Dictionary) -> None:
        self.program, self.semiring, self.dictionary = program, semiring, dictionary
        self.domain = domain_of(semiring)
        self.base: dict[str, Table] = {}
        self.derived: dict[str, Table] = {}
        self.rdf_columns: set[tuple[str, int]] = set()

    def load(self, facts: Mapping[str, list[Column] | None], match: Callable[[Stored], Matches]) -> None:
        program = self.program
        check_guesses(program, facts)
        for name in dict.fromkeys([*facts, *program.written, *program.syntax.declarations]):
            if name in program.given or name not in program.rules:
                self._load_given(name, facts.get(name))
        for name, stored in program.stored.items():
            batch, annotations = match(stored)
            slots = [node.name if isinstance(node, Var) else self.dictionary.encode(node) for node in stored.columns]
            self._keep(name, np.column_stack([batch.slot(slot) for slot in slots]), annotations)
            self.rdf_columns.update([(name, at) for at in range(len(slots))])
        self._spread_rdf()

    def _load_given(self, name: str, columns: list[Column] | None) -> None:
        program, extra = self.program, int(self.domain.annotated)
        arity = program.arities.setdefault(name, max(0, len(columns) - extra) if columns else 0)
        needs_none = self.semiring in ("boolean", "counting", *SYMBOLIC_SEMIRINGS)
        if columns is not None and len(columns) != arity + extra and not (needs_none and len(columns) == arity):
            what = f"{arity} and then the annotation" if extra else f"{arity}; a last one needs semiring="
            raise ArgumentError(f"the facts of {name} have {len(columns)} columns, but the program needs {what}")
        blocks, annotations = [no_rows(max(arity, 1))], list[Any]()
        written = [Column(fact, np.zeros(1, np.int64)) for fact in program.written.get(name, ())]
        if columns is not None:
            size = len(columns[0].codes) if columns else 1
            ids = [column.ids(self.dictionary, name) for column in columns[:arity]]
            blocks.append(np.column_stack(ids or [filled(size, self.dictionary.encode(TRUE))]))
            annotations += columns[arity].cells() if len(columns) > arity else [_UNSTATED] * size
            self.rdf_columns.update([(program.base_name(name), at) for at in range(arity) if columns[at].holds_rdf])
        if written:
            terms: list[Term] = [term for fact in written for term in fact.values[:arity] or [TRUE]]
            blocks.append(self.dictionary.encode_all(terms).reshape(len(written), -1))
            annotations += [as_value(fact.values[-1]) if len(fact.values) > arity else _UNSTATED for fact in written]
        rows = np.concatenate(blocks)
        self._keep(program.base_name(name), rows, self._stated(name, rows, annotations) if extra else None)

    def _stated(self, name: str, rows: Ids, annotations: list[Any]) -> list[Any]:
        """In lineage, why and trio an annotation is a token, and a fact with none is its own."""
        if not (isinstance(self.semiring, str) and self.semiring in SYMBOLIC_SEMIRINGS):
            return [self.domain.one if each is _UNSTATED else each for each in annotations]
        facts = [(name, *[as_value(term) for term in self.dictionary.decode_all(row) if term]) for row in rows]
        tokens = [fact if each is _UNSTATED else each for fact, each in zip(facts, annotations, strict=True)]
        return [as_annotation(token, self.semiring) for token in tokens]

    def _keep(self, name: str, rows: Ids, annotations: Sequence[Any] | None) -> None:
        """A fact that is given twice has the sum of its annotations, and one that has 0 is no fact."""
        table = numbering(rows)
        distinct = np.column_stack(table.columns())
        if annotations is None:
            self.base[name] = Table(distinct)
            return
        values = self.domain.read(annotations, shown(name))
        if table.size < len(rows):
            values = self.domain.merge(values, table.find(list(rows.T.copy()), len(rows)), table.size)
        present = self.domain.present(values)
        self.base[name] = Table(distinct[present], values[present])

    def _spread_rdf(self) -> None:
        size = -1
        while size < (size := len(self.rdf_columns)):
            for rule in [rule for rules in self.program.rules.values() for rule in rules]:
                args = [(atom.relation, at, arg) for atom in rule.positive for at, arg in enumerate(atom.args)]
                rdf = {arg for name, at, arg in args if (name, at) in self.rdf_columns and isinstance(arg, Var)}
                self.rdf_columns.update(
                    [(rule.head.relation, at) for at, arg in enumerate(rule.head.args) if arg in rdf]
                )

    def table(self, name: str, clock: Clock) -> Table:
        if name in self.base:
            return self.base[name]
        if name not in self.derived:
            rules = {other: each for other, each in self.program.rules.items() if other not in self.derived}
            for _, tables in self.solve(self.directed(rules, name, self.domain.idempotent), [name], clock):
                self.derived.update({other: table for other, table in tables.items() if other in rules})
        return self.derived[name]

    def directed(self, rules: Rules, goal: str, reshape: bool) -> Rules:
        return directed(rules, goal, {name: len(table.rows) for name, table in self.base.items()}, reshape)

    def solve(self, rules: Rules, goals: Sequence[str], clock: Clock) -> Iterator[Solved]:
        """Each stratum that the goals need. One that has been derived already is not solved again."""
        budget, known = Budget(clock, self.dictionary, Circuit()), {**self.base, **self.derived}
        clock.resume()
        for names in strata(rules, goals):
            stratum = Stratum.over({name: rules[name] for name in names}, known, self.dictionary, budget)
            if not all(name in known for name in names):
                known.update((_PLAIN if is_magic(names[0]) else self.domain).solve(stratum))
            budget.held += sum([known[name].nbytes for name in names])
            budget.check()
            yield Solved(stratum, {name: known[name] for name in names})
