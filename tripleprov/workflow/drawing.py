"""A workflow graph in PROV's usual shapes and colours, as SVG and as DOT."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from ..display import text_width
from ..formats.turtle import spell_term
from .exports import xml_text
from .layout import Layout, lay_out
from .listing import Listing, Node, short_name
from .vocabulary import ARTIFACT, EDGE_TYPES, PROCESS

# For each kind of node: its shape in DOT, its fill and its outline.
_NODES = (("ellipse", "#FFFC87", "#808080"), ("box", "#9FB1FC", "#0000FF"), ("house", "#FED37F", "#808080"))
# For each of EDGE_TYPES: its colour, and its dashes, which tell the edges apart without colour.
_EDGES = (("#8B0000", "none"), ("#006400", "9 2"), ("#666666", "4 3"), ("#1F3FBF", "8 3 2 3"), ("#B8741A", "2 3"))
_HEIGHT, _PITCH, _MARGIN, _LETTER = 40, 96, 16, 7.0
_LONGEST_LINE = 26


def _plain(text: str) -> str:
    return "".join([each if each.isprintable() else " " if each.isspace() else "\ufffd" for each in text])


def _lines(node: Node) -> list[str]:
    """Its label, and its id if that says more. The middle of a long one goes, since both ends tell things apart."""
    half = _LONGEST_LINE // 2
    texts = dict.fromkeys(filter(None, (node.label, short_name(node.term))))
    return [_plain(text if len(text) <= _LONGEST_LINE else f"{text[: half - 1]}…{text[-half:]}") for text in texts]


def _dot_string(*lines: str) -> str:
    """Graphviz reads both backslashes and HTML's entities in a label."""
    escaped = [_plain(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines]
    return '"' + "\\n".join(escaped) + '"'


def to_dot(graph: Listing) -> str:
    lines = ["digraph provenance {", "  rankdir=BT;", '  node [style=filled, fontname="sans-serif"];']
    for at, node in enumerate(graph.nodes):
        shape, fill, outline = _NODES[node.kinds[0]]
        lines.append(
            f"  n{at} [label={_dot_string(*_lines(node))}, tooltip={_dot_string(spell_term(node.term))}, "
            f'shape={shape}, fillcolor="{fill}", color="{outline}", penwidth={1 + node.answer}];'
        )
    for edge, effect, cause in graph.edges:
        lines.append(f'  n{effect} -> n{cause} [label="{EDGE_TYPES[edge].in_prov}", color="{_EDGES[edge][0]}"];')
    return "\n".join([*lines, "}", ""])


def to_svg(graph: Listing, note: str) -> str:
    captions = list(map(_lines, graph.nodes))
    widths = [
        max(56.0, _LETTER * max(map(text_width, lines), default=0) * (1 if node.kinds[0] == PROCESS else 1.12) + 20)
        for node, lines in zip(graph.nodes, captions, strict=True)
    ]
    layout = lay_out(widths, [(effect, cause) for _, effect, cause in graph.edges])
    top = _MARGIN + 26 * bool(note)
    points = [(_MARGIN + x, top + _HEIGHT / 2 + _PITCH * row) for x, row in zip(layout.xs, layout.rows, strict=True)]
    parts = [f'<text x="{_MARGIN}" y="{_MARGIN + 10}" font-weight="bold">{xml_text(note)}</text>'] * bool(note)
    for (edge, _, _), path in zip(graph.edges, _paths(layout, points, widths), strict=True):
        parts.append(_arrow(edge, path))
    parts += map(_node, graph.nodes, captions, points, widths)
    x, y = float(_MARGIN), max([y + _HEIGHT / 2 + 28 for _, y in points], default=top)
    types = sorted({edge for edge, _, _ in graph.edges})
    for edge in types:
        name = EDGE_TYPES[edge].in_prov
        parts += [_arrow(edge, f"M{x:.0f} {y - 4:.0f}h34"), f'<text x="{x + 40:.0f}" y="{y:.0f}">{name}</text>']
        x += 56 + _LETTER * len(name)
    if graph.nodes:
        parts.append(f'<text x="{x:.0f}" y="{y:.0f}" fill="#555">Answers have a bold outline.</text>')
    markers = [
        f'<marker id="prov-arrow-{edge}" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
        f'orient="auto"><path d="M0 1L8 4L0 7z" fill="{_EDGES[edge][0]}"/></marker>'
        for edge in types
    ]
    width, height = max(layout.width + 2 * _MARGIN + 30, x + 200, 7.6 * len(note) + 2 * _MARGIN), y + _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="sans-serif" font-size="12" fill="#1a1a1a">\n'
        f'<defs>{"".join(markers)}</defs><rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _arrow(edge: int, path: str) -> str:
    colour, dashes = _EDGES[edge]
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.2" stroke-dasharray="{dashes}" '
        f'marker-end="url(#prov-arrow-{edge})"><title>{EDGE_TYPES[edge].in_prov}</title></path>'
    )


