"""Places the nodes of a small directed graph in rows, so that few edges cross."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..components import components

_GAP = 14.0
_SWEEPS = 6


class Layout(NamedTuple):
    """Each node has a row and the x of its centre. The nodes that were given come first, and the bends follow.

    A route lists the nodes that its edge passes, one in each row. That of a loop has just one.
    """

    rows: list[int]
    xs: list[float]
    routes: list[list[int]]
    width: float


def lay_out(widths: Sequence[float], edges: Sequence[tuple[int, int]]) -> Layout:
    """An edge's end lies above its start, unless it closes a cycle."""
    rows, sizes, routes = _rows(len(widths), edges), list(widths), []
    for start, end in edges:
        passed = range(rows[start], rows[end], 1 if rows[end] > rows[start] else -1)[1:]
        routes.append([start] if start == end else [start, *range(len(rows), len(rows) + len(passed)), end])
        rows += passed
        sizes += [0.0] * len(passed)
    above: list[list[int]] = [[] for _ in rows]
    below: list[list[int]] = [[] for _ in rows]
    for route in routes:
        for pair in pairwise(route):
            upper, lower = sorted(pair, key=rows.__getitem__)
            above[lower].append(upper)
            below[upper].append(lower)
    layers: list[list[int]] = [[] for _ in range(max(rows, default=-1) + 1)]
    for node, row in enumerate(rows):
        layers[row].append(node)
    xs = [0.0] * len(rows)
    for layer in layers:
        _place(layer, [0.0] * len(layer), sizes, xs)
    both = [upper + lower for upper, lower in zip(above, below, strict=True)]
    for order, neighbours in [(layers[::-1], below), (layers, above)] * _SWEEPS + [(layers[::-1], both)] * 2:
        for layer in order:
            wanted = {n: sum([xs[m] for m in neighbours[n]]) / len(neighbours[n]) for n in layer if neighbours[n]}
            layer.sort(key=lambda node: wanted.get(node, xs[node]))
            _place(layer, [wanted.get(node, xs[node]) for node in layer], sizes, xs)
    left = min([x - size / 2 for x, size in zip(xs, sizes, strict=True)], default=0.0)
    right = max([x + size / 2 for x, size in zip(xs, sizes, strict=True)], default=0.0)
    return Layout(rows, [x - left for x in xs], routes, right - left)


def _rows(count: int, edges: Sequence[tuple[int, int]]) -> list[int]:
    ends: list[list[int]] = [[] for _ in range(count)]
    for start, end in edges:
        ends[start].append(end)
    order = [node for component in components(range(count), ends.__getitem__) for node in reversed(component)]
    ranks, rows = {node: rank for rank, node in enumerate(order)}, [0] * count
    links = sorted([sorted((ranks[start], ranks[end])) for start, end in edges if start != end])
    for upper, lower in links:
        rows[order[lower]] = max(rows[order[lower]], rows[order[upper]] + 1)
    # An input belongs just above its first use, and not at the very top.
    for rank in sorted({upper for upper, _ in links}, reverse=True):
        rows[order[rank]] = min([rows[order[lower]] for upper, lower in links if upper == rank]) - 1
    return rows


def _place(layer: list[int], wanted: list[float], sizes: list[float], xs: list[float]) -> None:
    """As near to the wanted places as the order allows: neighbours that would overlap move as one block."""
    offsets = list(accumulate([(sizes[a] + sizes[b]) / 2 + _GAP for a, b in pairwise(layer)], initial=0.0))
    blocks: list[tuple[float, int]] = []
    for x, offset in zip(wanted, offsets, strict=False):
        total, size = x - offset, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / size:
            more, members = blocks.pop()
            total, size = total + more, size + members
        blocks.append((total, size))
    shifts = [total / size for total, size in blocks for _ in range(size)]
    for node, shift, offset in zip(layer, shifts, offsets, strict=False):
        xs[node] = shift + offset
