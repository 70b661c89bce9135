"""Results, polynomials and plans as HTML. Every term is text."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from ..conversion import to_term
from ..display import duration, html_table
from ..formats.turtle import shorten_term

if TYPE_CHECKING:
    from ..provenance.polynomial import Polynomial
    from .explanation import Explanation
    from .result import Result

SHOWN_ROWS, SHOWN_SOURCES, SHOWN_CHARACTERS = 25, 5, 200


def cell_text(cell: object, prefixes: Mapping[str, str]) -> str:
    if isinstance(cell, tuple):
        return f"({' '.join([cell_text(each, prefixes) for each in cell])})"
    text = "" if cell is None else shorten_term(to_term(cell), prefixes) if hasattr(cell, "n3") else str(cell)
    return text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "…"


def _sources(polynomial: Polynomial, prefixes: Mapping[str, str]) -> str:
    count, some = polynomial._some_sources(SHOWN_SOURCES)
    names = sorted([cell_text(source, prefixes) for source in some])
    return ", ".join(names) + (f" and {count - len(some):,} more" if count > len(some) else "")


def result_html(result: Result) -> str:
    """It reads no more than the rows that it shows."""
    prefixes = result._prefixes()
    if result._form == "ASK":
        polynomial = result.provenance
        return f"<p><strong>{bool(result)}</strong></p>" + ("" if polynomial is None else polynomial.to_svg())
    rows = list(islice(result, SHOWN_ROWS + 1))
    cells = [
        [cell_text(cell, prefixes) for cell in row]
        + ([_sources(row.provenance, prefixes)] if result._annotated else [])
        for row in rows[:SHOWN_ROWS]
    ]
    count = f"The first {SHOWN_ROWS} rows" if len(rows) > SHOWN_ROWS else f"{len(rows)} row{'s' * (len(rows) != 1)}"
    names = result.vars + ([result._added("sources")] if result._annotated else [])
    return _without_math(f"{html_table(names, cells)}<p>{count}</p>")


def explanation_html(explanation: Explanation) -> str:
    rows = [
        [name + " (chosen)" * (name == explanation.strategy), duration(setup), duration(query), f"{round(bos):,}"]
        for name, (setup, query, bos) in explanation.costs.items()
    ]
    costs = html_table(["predicted", "set-up", "query", "operations"], rows) if rows else ""
    return _without_math(costs + "<pre>" + escape("\n".join(explanation._steps())) + "</pre>")


def _without_math(html: str) -> str:
    """Jupyter would typeset what stands between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