def _paths(layout: Layout, points: list[tuple[float, float]], widths: list[float]) -> list[str]:
    """Edges bend only between rows, so none runs through a node. Those at one side of a node fan out along it."""
    sides: defaultdict[tuple[int, bool], list[tuple[float, int]]] = defaultdict(list)
    for at, route in enumerate(layout.routes):
        for node, other in (route[:2], route[:-3:-1]) if len(route) > 1 else ():
            sides[node, points[other][1] < points[node][1]].append((points[other][0], at))
    shifts = {
        (node, at): (rank - (len(side) - 1) / 2) * min(8, 0.4 * widths[node] / len(side))
        for (node, _), side in sides.items()
        for rank, (_, at) in enumerate(sorted(side))
    }
    paths = []
    for at, route in enumerate(layout.routes):
        stops = [(points[node][0] + shifts.get((node, at), 0), points[node][1]) for node in route]
        if len(route) == 1:
            paths.append(f"M{stops[0][0] + widths[route[0]] / 2 - 2:.1f} {stops[0][1] + 6:.1f}c20 14 20 -26 0 -12")
            continue
        half = _HEIGHT / 2 * (1 if stops[1][1] > stops[0][1] else -1)
        curves = [
            f"{x0:.1f} {y0 + half:.1f}C{x0:.1f} {(y0 + y1) / 2:.1f} {x1:.1f} {(y0 + y1) / 2:.1f} "
            f"{x1:.1f} {y1 - 1.3 * half:.1f}V{y1 - half:.1f}"
            for (x0, y0), (x1, y1) in pairwise(stops)
        ]
        paths.append("M" + "L".join(curves))
    return paths


def _node(node: Node, lines: list[str], centre: tuple[float, float], width: float) -> str:
    kind, (x, y), w, h = node.kinds[0], centre, width / 2, _HEIGHT / 2
    if kind == ARTIFACT:
        shape = f'ellipse cx="{x:.1f}" cy="{y:.1f}" rx="{w:.1f}" ry="{h:.0f}"'
    elif kind == PROCESS:
        shape = f'rect x="{x - w:.1f}" y="{y - h:.1f}" width="{width:.1f}" height="{_HEIGHT}"'
    else:
        corners = ((-w, h), (-w, 8 - h), (0, -h - 4), (w, 8 - h), (w, h))
        shape = 'polygon points="' + " ".join([f"{x + dx:.1f},{y + dy:.1f}" for dx, dy in corners]) + '"'
    _, fill, outline = _NODES[kind]
    texts = [
        f'<text x="{x:.1f}" y="{y + 4 + 13 * at - 5.5 * (len(lines) - 1):.1f}" font-size="{12 - 2 * at}">'
        f"{xml_text(line)}</text>"
        for at, line in enumerate(lines)
    ]
    title = xml_text(_plain(f"{spell_term(node.term)[:500]} {(node.label or '')[:500]}".rstrip()))
    return (
        f'<g text-anchor="middle"><title>{title}</title><{shape} fill="{fill}" stroke="{outline}" '
        f'stroke-width="{2.5 if node.answer else 1}"/>{"".join(texts)}</g>'
    )
