"""The charts of a comparison, as SVG for a page."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from typing import Any, Final

import numpy as np

from ..extras import optional
from ..planner.costs import Curve
from ..planner.strategies import STRATEGIES, UNSCOPED

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS: Final = dict(
    zip([UNSCOPED, *STRATEGIES], ["#8c8c8c", "#d55e00", "#e69f00", "#56b4e9", "#009e73", "#0072b2"], strict=True)
)


def new_axes(width: float, height: float) -> Any:
    axes = optional("matplotlib.figure", "report").Figure(figsize=(width, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    return axes


def as_svg(axes: Any) -> str:
    text = io.StringIO()
    # The browser draws the text, so matplotlib's fonts need not have its characters.
    with (
        optional("matplotlib", "report").rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(action="ignore"),
    ):
        axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return text.getvalue()[text.getvalue().index("<svg") :]


def grouped_bars(names: list[str], series: Mapping[str, list[float]], colours: Mapping[str, str]) -> str:
    """Milliseconds on a log scale, with a group of bars for each name."""
    axes, step = new_axes(9, 1 + 0.13 * (len(series) + 1.5) * len(names)), 1 / (len(series) + 1.5)
    for at, (label, seconds) in enumerate(series.items()):
        places = np.arange(len(names)) + (at - (len(series) - 1) / 2) * step
        axes.barh(places, np.multiply(seconds, 1e3), step, color=colours[label], label=label, log=True)
    labels = ["".join(filter(str.isprintable, name))[:40] for name in names]
    axes.set_yticks(range(len(names)), labels, parse_math=False)
    axes.set(xlabel="milliseconds (log scale)", ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.figure.legend(loc="outside upper center", ncols=len(series), frameon=False)
    return as_svg(axes)


def times(data: Mapping[str, Any]) -> str:
    queries = data["queries"]
    series = {name: [query["strategies"][name]["seconds"] for query in queries.values()] for name in COLOURS}
    return grouped_bars(list(queries), series, COLOURS)


def sizes(data: Mapping[str, Any]) -> str:
    axes = new_axes(9, 3.2)
    for label, colour in (("store", COLOURS[UNSCOPED]), ("scope", COLOURS["full"])):
        pairs = [pair for pair in data["quads_per_source"][label] if pair[0]]
        axes.loglog([size for size, _ in pairs], [count for _, count in pairs], "o", ms=4, color=colour, label=label)
    axes.set(xlabel="quads in a source", ylabel="sources")
    axes.figure.legend(loc="outside right upper", frameon=False)
    return as_svg(axes)


def cumulative(data: Mapping[str, Any]) -> str:
    axes = new_axes(9, 4)
    evens = {name: rounds for name, rounds in data["break_even"].items() if rounds}
    rounds = np.geomspace(min([1, *evens.values()]) / 2, max([100, *[4 * each for each in evens.values()]]), 200)
    for name in STRATEGIES:
        start = data["scope"]["seconds"] + data["setup_seconds"][name]
        slope = sum([query["strategies"][name]["seconds"] for query in data["queries"].values()])
        axes.loglog(rounds, 1e3 * (start + slope * rounds), color=COLOURS[name], label=name)
        if name in evens:
            label = f"{name} breaks even at {evens[name]:.3g}"
            axes.plot(evens[name], 1e3 * (start + slope * evens[name]), "o", color=COLOURS[name], label=label)
    axes.set(xlabel="rounds of all queries", ylabel="milliseconds in all")
    axes.figure.legend(loc="outside right upper", frameon=False)
    return as_svg(axes)


def model(data: Mapping[str, Any], estimated: bool) -> str:
    """Time against the operations that the runs counted, or that the planner `estimated`."""
    axes, seen = new_axes(9, 4), []
    for name, colour in COLOURS.items():
        results = [query["strategies"][name] for query in data["queries"].values()]
        operations = [max(each["operations"] if estimated else each["counters"]["bos"], 1) for each in results]
        axes.loglog(operations, [1e3 * each["seconds"] for each in results], "o", color=colour, label=name)
        seen += operations
    fit = data["estimated_fit" if estimated else "fit"]
    curve, ends = Curve(fit["a"], fit["b"]), [min(seen), max(seen)]
    label = f"exp({curve.a:.2f}·ln(bos) {curve.b:+.2f}) s"
    axes.plot(ends, [1e3 * curve.seconds(each) for each in ends], color="black", linewidth=1, label=label)
    axes.set(xlabel=f"basic operations (bos), as {'estimated' if estimated else 'counted'}", ylabel="milliseconds")
    axes.figure.legend(loc="outside right upper", frameon=False)
    return as_svg(axes)
