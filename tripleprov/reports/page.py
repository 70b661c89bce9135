"""A comparison as one HTML page, and as a few lines of text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

from ..display import STYLE, duration, html_table, text_table
from ..planner.strategies import STRATEGIES, UNSCOPED

_COUNTERS = {
    "r": "rows of the answer",
    "m": "molecules that scans inspected",
    "mf": "those of them with a quad in scope",
    "prov": "sources in scope",
    "im": "molecules that look-ups inspected",
    "imf": "those of them with a quad in scope",
    "i": "intermediate rows that were looked up",
    "ec": "quads inspected for patterns that only constrain",
    "er": "quads inspected for patterns that are projected",
    "bos": "basic operations, ec + er",
}


def _times(data: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    names = [UNSCOPED, *STRATEGIES]
    rows = [
        [
            name,
            f"{query['strategies']['full']['rows']:,}",
            *[duration(query["strategies"][each]["seconds"]) for each in names],
        ]
        for name, query in data["queries"].items()
    ]
    return ["query", "rows", *names], [*rows, ["(set-up)", "", "-", *map(duration, data["setup_seconds"].values())]]


def _verdict(data: Mapping[str, Any]) -> str:
    return (
        "All five strategies agree." if data["agree"] else "THE STRATEGIES DISAGREE. This is a fault; please report it."
    )


def summary(data: Mapping[str, Any]) -> str:
    return "".join(text_table(*_times(data))) + _verdict(data)


def _choices(data: Mapping[str, Any]) -> Iterator[Sequence[str]]:
    for name, query in data["queries"].items():
        row = [name]
        for case, setups in (("once", data["setup_seconds"]), ("repeated", dict.fromkeys(STRATEGIES, 0))):
            chosen, best = query[case]["chosen"], query[case]["best"]
            ours, least = [setups[each] + query["strategies"][each]["seconds"] for each in (chosen, best)]
            row += [chosen, best, f"{ours / least:.2f}×"]
        yield row


def _details(name: str, query: Mapping[str, Any]) -> str:
    rows = [
        [
            each,
            duration(run["seconds"]),
            duration(run["predicted"]),
            *[f"{run['counters'][key]:,}" for key in _COUNTERS],
        ]
        for each, run in query["strategies"].items()
    ]
    return (
        f"<h3>{escape(name)} <small>{escape(query['agreement'])}</small></h3>"
        f"<details><summary>Query</summary><pre>{escape(query['text'])}</pre></details>"
        + html_table(["strategy", "measured", "predicted", *_COUNTERS], rows)
    )


def _section(title: str, remark: str, parts: Iterable[str]) -> str:
    return f"<h2>{title}</h2><p>{escape(remark)}</p>{''.join(parts)}"


def page(data: Mapping[str, Any]) -> str:
    from . import charts

    store, scope = data["store"], data["scope"]
    counted, estimated = [data[fit]["correlation"] for fit in ("fit", "estimated_fit")]
    setups = [["provenance query", duration(scope["seconds"]), "-"]] + [
        [f"{name} set-up", duration(data["setup_seconds"][name]), "never" if rounds is None else f"{rounds:.3g} rounds"]
        for name, rounds in data["break_even"].items()
    ]
    choices = ["query", "once: chosen", "best", "ratio", "repeated: chosen", "best", "ratio"]
    sections = [
        _section(
            "Time per query",
            "The mean of the runs after a warm-up, to the last row of ids. Set-up is not included. "
            "The unscoped baseline answers from the whole store.",
            [charts.times(data), html_table(*_times(data))],
        ),
        _section(
            "Set-up and break-even",
            "All five run the provenance query. A set-up breaks even against the best strategy that needs none.",
            [html_table(["step", "time", "breaks even after"], setups), charts.cumulative(data)],
        ),
        _section(
            "The planner's choice",
            "Once: on a scope not used before, set-up included. Repeated: once the scope is in use. "
            "The ratio is the chosen strategy's measured time over the best's.",
            [html_table(choices, _choices(data))],
        ),
        _section(
            "Time against basic operations",
            "Each curve is fitted to these runs by least squares. The counters count quads alone. The planner's "
            "estimate also weighs look-ups, filters and the fixed cost of a query."
            + (
                ""
                if None in (counted, estimated)
                else f" The logarithms correlate by {counted:.2f} and {estimated:.2f}."
            ),
            [charts.model(data, False), charts.model(data, True)],
        ),
        _section("Quads per source", "How many sources have each size.", [charts.sizes(data)]),
        _section(
            "Counters",
            "; ".join([f"{name}: {meaning}" for name, meaning in _COUNTERS.items()]) + ".",
            [_details(name, query) for name, query in data["queries"].items()],
        ),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>Strategy comparison</title>'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{STYLE}</style></head>'
        f"<body><h1>Strategy comparison</h1><p>The scope has {scope['sources']:,} of {store['sources']:,} sources, "
        f"and {scope['quads']:,} of {store['quads']:,} quads. <strong>{_verdict(data)}</strong></p>"
        f"{''.join(sections)}</body></html>\n"
    )
