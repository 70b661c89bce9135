"""A stratum's ground rules, as a hypergraph over its tuples."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._native.hashing import KeyTable
from .._native.hypergraph import in_order
from ..ids import NO_IDS, Ids
from .solving import Instances, Stratum, Table, list_instances


def numbering(rows: Ids) -> KeyTable:
    table = KeyTable(rows.shape[1])
    table.insert(list(rows.T.copy()), len(rows))
    return table


class Grounding:
    """Vertices are the tuples of `solved`, one relation after another. Edges are the instances, rule after rule.

    An edge's `premises` are those in the stratum, from `starts[edge]` to before the next start.
    """

    def __init__(self, stratum: Stratum, solved: Mapping[str, Table]) -> None:
        sizes = np.cumsum([0, *[len(table.rows) for table in solved.values()]]).tolist()
        self.firsts, self.count = dict(zip(solved, sizes, strict=False)), sizes[-1]
        self.instances = list_instances(stratum, solved)
        self.first_edges = np.cumsum([0, *[len(each.heads) for each in self.instances]])
        numbers = {name: numbering(table.rows) for name, table in solved.items()}
        heads, premises, counts = [NO_IDS], [NO_IDS], [np.zeros(1, np.int64)]
        for rule, rows, joined in self.instances:
            found = numbers[rule.head.relation].find(list(rows.T.copy()), len(rows))
            # A head that is not there had the value 0. The vertex after the last stands for all such.
            heads.append(np.where(found < 0, self.count, found + self.firsts[rule.head.relation]))
            inner = [each + self.firsts[name] for name, each in joined if name in solved]
            premises.append(np.column_stack(inner).reshape(-1) if inner else NO_IDS)
            counts.append(np.full(len(rows), len(inner)))
        self.heads, self.premises = np.concatenate(heads), np.concatenate(premises)
        self.starts = np.concatenate(counts).cumsum()

    def order(self, complete: bool, edges: Ids | None = None) -> Ids:
        """As `in_order`, of all edges or of these."""
        if edges is None:
            return in_order(self.heads, self.starts, self.premises, self.count + 1, complete)
        sizes, kept = np.diff(self.starts), np.zeros(len(self.heads), np.bool_)
        kept[edges] = True
        starts = np.concatenate([[0], sizes[edges].cumsum()])
        return edges[in_order(self.heads[edges], starts, self.premises[kept.repeat(sizes)], self.count + 1, complete)]

    def instance(self, edge: int) -> tuple[Instances, int]:
        number = int(self.first_edges.searchsorted(edge, "right")) - 1
        return self.instances[number], edge - int(self.first_edges[number])
