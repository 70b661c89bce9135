"""The strongly connected components of a directed graph, by Tarjan's algorithm and without recursion."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

K = TypeVar("K", bound=Hashable)


def components(roots: Iterable[K], needs: Callable[[K], Iterable[K]]) -> Iterator[list[K]]:
    """Those that the roots lead to, each after all that it leads to."""
    numbers: dict[K, int] = {}
    lowest: dict[K, int] = {}
    waiting, path, pending = list[K](), list[K](), [iter(roots)]
    while pending:
        for other in pending[-1]:
            if other not in numbers:
                numbers[other] = lowest[other] = len(waiting)
                waiting.append(other)
                path.append(other)
                pending.append(iter(needs(other)))
                break
            if other in lowest:
                lowest[path[-1]] = min(lowest[path[-1]], lowest[other])
        else:
            pending.pop()
            if not path:
                return
            vertex = path.pop()
            if lowest[vertex] < numbers[vertex]:
                lowest[path[-1]] = min(lowest[path[-1]], lowest[vertex])
                continue
            found = waiting[numbers[vertex] :]
            del waiting[numbers[vertex] :]
            for member in found:
                del lowest[member]
            yield found
