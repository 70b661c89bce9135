"""What the workbench's page asks for. These routes serve that page alone, and may change with it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from rdflib import BNode, URIRef
from starlette.responses import JSONResponse, Response

from .._native.rows import Row
from ..api.notebook import cell_text
from ..api.result import Result
from ..errors import QueryError
from ..sparql.algebra import Slice
from .asking import Asking
from .site import Refusal

if TYPE_CHECKING:
    from ..api.opql import ProvenanceGraph

SHOWN_ROWS, SHOWN_SOURCES, ROW_SOURCES = 200, 300, 20
# Rows are compared, and downloaded, as Python objects. A larger answer is for /sparql.
MOST_ROWS = 50_000


def _scope(asking: Asking, less: bool = False) -> Any:
    """With `less`, without the sources that are switched off."""
    text, off = asking.one("scope"), _off(asking) if less else []
    include = text if text and text.strip() else None
    return asking.site.reader.scope(include, exclude=off) if off else include


def _off(asking: Asking) -> list[Any]:
    return [BNode(name[2:]) if name.startswith("_:") else URIRef(name) for name in asking.every("off")]


def _answer(asking: Asking, less: bool = False, **options: Any) -> Result:
    reader, language = asking.site.reader, asking.needed("language")
    if language not in ("sparql", "provql", "psl"):
        raise Refusal(400, "language must be sparql, provql, psl or opql")
    ask: Any = reader.query if language == "sparql" else reader.provql if language == "provql" else reader.psl
    result: Result = ask(asking.needed("query"), scope=_scope(asking, less), timeout=asking.timeout, **options)
    return result


def _lineage(asking: Asking) -> ProvenanceGraph:
    return asking.site.reader.opql(asking.needed("query"), scope=_scope(asking), timeout=asking.timeout)


def _all_rows(result: Iterable[Any]) -> list[Any]:
    rows = list(islice(result, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise QueryError(f"the workbench takes up to {MOST_ROWS:,} rows for this; narrow the query, or use /sparql")
    return rows


def run(asking: Asking) -> Response:
    reader, language = asking.site.reader, asking.needed("language")
    prefixes = reader._prefixes(reader._snapshot())
    if language == "sparql":
        return JSONResponse(_Sparql(asking, prefixes).answer())
    answer: dict[str, Any] = {}
    if language == "opql":
        graph = _lineage(asking)
        names, found, answer = ["node"], [(node,) for node in sorted(graph.answers)], {"drawing": graph.to_svg()}
    else:
        result = _answer(asking)
        names, found = result.vars, [tuple(row) for row in islice(result, SHOWN_ROWS + 1)]
    rows = [{"cells": [cell_text(cell, prefixes) for cell in row]} for row in found[:SHOWN_ROWS]]
    return JSONResponse({"names": names, "rows": rows, "more": len(found) > SHOWN_ROWS, **answer})


class _Sparql:
    """What falls and what appears is found by running the query without those sources, so it is right for any query."""

    def __init__(self, asking: Asking, prefixes: Mapping[str, str]) -> None:
        self._asking, self._prefixes, self._off = asking, prefixes, _off(asking)
        self._sources = dict.fromkeys(self._off, 0)

    def answer(self) -> dict[str, Any]:
        asking, result = self._asking, _answer(self._asking, provenance=True)
        rows = self._changes(result) if self._off else [("", row) for row in islice(result, SHOWN_ROWS + 1)]
        shown = [self._row(state, row) for state, row in rows[:SHOWN_ROWS]]
        if result._request.statement.exact:
            for row in islice(_answer(asking, provenance=True, candidates=True), 5 * SHOWN_ROWS):
                for source in row.provenance._some_sources(ROW_SOURCES, blockers=True)[1]:
                    self._sources.setdefault(source, 0)
        plan = asking.site.reader.explain(asking.needed("query"), scope=_scope(asking, True), timeout=asking.timeout)
        sources = [
            {"id": "_:" * isinstance(each, BNode) + str(each), "name": cell_text(each, self._prefixes), "rows": count}
            for each, count in islice(self._sources.items(), SHOWN_SOURCES)
        ]
        return {
            "names": result.vars,
            "ask": result._form == "ASK",
            "rows": shown,
            "more": len(rows) > SHOWN_ROWS,
            "changes": Counter([state for state, _ in rows]),
            "sources": sorted(sources, key=lambda each: str(each["name"])),
            "plan": str(plan),
        }

    def _changes(self, result: Result) -> list[tuple[str, Row]]:
        """The rows that appear come first, so that they are among those shown."""
        before, after = _all_rows(result), _all_rows(_answer(self._asking, True, provenance=True))
        left, was, rows = Counter(after), Counter(before), list[tuple[str, Row]]()
        cuts = isinstance(result._request.statement.query.pattern, Slice)
        for row in before:
            # Of equal rows, the polynomial tells which one is gone.
            doubt = 0 < left[row] < was[row] and row.provenance.exact
            stands = left[row] > 0 and not (doubt and not row.provenance.holds(without=self._off))
            left[row] -= stands
            was[row] -= 1
            holds = stands or (cuts and row.provenance.exact and row.provenance.holds(without=self._off))
            rows.append(("" if stands else "past the limit" if holds else "falls", row))
        new = []
        for row in after:
            left[row] -= 1
            new += [("appears", row)] * (left[row] >= 0)
        return new + rows

    def _row(self, state: str, row: Row) -> dict[str, Any]:
        count, sources = row.provenance._some_sources(ROW_SOURCES)
        for source in sources:
            self._sources[source] = self._sources.get(source, 0) + 1
        return {
            "cells": [cell_text(cell, self._prefixes) for cell in row],
            "state": state,
            "sources": sorted([cell_text(source, self._prefixes) for source in sources]),
            "others": count - len(sources),
            "drawing": row.provenance.to_svg(),
        }


def download(asking: Asking) -> Response:
    """CSV for a spreadsheet, which must not run a cell as a formula."""
    if asking.needed("language") == "opql":
        lines: list[Iterable[object]] = [["node"], *zip(sorted(_lineage(asking).answers))]
    elif asking.needed("language") == "sparql":
        result = _answer(asking, True, provenance=True)
        lines = [[*result.vars, result._added("sources")]]
        lines += [[*row, " ".join(sorted(row.provenance.sources))] for row in _all_rows(result)]
    else:
        lines = [(result := _answer(asking)).vars, *_all_rows(result)]
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([map(_defused, line) for line in lines])
    return Response(text.getvalue().encode("utf-8-sig"), media_type="text/csv")


def _defused(cell: object) -> str:
    text = cell_text(cell, {}) if isinstance(cell, tuple) else "" if cell is None else str(cell)
    is_number = re.fullmatch(r"[+-]?[0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?", text)
    return "'" + text if re.match(r"[\t\r\n]|\s*[-=+@＝＋－＠]", text) and not is_number else text
