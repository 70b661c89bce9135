"""Triple patterns and stars: the operators that read the store."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from .._native.access import Access, Tally
from .._native.circuit import Circuit
from .._native.match import Match
from .._native.sorting import gather_rows, order_rows, unique
from .._native.star import Star
from ..ids import G, Ids, O, P, S, ids
from ..storage.lookup import LOOKUP_QUADS, Span, count_range, index_for, spans
from ..storage.segments import LAYOUTS
from ..storage.threads import shares
from ..storage.version import Indexes
from .batch import UNIT, Batch
from .dataset import View
from .execution import Execution
from .operators import Names, Operator
from .probing import Start, drain, drain_together
from .relation import Relation

Slot: TypeAlias = int | str  # an id or a variable
Bound: TypeAlias = dict[int, int | Ids]  # for places of a quad, an id or a column

# Below this many look-ups, setting up a hash table never pays.
HASH_ROWS = 2048
# Sorted look-ups are almost as cheap as hashing, so a table pays only after this many for each of its rows.
HASH_LOOKUPS = 3
# For more subjects than this, a star merges its predicates' ranges rather than read whole molecules.
MOLECULE_ROWS = 64
# The least work that pays for starting a thread: rows to look up, or quads to scan.
SHARE_LOOKUPS, SHARE_QUADS = 1 << 12, 1 << 15


class Reading(Operator):
    monotone = True
    subject: Slot
    read = 0.0  # the quads that it is expected to read, if it does not follow
    follows = False  # whether it looks up what earlier operators found
    projected = False  # whether the query puts out one of its variables

    def __init__(self, named: bool, annotates: bool, label: str) -> None:
        self.named, self.annotates, self.label = named, annotates, label

    def view(self, execution: Execution) -> View:
        return execution.dataset.named if self.named else execution.dataset.default

    def access(self, execution: Execution, view: View, circuit: Circuit) -> Access:
        _, sources, molecules = view
        return Access(
            None if sources is None else sources.members,
            None if molecules is None else molecules.members,
            not self.named,
            circuit if self.annotates else None,
            execution.quad_tokens,
            execution.deriving,
        )


class _Progress:
    __slots__ = ("cost", "looked_up", "relation")

    def __init__(self, cost: int) -> None:
        self.cost = cost  # of reading the pattern on its own
        self.looked_up = 0
        self.relation: Relation | None = None


class Scan(Reading):
    """One pattern. `slots` has the subject, predicate, object and, inside GRAPH, the source.

    The `linked` variables come from the input. It looks each row up in an index, until so many have come
    that reading the whole pattern into a hash table is cheaper.
    """

    def __init__(self, slots: Sequence[Slot], linked: Names, annotates: bool, label: str) -> None:
        super().__init__(len(slots) == 4, annotates, label)
        self.slots, self.linked, self.follows, self.once = slots, linked, bool(linked), False
        self.subject = slots[S]
        self.constants = {place: slot for place, slot in enumerate(slots) if isinstance(slot, int)}
        self.variables = {place: slot for place, slot in enumerate(slots) if isinstance(slot, str)}
        self.first_places = {name: place for place, name in reversed(self.variables.items())}
        self.twins = [
            (self.first_places[name], at) for at, name in self.variables.items() if at != self.first_places[name]
        ]
        self.bound = self.constants.keys() | {place for place, name in self.variables.items() if name in linked}

    def reads(self) -> Names:
        return self.linked

    def prune(self, needed: Names) -> Names:
        return super().prune(needed) - (self.first_places.keys() - self.linked)

    def settle_for_one(self) -> None:
        self.once = True

    def describe(self) -> str:
        return f"{'look up' if self.linked else 'scan'} {self.label}"

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        view = self.view(execution)
        for batch in batches:
            if batch.size == 1 or not self.linked:
                yield from self._match(execution, view, batch, self.linked, self.keep, self.once)
            else:
                yield from self._join(execution, view, batch)

    def _join(self, execution: Execution, view: View, batch: Batch) -> Iterator[Batch]:
        progress = execution.states.get(self)
        if progress is None:
            progress = execution.states[self] = _Progress(self._cost_alone(view))
        if progress.relation is None:
            if any(self.first_places[name] != G for name in self.linked):
                progress.looked_up += batch.size
                work = progress.looked_up + execution.tally(self).quads // LOOKUP_QUADS
                if work < max(HASH_ROWS, HASH_LOOKUPS * progress.cost) or self.once:
                    yield from self._match(execution, view, batch, self.linked, self.keep, self.once)
                    return
            elif S in self.bound:
                yield from self._match(execution, view, batch, self.linked, self.keep, self.once)
                return
            else:
                sources = unique(batch.columns[self.variables[G]])
                progress.looked_up += _count_molecules(view.indexes, sources)
                if progress.looked_up < progress.cost:
                    yield from self._join_sources(execution, view, batch, sources)
                    return
            holding = execution.holding()
            found = self._match(execution, view, UNIT, (), self.keep | self.linked, False)
            progress.relation = Relation(holding.collect(found), sorted(self.linked), holding)
        yield from progress.relation.join(execution, batch, self.keep)

    def _cost_alone(self, view: View) -> int:
        cost = count_range(view.indexes, self.constants)
        if G in self.constants:
            cost = min(cost, LOOKUP_QUADS * view.indexes.estimate("molecules", [self.constants[G]]))
        return cost if view.molecules is None else min(cost, LOOKUP_QUADS * len(view.molecules.subjects))

    def _join_sources(self, execution: Execution, view: View, batch: Batch, sources: Ids) -> Iterator[Batch]:
        """Reads the pattern in the batch's sources alone, which the provenance index makes possible."""
        relation = Relation(batch, sorted(self.linked), execution.holding())
        subjects, sources = _molecules_of(view, sources)
        known: Bound = {**self.constants, S: subjects, G: sources}
        for found in self._probe(execution, view, Batch(len(sources), {}), known, self.keep | self.linked, False):
            yield from relation.join(execution, found, self.keep)

    def _match(
        self, execution: Execution, view: View, batch: Batch, linked: Collection[str], keep: Names, once: bool
    ) -> Iterator[Batch]:
        known: Bound = {**self.constants}
        for place, name in self.variables.items() if linked else ():
            if name in linked:
                known[place] = batch.columns[name] if batch.size > 1 else batch.columns[name].item()
        if S not in known and (G in known or view.molecules is not None):
            constants = {place: term for place, term in known.items() if isinstance(term, int)}
            subjects = _few_subjects(view, constants) if len(constants) == len(known) else None
            if subjects is not None:
                return self._drive(execution, view, batch, known, subjects, keep, once)
        return self._probe(execution, view, batch, known, keep, once)

    def _drive(
        self,
        execution: Execution,
        view: View,
        batch: Batch,
        known: Bound,
        subjects: Ids,
        keep: Names,
        once: bool,
    ) -> Iterator[Batch]:
        """Inspects just these subjects' molecules."""
        found = self._probe(execution, view, Batch(len(subjects), {}), {**known, S: subjects}, keep, once)
        if not batch.columns and batch.size == 1 and batch.annotations is None:
            return found
        relation = Relation(batch, sorted(self.linked), execution.holding())
        return (joined for part in found for joined in relation.join(execution, part, keep))

    def _probe(
        self,
        execution: Execution,
        view: View,
        batch: Batch,
        known: Bound,
        keep: Names,
        once: bool,
    ) -> Iterator[Batch]:
        name, wanted = index_for(known), {}
        for variable, place in self.first_places.items():
            if variable in keep and variable not in batch.columns:
                wanted[variable] = place
        parts: list[tuple[Batch, Start]] = []

        def start(
            bound: Bound, size: int, span: Span | None, annotations: Ids | None, tally: Tally, circuit: Circuit
        ) -> Match:
            reader, access = view.indexes.reader(name), self.access(execution, view, circuit)
            if span is not None:
                reader.confine(*span)
            places = [bound.get(S), bound.get(P), bound.get(O), bound.get(G)]
            return Match(
                reader, LAYOUTS[name], access, tally, size, annotations, places, self.twins, wanted.values(), once
            )

        if batch.size >= 2 * SHARE_LOOKUPS:
            for low, high in shares(batch.size, SHARE_LOOKUPS):
                bound = {at: term if isinstance(term, int) else term[low:high] for at, term in known.items()}
                parts.append((batch.cut(low, high), partial(start, bound, high - low, None)))
        elif batch.size == 1 and not once and S not in known and view.indexes.quads >= 2 * SHARE_QUADS:
            constants = {at: term if isinstance(term, int) else term.item() for at, term in known.items()}
            parts = [(batch, partial(start, known, 1, span)) for span in spans(view.indexes, constants, SHARE_QUADS)]
        if len(parts) > 1:
            return drain_together(execution, execution.tally(self), parts, wanted, keep)
        probe = start(known, batch.size, None, batch.annotations, execution.tally(self), execution.circuit)
        return drain(execution, probe, batch, wanted, keep)


