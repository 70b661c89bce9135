"""Tables and times for people, as text and as HTML. Cells are always text, and never markup."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from math import isfinite

# Columns are as wide as their first rows need, so that a table can stream.
MEASURED_ROWS = 1000
WIDEST = 80

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 68rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 2.2rem 0 0; border-bottom: 1px solid #ddd } h3 { margin: 1.4rem 0 .2rem }
small { font-weight: normal; color: #555 } svg { max-width: 100%; height: auto }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums;
        display: block; overflow-x: auto }
th, td { padding: .2rem .55rem; text-align: right; border-bottom: 1px solid #eee; white-space: nowrap }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
pre { background: #f6f6f6; padding: .6rem; overflow-x: auto }
"""


def duration(seconds: float) -> str:
    if not (seconds and isfinite(seconds)):
        return "too large" if seconds else "-"
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}" if seconds < 1000 else f"{seconds:,.0f} s"


def text_width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        [0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text]
    )


def text_table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Nothing is cut off: a long cell pushes its neighbours aside."""
    rest = iter(rows)
    first = list(islice(rest, MEASURED_ROWS))
    widths = [min(WIDEST, max([text_width(row[at]) for row in [names, *first]])) for at in range(len(names))]
    for row in chain([names, ["-" * width for width in widths]], first, rest):
        yield (
            "  ".join(
                [cell + " " * (width - text_width(cell)) for cell, width in zip(row, widths, strict=True)]
            ).rstrip()
            + "\n"
        )


def html_table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    from html import escape

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join([f'<{tag}>{escape(cell)}</{tag}>' for cell in cells])}</tr>"

    return (
        f"<table><thead>{line('th', names)}</thead><tbody>{''.join([line('td', row) for row in rows])}</tbody></table>"
    )


def tree_svg(nodes: Sequence[tuple[str, int, bool]]) -> str:
    """An indented tree. Each node, in preorder, has its label, its parent's place or -1, and whether to fill it."""
    from html import escape

    lefts: list[int] = []
    parts, right = [], 0
    for at, (label, parent, filled) in enumerate(nodes):
        text = "".join([each if each.isprintable() else "\ufffd" for each in label[:200]])
        lefts.append(left := 4 if parent < 0 else lefts[parent] + 24)
        top, width = 4 + 32 * at, 8 * text_width(text) + 16
        right = max(right, left + width)
        if parent >= 0:
            parts.append(f'<path d="M{left - 12} {28 + 32 * parent}V{top + 12}h12" fill="none" stroke="#666"/>')
        fill = "#fff3c4" if filled else "#fff"
        parts.append(f'<rect x="{left}" y="{top}" width="{width}" height="24" rx="4" fill="{fill}" stroke="#666"/>')
        parts.append(f'<text x="{left + 8}" y="{top + 17}" fill="#1a1a1a">{escape(text)}</text>')
    size = f'width="{right + 4}" height="{32 * len(nodes)}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="monospace" font-size="13">{"".join(parts)}</svg>'
    )
