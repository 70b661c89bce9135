"""The answer to a query."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from io import BytesIO
from itertools import chain
from typing import TYPE_CHECKING, Any

from .._native.circuit import live
from .._native.rows import Page, Row
from .._native.sorting import unique
from ..engine.batch import Batch, concatenate
from ..engine.negation import Mode
from ..errors import ArgumentError, QueryError
from ..ids import KIND_SHIFT, ZERO
from ..planner.requests import Request
from ..provenance.polynomial import Polynomial
from ..provenance.semirings import Semiring
from ..provenance.values import MISSING
from ..terms import BLANK
from .frames import arrow_table, pandas_frame, polars_frame, with_scores
from .passes import Pass

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import rdflib


class Result:
    """Rows from one snapshot of the store, whatever is written later.

    Iterating streams them. `len()` runs the query to its end and keeps the rows as ids.
    """

    def __init__(self, request: Request, start: Callable[[], Pass], restricted: bool) -> None:
        self._request, self._start, self._restricted = request, start, restricted
        self._form = request.statement.query.form
        self._annotated = request.mode is not Mode.PLAIN
        self._shows_provenance = self._annotated
        self._scores: list[Any] | None = None
        self._pass = start()

    def _current(self) -> Pass:
        if self._pass.spent:
            self._pass = self._start()
        return self._pass

    def _whole(self) -> tuple[Pass, Batch]:
        whole = self._current().finish()
        if len(whole.batches) != 1:
            return whole, concatenate(whole.batches)
        return whole, whole.batches[0]

    @property
    def vars(self) -> list[str]:
        """The names of the columns, without `?`."""
        return list(self._request.statement.names)

    @property
    def strategy(self) -> str:
        """The strategy that ran, or "unscoped". A restricted view does not tell what "auto" chose."""
        return self._request.strategy if self._restricted else self._pass.run.strategy

    @property
    def counters(self) -> Mapping[str, int]:
        """What the query inspected, once it has run to its end. A restricted view gives none."""
        if self._restricted:
            return {}
        run = self._pass.run if self._pass.spent and self._pass.run.finished else self._current().finish().run
        return run.counters(self._request.scope)

    @property
    def provenance(self) -> Polynomial | None:
        """An ASK's polynomial; None if the query did not ask for provenance."""
        if not self._annotated:
            return None
        if self._form != "ASK":
            raise QueryError(f"only an ASK has one polynomial; for a {self._form}, use row.provenance")
        whole, batch = self._whole()
        return Polynomial(whole.ledger, batch.annotations_or_ones().item() if batch.size else ZERO)

    def __iter__(self) -> Iterator[Row]:
        return chain.from_iterable(self._pages())

    def _batches(self, current: Pass) -> Iterator[Batch]:
        # An ASK keeps its polynomial even where that makes no row.
        hidden = self._form == "ASK" and self._request.mode is Mode.ANSWERS and not self
        return iter(()) if hidden else current.stream()

    def _pages(self) -> Iterator[Page]:
        current = self._current()
        decoder, places, columns = current.decoder, self._request.statement.places, current.run.plan.columns
        explain = partial(Polynomial, current.ledger) if self._annotated else None
        for batch in self._batches(current):
            annotations = batch.annotations_or_ones() if self._annotated else None
            yield Page(decoder, places, batch.columns_of(columns), batch.size, annotations, explain)

    def __len__(self) -> int:
        whole = self._current().finish()
        return whole.run.rows if self._form != "ASK" else sum([batch.size for batch in self._batches(whole)])

    def __bool__(self) -> bool:
        """An ASK's answer, or whether there is a row. A candidate does not count."""
        return any(batch.annotations is None or live(batch.annotations).any() for batch in self._current().stream())

    def __repr__(self) -> str:
        if self._form == "ASK":
            return f"<Result {bool(self)}>"
        rows = f"{len(self):,} rows of " if self._pass.done and not self._pass.spent else ""
        return f"<Result: {rows}{' '.join(['?' + name for name in self.vars]) or 'no variables'}>"

    def _repr_html_(self) -> str:
        from .notebook import result_html

        return result_html(self)

    def _prefixes(self) -> Mapping[str, str]:
        return self._pass.prefixes

    def evaluate(self, semiring: str | Semiring, values: Any = None, *, default: Any = MISSING) -> list[Any]:
        """Each row's value in a semiring, as `Polynomial.evaluate` gives it, computed for all rows at once."""
        from ..provenance.evaluation import evaluate

        if not self._annotated:
            raise QueryError("the rows have no polynomials to evaluate; run the query with provenance=True")
        whole = self._current().finish()
        annotations = concatenate([batch.keeping(()) for batch in whole.batches]).annotations_or_ones()
        return evaluate(whole.timed_ledger()[0], annotations[: len(self)], semiring, values, default)

    def _add_scores(self, semiring: str, arguments: Mapping[str, Any], provenance: bool) -> None:
        """For the command line: text and frames get a column `score`, and perhaps lose that of the polynomials."""
        self._shows_provenance, asked = provenance, self.provenance if self._form == "ASK" else None
        self._scores = (
            self.evaluate(semiring, **arguments) if asked is None else [asked.evaluate(semiring, **arguments)]
        )

    def _ask_notes(self) -> list[str]:
        from .text import spell_score

        return [str(self.provenance)] * self._shows_provenance + list(map(spell_score, self._scores or ()))

    def _added(self, name: str) -> str:
        """The name of a column that the query did not ask for."""
        while name in self._request.statement.places:
            name += "_"
        return name

    def to_arrow(self) -> pyarrow.Table:
        """Typed columns and, with provenance, a list column `sources`."""
        whole, batch = self._whole()
        batch = batch.cut(0, len(self)) if self._form == "ASK" else batch
        names = [*self.vars, self._added("sources")] if self._shows_provenance else self.vars
        table = arrow_table(whole, batch, names, self._shows_provenance)
        return table if self._scores is None else with_scores(table, self._added("score"), self._scores[: batch.size])

    def to_pandas(self) -> pandas.DataFrame:
        return pandas_frame(self.to_arrow)

    def to_polars(self) -> polars.DataFrame:
        frame: polars.DataFrame = polars_frame(self.to_arrow)
        return frame

    def to_graph(self) -> rdflib.Graph:
        """The triples of a CONSTRUCT or DESCRIBE."""
        from rdflib import Graph

        self._check_graph()
        graph, current = Graph(), self._current()
        for columns in current.answers():
            s, p, o = map(current.decoder.decode_all, columns)
            graph.addN(zip(s, p, o, [graph] * len(s), strict=True))
        return graph

    def serialize(self, format: str = "json") -> str:
        """Text in W3C `json`, `xml`, `csv` or `tsv`. Provenance is one more variable.

        A CONSTRUCT or DESCRIBE can also be written in an RDF format, such as `turtle`.
        """
        from ..formats import results

        if format in results.FORMATS or not self._is_graph:
            return "".join(self._pieces(format))
        self._write_graph(output := BytesIO(), format)
        return output.getvalue().decode()

    def _pieces(self, format: str) -> Iterator[str]:
        from ..formats import results
        from .text import blocks

        if format not in results.FORMATS:
            raise ArgumentError(f"format must be one of {', '.join(results.FORMATS)}, not {format!r}")
        if self._form == "ASK":
            if self._scores is not None:
                raise QueryError("the score of an ASK has no place in a W3C format; use the format table")
            return iter([results.boolean(format, bool(self), str(self.provenance) if self._annotated else None)])
        return results.table(format, self._shown_names(), blocks(self._current(), self._shows_provenance, self._scores))

    def _first_column(self) -> list[Any]:
        """The terms that it binds in answers. A candidate is no answer."""
        if self._form != "SELECT" or not self.vars:
            raise QueryError("only a SELECT whose first column holds sources can be a scope")
        whole, batch = self._whole()
        terms = batch.where(live(batch.annotations_or_ones())).column(self.vars[0])
        return whole.decoder.decode_all(unique(terms[(terms != 0) & (terms >> KIND_SHIFT <= BLANK)]))

    def _cells(self) -> tuple[list[str], Iterator[tuple[str, ...]]]:
        """The names of the columns, and the rows as text for people."""
        from .text import cells

        return self._shown_names(), cells(self._current(), self._shows_provenance, self._scores)

    def _shown_names(self) -> list[str]:
        added = ["provenance"] * self._shows_provenance + ["score"] * (self._scores is not None)
        return self.vars + list(map(self._added, added))

    def _write_graph(self, output: Any, format: str) -> None:
        from ..formats import outputs
        from .text import triples

        self._check_graph()
        outputs.write(output, outputs.output_format(output, format), triples(self._current()), {})

    @property
    def _is_graph(self) -> bool:
        return self._form in ("CONSTRUCT", "DESCRIBE")

    def _check_graph(self) -> None:
        if not self._is_graph:
            raise QueryError(f"only CONSTRUCT and DESCRIBE give a graph, and this is a {self._form}")