def _few_subjects(view: View, constants: dict[int, int]) -> Ids | None:
    """The only subjects that can match, if looking each up is cheaper than the scan."""
    most = count_range(view.indexes, constants) // LOOKUP_QUADS
    subjects = None
    if view.molecules is not None and len(view.molecules.subjects) <= most:
        subjects, most = view.molecules.subjects, len(view.molecules.subjects)
    if G in constants and view.indexes.estimate("molecules", [constants[G]]) <= most:
        subjects = _molecules_of(view, ids([constants[G]]))[0]
    return subjects


def _molecules_of(view: View, sources: Ids) -> tuple[Ids, Ids]:
    """The subject and the source of each of their groups, by subject."""
    rows = view.indexes.molecules(sources if view.sources is None else view.sources.among(sources))
    order = order_rows(rows, (1, 0))
    return gather_rows(rows, order, (1,)).reshape(-1), gather_rows(rows, order, (0,)).reshape(-1)


def _count_molecules(indexes: Indexes, sources: Ids) -> int:
    sample = sources[:: len(sources) // 16 + 1].tolist()
    return sum([indexes.estimate("molecules", [source]) for source in sample]) * len(sources) // len(sample)


class StarScan(Reading):
    """Patterns with constant predicates on one known subject. `arms` has each one's predicate and object."""

    def __init__(
        self,
        subject: Slot,
        source: Slot | None,
        arms: Sequence[tuple[int, Slot]],
        annotates: bool,
        label: str,
    ) -> None:
        super().__init__(source is not None, annotates, label)
        self.subject, self.source, self.arms = subject, source, arms
        self.follows = isinstance(subject, str)

    def reads(self) -> Names:
        return frozenset([slot for slot in (self.subject, self.source) if isinstance(slot, str)])

    def prune(self, needed: Names) -> Names:
        self.names = [end for _, end in self.arms if isinstance(end, str) and end in needed]
        self.wanted = [(predicate, end if isinstance(end, int) else 0, end in needed) for predicate, end in self.arms]
        return super().prune(needed).difference(self.names)

    def describe(self) -> str:
        return f"star {self.label}"

    def run(self, execution: Execution, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if len(cuts := shares(batch.size, SHARE_LOOKUPS)) > 1:
                parts = [(part := batch.cut(*cut), partial(self._start, execution, part)) for cut in cuts]
                yield from drain_together(execution, execution.tally(self), parts, self.names, self.keep)
            else:
                probe = self._start(execution, batch, batch.annotations, execution.tally(self), execution.circuit)
                yield from drain(execution, probe, batch, self.names, self.keep)

    def _start(
        self, execution: Execution, batch: Batch, annotations: Ids | None, tally: Tally, circuit: Circuit
    ) -> Star:
        view, subject, source = self.view(execution), self.subject, self.source
        by_molecule = batch.size <= MOLECULE_ROWS or self.named
        return Star(
            view.indexes.reader("slpo"),
            None if by_molecule else [view.indexes.reader("psol") for _ in self.arms],
            self.access(execution, view, circuit),
            tally,
            batch.size,
            annotations,
            batch.columns[subject] if isinstance(subject, str) else subject,
            batch.columns[source] if isinstance(source, str) else source,
            self.wanted,
        )
