"""What `Store.psl` and `Store.verify` return."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import count, islice
from typing import TYPE_CHECKING, Any, overload

from ..conversion import from_term, to_term
from ..engine.batch import Batch
from ..engine.dataset import SourceSet
from ..engine.execution import Clock
from ..errors import EntailmentWarning
from ..formats.turtle import spell_term
from ..planner.plans import Statement
from ..planner.requests import Request, exhaustion, prefixes_of
from ..planner.running import Run
from ..planner.scopes import Common
from ..psl.answers import answers
from ..psl.checking import Checker
from ..psl.parser import parse_formula
from ..psl.record import NODE, Record
from ..psl.syntax import negated
from ..psl.witnesses import witness
from ..sparql import algebra as a
from .passes import Pass
from .reader import Reader, new_clock
from .result import Result

if TYPE_CHECKING:
    from rdflib.term import Identifier

    _Edges = tuple[tuple[Identifier, Identifier, Identifier], ...]

# A verdict's text shows this many counterexamples, and a counterexample's this many edges.
SHOWN = 10


@lru_cache(64)
def _header(names: tuple[str, ...]) -> Statement:
    """A query with these columns and no rows, whose run lends a formula its ids, its clock and its budget."""
    columns = tuple(map(a.Var, names))
    return Statement(a.Query("SELECT", a.Project(a.Values(columns, ()), columns), None, columns))


class _Question:
    """A formula on one snapshot. Its rows are where it holds, or with `failing` where it does not."""

    def __init__(self, reader: Reader, text: str, scope: Any, meta: Any, timeout: float | None, failing: bool) -> None:
        self._snapshot, clock = reader._snapshot(), new_clock(timeout)
        self._select, self._clocks, self._timeout = partial(reader._select, self._snapshot), [clock], clock.timeout
        self._restricted, self._ignored = reader._ceiling is not None, list[str]()
        self._prefixes = reader._prefixes(self._snapshot)
        with exhaustion():
            formula, self.names = parse_formula(text, prefixes_of(self._snapshot.version, self._restricted))
        self.formula, self.column = negated(formula) if failing else formula, "node"
        while self.column in self.names:
            self.column += "_"
        within = [] if scope is None else [reader._define(scope)]
        state = meta_state = reader._state(self._snapshot, within[0] if within else None, clock)
        if meta is not None:
            meta_state = reader._state(self._snapshot, Common(*within, reader._define(meta)), clock)
        self._sources: list[SourceSet | None] = [None if each is None else each.sources for each in (state, meta_state)]
        self._request = Request(_header((self.column, *self.names)), state, strategy="rewrite")

    def start(self) -> tuple[Pass, Checker]:
        run = Run(self._snapshot, self._request, self._clocks.pop() if self._clocks else Clock(self._timeout))
        scope, meta = self._sources
        with exhaustion():
            checker = Checker(Record(run.execution, self._snapshot.version, scope, meta, self.formula))
        self._ignored, terms, column = checker.record.ignored, checker.record.terms, self.column
        found = answers(checker, self.formula, self.names)
        run.feed(rows.extended(column, terms[rows.columns[NODE]]) for rows in found)
        started = Pass(run, True, self._select, self._prefixes)
        started.more()
        return started, checker

    def result(self) -> Result:
        return Result(self._request, lambda: self.start()[0], self._restricted)

    def warn(self) -> None:
        if self._ignored:
            message = f"PSL does not reason with {', '.join(self._ignored)}, so it may miss what those axioms entail"
            warnings.warn(message, EntailmentWarning, stacklevel=4)


class Counterexample:
    """A node, and the terms of the answer variables, at which a formula fails."""

    def __init__(self, node: Identifier, bindings: dict[str, Identifier], trace: Callable[[], _Edges]) -> None:
        self.node, self.bindings, self._trace = node, bindings, trace

    @cached_property
    def path(self) -> _Edges:
        """The edges from the node to where the fault shows, as triples. Empty if it shows at the node itself."""
        return self._trace()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counterexample) and (self.node, self.bindings) == (other.node, other.bindings)

    def __hash__(self) -> int:
        return hash(self.node)

    def __str__(self) -> str:
        bound = ", ".join([f"?{name} = {spelled(term)}" for name, term in self.bindings.items()])
        lines = [" ".join(map(spelled, edge)) for edge in self.path[: SHOWN - 1] + self.path[SHOWN - 1 :][-1:]]
        if len(self.path) > SHOWN:
            lines.insert(-1, f"... {len(self.path) - SHOWN:,} more")
        return "\n  ".join([f"at {spelled(self.node)}{' with ' * bool(bound)}{bound}", *lines])

    def __repr__(self) -> str:
        return f"Counterexample(node={self.node!r}, bindings={self.bindings!r})"


def spelled(term: Identifier) -> str:
    return spell_term(to_term(term))


class _Counterexamples(Sequence[Counterexample]):
    """They are found as far as they are asked for, and kept as ids."""

    def __init__(self, question: _Question) -> None:
        self._question = question
        self._pass, self._checker = question.start()

    def __bool__(self) -> bool:
        return bool(self._pass.batches)

    def __len__(self) -> int:
        return self._pass.finish().run.rows

    def _batches(self) -> Iterator[Batch]:
        for at in count():
            if at == len(self._pass.batches):
                self._pass.more()
            if at == len(self._pass.batches):
                return
            yield self._pass.batches[at]

    def __iter__(self) -> Iterator[Counterexample]:
        return (self._made(batch.cut(at, at + 1)) for batch in self._batches() for at in range(batch.size))

    @overload
    def __getitem__(self, index: int) -> Counterexample: ...
    @overload
    def __getitem__(self, index: slice) -> list[Counterexample]: ...
    def __getitem__(self, index: int | slice) -> Counterexample | list[Counterexample]:
        if isinstance(index, slice):
            if all(each is None or each >= 0 for each in (index.start, index.stop, index.step)):
                return list(islice(self, index.start, index.stop, index.step))
            return [self[at] for at in range(len(self))[index]]
        at = index + len(self) if index < 0 else index
        for batch in self._batches():
            if 0 <= at < batch.size:
                return self._made(batch.cut(at, at + 1))
            at -= batch.size
        raise IndexError(f"there is no counterexample {index}")

    def _made(self, row: Batch) -> Counterexample:
        names = self._question.names
        node, *terms = [self._pass.decoder.decode(row.column(name).item()) for name in (self._question.column, *names)]
        return Counterexample(node, dict(zip(names, terms, strict=True)), partial(self._trace, row))

    def _trace(self, row: Batch) -> _Edges:
        run, terms, decode = self._pass.run, self._checker.record.terms, self._pass.decoder.decode
        budget = run.execution.budget
        with run.lock, exhaustion():
            clock, budget.clock = budget.clock, Clock(budget.clock.timeout)  # each path has the whole timeout
            try:
                steps = witness(self._checker, self._question.formula, True, row)
            finally:
                budget.clock = clock
        edges = [(decode(terms[u]), from_term(edge.predicate), decode(terms[v]), edge.backward) for u, edge, v in steps]
        return tuple([(v, p, u) if backward else (u, p, v) for u, p, v, backward in edges])

    def __repr__(self) -> str:
        return f"<{len(self):,} counterexamples>" if self._pass.done else "<counterexamples>"


class Verdict:
    """Whether a formula holds at every node, for every substitution. It is true if so."""

    def __init__(self, counterexamples: Sequence[Counterexample]) -> None:
        self._counterexamples = counterexamples

    @property
    def holds(self) -> bool:
        return not self._counterexamples

    @property
    def counterexamples(self) -> Sequence[Counterexample]:
        """Each node and substitution at which it fails. They are found on demand, so `len()` finds all."""
        return self._counterexamples

    def __bool__(self) -> bool:
        return self.holds

    def _first(self, limit: int) -> tuple[list[Counterexample], bool]:
        """And whether there are more."""
        found = list(islice(self._counterexamples, min(limit + 1, sys.maxsize)))
        return found[:limit], len(found) > limit

    def _json(self, limit: int) -> str:
        shown, more = self._first(limit)
        listed = [
            {
                "node": spelled(each.node),
                "bindings": {name: spelled(term) for name, term in each.bindings.items()},
                "path": [list(map(spelled, edge)) for edge in each.path],
            }
            for each in shown
        ]
        return json.dumps({"holds": self.holds, "counterexamples": listed, "more": more}, ensure_ascii=False) + "\n"

    def __str__(self) -> str:
        shown, more = self._first(SHOWN)
        lines = [*map(str, shown), *["and more"] * more]
        return "\n".join(["the formula fails", *lines]) if shown else "the formula holds"

    def __repr__(self) -> str:
        return f"<Verdict: {'holds' if self else 'fails'}>"


def answer_psl(reader: Reader, formula: str, scope: Any, meta: Any, timeout: float | None) -> Result:
    question = _Question(reader, formula, scope, meta, timeout, False)
    result = question.result()
    question.warn()
    return result


def verify_psl(reader: Reader, formula: str, scope: Any, meta: Any, timeout: float | None) -> Verdict:
    question = _Question(reader, formula, scope, meta, timeout, True)
    verdict = Verdict(_Counterexamples(question))
    question.warn()
    return verdict
