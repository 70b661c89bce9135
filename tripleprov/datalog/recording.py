"""The triples that a program's RDF heads derive, each with a polynomial over the quads that its rules used."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._native.circuit import Circuit
from .._native.hashing import bucket
from .._native.idset import IdSet
from ..engine.execution import Clock
from ..errors import QueryError
from ..ids import KIND_SHIFT, ONE, ZERO, Flags, Ids, filled, no_rows
from ..provenance.unfolding import Unfolding, Ways
from ..storage.derivations import distinct
from ..storage.lookup import statements_of
from ..storage.version import Version
from ..terms import BLANK, IRI, iri
from .evaluation import Evaluation, Solved
from .grounding import Grounding
from .program import TYPE, Program
from .rules import shown


def check_recordable(program: Program) -> list[str]:
    """Returns the relations whose tuples are stored."""
    for rule in program.syntax.rules:
        if any(atom.negated for atom in rule.body):
            raise QueryError(
                f"derive cannot record a negation, since no stored fact stands for an absence: {rule.text}"
            )
    heads = [name for name in program.rules if program.in_store(name)]
    if not heads or "quad" in heads:
        raise QueryError(
            "derive stores triples, so it needs heads such as ex:knows(x, y), ex:Person(x) or triple(s, p, o)"
        )
    return heads


class Recording(NamedTuple):
    """`into` is the id of the source that the triples go to. `scope` has the sources that the program reads."""

    evaluation: Evaluation
    version: Version
    scope: IdSet | None
    into: int
    circuit: Circuit
    clock: Clock

    def derived(self) -> tuple[Ids, Ids]:
        """The triples and their annotations. A tuple that is stored is a premise, and any other is unfolded."""
        evaluation, found = self.evaluation, [(no_rows(3), filled(0, ZERO))]
        values = {name: self._base_values(name, table.rows) for name, table in evaluation.base.items()}
        for solved in evaluation.solve(evaluation.program.rules, check_recordable(evaluation.program), self.clock):
            found += self._record(solved, values)
        return np.concatenate([rows for rows, _ in found]), np.concatenate([sums for _, sums in found])

    def _statements(self, name: str, rows: Ids) -> Ids:
        if name[0] != "<":
            return rows
        own, rdf_type = self.evaluation.dictionary.encode_all([iri(shown(name)[1:-1]), TYPE]).tolist()
        if rows.shape[1] == 1:
            return np.column_stack([rows[:, 0], filled(len(rows), rdf_type), filled(len(rows), own)])
        return np.column_stack([rows[:, 0], filled(len(rows), own), rows[:, 1]])

    def _base_values(self, name: str, rows: Ids) -> Ids:
        if name not in self.evaluation.program.stored:
            return filled(len(rows), ONE)
        statements = self._statements(name, rows)
        if statements.shape[1] == 4:
            return self.circuit.quad_nodes(statements)
        return self._premises(statements, np.zeros(len(rows), np.bool_))

    def _premises(self, triples: Ids, derived: Flags) -> Ids:
        """For each triple, the sum of the quads that state it, or that are about to."""
        stated = statements_of(self.version, triples, self.scope)
        new = np.column_stack([derived.nonzero()[0], filled(int(derived.sum()), self.into)])
        places, sources = distinct(np.concatenate([stated, new])).T.copy()
        quads = self.circuit.quad_nodes(np.column_stack([triples[places], sources]))
        return self.circuit.sum_groups(places, quads, len(triples))

    def _record(self, solved: Solved, values: dict[str, Ids]) -> Iterator[tuple[Ids, Ids]]:
        program, ground = self.evaluation.program, Grounding(*solved)
        copies = [not rule.text and rule.body[0].relation in program.stored for rule, _, _ in ground.instances]
        real = ~np.repeat(copies, np.diff(ground.first_edges))
        derived = np.bincount(ground.heads[real], minlength=ground.count) > 0
        inner, stored, triples = filled(ground.count, ZERO), np.zeros(ground.count, np.bool_), {}
        places = {name: slice(first, first + len(solved.tables[name].rows)) for name, first in ground.firsts.items()}
        for name, place in places.items():
            values[name] = inner[place]
            if program.in_store(name):
                rows = triples[name] = self._statements(name, solved.tables[name].rows)
                stored[place] = (rows[:, 0] >> KIND_SHIFT <= BLANK) & (rows[:, 1] >> KIND_SHIFT == IRI)
                inner[place] = self._premises(rows, derived[place])
        if not stored[ground.premises].all():
            self._unfold(ground, self._products(ground, values, set(places)), inner, stored)
        sums = self.circuit.sum_groups(ground.heads[real], self._products(ground, values, set())[real], ground.count)
        inner[~stored] = sums[~stored]
        for name, rows in triples.items():
            kept = (stored & derived)[places[name]]
            yield rows[kept], sums[places[name]][kept]

    def _products(self, ground: Grounding, values: dict[str, Ids], but: set[str]) -> Ids:
        """For each instance, the product of its premises in all relations but some."""
        products = []
        for _, heads, premises in ground.instances:
            factors = [values[name].take(numbers) for name, numbers in premises if name not in but]
            products.append(reduce(self.circuit.times, factors, filled(len(heads), ONE)))
        return np.concatenate(products)

    def _unfold(self, ground: Grounding, weights: Ids, values: Ids, stored: Flags) -> None:
        """Gives a value to each tuple that its own stratum uses, and that will not be stored."""
        firsts, edges = bucket(ground.heads, ground.count)

        def ways(vertex: int) -> Ways[int]:
            if stored[vertex]:
                return [(values.item(vertex), [])]
            return [
                (weights.item(edge), ground.premises[ground.starts[edge] : ground.starts[edge + 1], None].tolist())
                for edge in edges[firsts[vertex] : firsts[vertex + 1]].tolist()
            ]

        unfolding = Unfolding(self.circuit, ways, self.clock.check)
        needed = np.unique(ground.premises[~stored[ground.premises]])
        values[needed] = list(map(unfolding, needed.tolist()))
