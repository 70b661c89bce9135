"""The edges that a path has met. A path's polynomial keeps them, and is solved on them when it is read."""

cimport cython
cimport numpy as cnp

from .base cimport Ints, ints, push, u64
from .circuit cimport ONE

cnp.import_array()


@cython.final
cdef class Subgraph:
    """A growing multigraph on vertices that are numbered from 0."""

    @property
    def nbytes(self):
        return sizeof(Edge) * self.edges.size() + 32 * self.first_out.size()

    def extend(self, i64 vertices):
        self.first_out.resize(max(vertices, <i64>self.first_out.size()), -1)

    def add(self, cnp.ndarray starts, cnp.ndarray ends, cnp.ndarray annotations):
        cdef i64 i, size = starts.size
        cdef const i64* start = ints(starts, size)
        cdef const i64* end = ints(ends, size)
        cdef const i64* annotation = <i64*>NULL if annotations is None else ints(annotations, size)
        with nogil:
            for i in range(size):
                if max(<u64>start[i], <u64>end[i]) >= self.first_out.size():
                    raise IndexError("an edge names no vertex")
                self.edges.push_back(
                    Edge(start[i], end[i], self.first_out[start[i]], ONE if annotation == NULL else annotation[i])
                )
                self.first_out[start[i]] = self.edges.size() - 1

    cdef int prepare(self) except -1 nogil:
        """Links the edges backwards, and numbers the strongly connected components (Kosaraju)."""
        cdef i64 root, vertex, edge, count = self.first_out.size()
        cdef vector[i64] finished, stack, cursor
        if <i64>self.first_in.size() == count and self.next_in.size() == self.edges.size():
            return 0
        self.first_in.assign(count, -1)
        self.next_in.resize(self.edges.size())
        for edge in range(<i64>self.edges.size()):
            self.next_in[edge] = self.first_in[self.edges[edge].end]
            self.first_in[self.edges[edge].end] = edge
        cursor.assign(count, -2)
        for root in range(count):
            if cursor[root] == -2:
                cursor[root] = self.first_out[root]
                stack.push_back(root)
            while stack.size():
                edge = cursor[stack.back()]
                if edge < 0:
                    finished.push_back(stack.back())
                    stack.pop_back()
                    continue
                cursor[stack.back()], vertex = self.edges[edge].next_out, self.edges[edge].end
                if cursor[vertex] == -2:
                    cursor[vertex] = self.first_out[vertex]
                    stack.push_back(vertex)
        self.components.assign(count, -1)
        while finished.size():
            root = finished.back()
            finished.pop_back()
            stack.push_back(root)
            while stack.size():
                vertex = stack.back()
                stack.pop_back()
                if self.components[vertex] < 0:
                    self.components[vertex], edge = root, self.first_in[vertex]
                    while edge >= 0:
                        stack.push_back(self.edges[edge].start)
                        edge = self.next_in[edge]
        return 0

    def between(self, cnp.ndarray starts, cnp.ndarray ends):
        """Rows (start, end, annotation) of the edges that lie on a walk from some start to some end."""
        cdef Visit ahead = Visit(self), behind = Visit(self)
        cdef Ints out = Ints()
        cdef size_t done = 0
        cdef i64 edge
        self.prepare()
        ahead.mark(starts)
        ahead.spread(-1)
        behind.mark(ends)
        while done < behind.found.size():
            edge = self.first_in[behind.found[done]]
            done += 1
            while edge >= 0:
                if seen(ahead, self.edges[edge].start):
                    see(behind, self.edges[edge].start)
                    push(out, self.edges[edge].start)
                    push(out, self.edges[edge].end)
                    push(out, self.edges[edge].annotation)
                edge = self.next_in[edge]
        return out.take_rows(3)


@cython.final
cdef class Visit:
    """A set of vertices, in the order found, that costs nothing to empty."""

    def __init__(self, Subgraph graph not None):
        self.graph = graph

    cdef int begin(self) except -1 nogil:
        self.stamps.resize(self.graph.first_out.size())
        self.stamp += 1
        self.found.clear()
        return 0

    cdef int mark(self, cnp.ndarray vertices) except -1:
        cdef const i64* vertex = ints(vertices, 0)
        cdef i64 i
        self.begin()
        for i in range(vertices.size):
            if <u64>vertex[i] >= self.stamps.size():
                raise IndexError("no such vertex")
            see(self, vertex[i])
        return 0

    cdef i64 spread(self, i64 edge) except -1 nogil:
        """Adds all that `edge`, its siblings and the vertices found lead to. Returns the edges followed."""
        cdef const Edge* edges = self.graph.edges.data()
        cdef i64 followed = 0
        cdef size_t done = 0
        while True:
            while edge >= 0:
                see(self, edges[edge].end)
                edge = edges[edge].next_out
                followed += 1
            if done == self.found.size():
                return followed
            edge = self.graph.first_out[self.found[done]]
            done += 1

    cdef i64 forward(self, i64 start) except -1 nogil:
        """Finds what one or more edges lead to."""
        self.begin()
        return self.spread(self.graph.first_out[start])
