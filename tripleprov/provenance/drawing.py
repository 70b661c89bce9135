"""The top of a polynomial as a tree, at a cost that does not depend on its size."""

from __future__ import annotations

from ..formats.turtle import shorten_term
from ..ids import ONE, ZERO, ids
from .ledger import DELTA, MONUS, PLUS, QUAD, TIMES, WALKS, Ledger, is_node

MOST_LINES, MOST_CHILDREN = 60, 12
_LABELS = {
    PLUS: "⊕ any of",
    TIMES: "⊗ all of",
    MONUS: "⊖ the first, unless the second",
    DELTA: "δ in any number of ways",
    WALKS: "a walk along",
}


def outline(ledger: Ledger, root: int) -> list[tuple[str, int, bool]]:
    """As `tree_svg` takes it. The tokens are filled."""
    lines: list[tuple[str, int, bool]] = []
    pending: list[tuple[int | None, int]] = [(root, -1)]
    with ledger.lock:
        while pending:
            node, parent = pending.pop()
            if node is None or len(lines) == MOST_LINES:
                lines.append(("…", parent, False))
                pending = pending if node is None else []
                continue
            operation, children = _opened(ledger, node)
            if operation == PLUS and len(children) == 1:
                pending.append((children[0], parent))
            elif operation in _LABELS:
                shown = [*children[:MOST_CHILDREN], *[None] * (len(children) > MOST_CHILDREN)]
                pending += [(child, len(lines)) for child in reversed(shown)]
                lines.append((_LABELS[operation], parent, False))
            elif node in (ZERO, ONE):
                lines.append(("1: needs no source" if node else "0: has no support", parent, False))
            else:
                terms = ledger.terms(ledger.key_of(node))
                lines.append((" ".join([shorten_term(term, ledger.prefixes) for term in terms]), parent, True))
    return lines


def _opened(ledger: Ledger, node: int) -> tuple[int, list[int]]:
    """A sum within a sum is one sum, and so is a product."""
    if not is_node(node):
        return 0, []
    operation, fields = ledger.circuit.read(node)
    if operation == WALKS:
        edges = ledger.circuit.subgraphs[fields[0]].between(ids(fields[1:2]), ids(fields[2:]))
        return operation, edges[: MOST_CHILDREN + 1, 2].tolist()[::-1]
    if operation not in (PLUS, TIMES):
        return operation, [] if operation == QUAD else fields
    children, pending = list[int](), fields[MOST_CHILDREN::-1]
    while pending and len(children) <= MOST_CHILDREN:
        child = pending.pop()
        inner, parts = ledger.circuit.read(child) if is_node(child) else (0, [])
        if inner == operation:
            pending += parts[MOST_CHILDREN::-1]
        else:
            children.append(child)
    return operation, children
