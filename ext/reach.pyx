"""Listing what `p+`, `p*` and `p?` reach in a subgraph."""

cimport cython
cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport Ints, Strided, i64, ints, push, u64
from .circuit cimport WALKS, ZERO, Circuit
from .sorting cimport sort_positions
from .subgraph cimport Subgraph, Visit, see, seen

cnp.import_array()


@cython.final
cdef class Reach:
    """Follows `visit`'s graph from each row's start, along one edge if `single` and else along any number.

    With `ends`, a row matches only its own end. `stays` has the annotation of each row's zero-length match,
    or ZERO. `number` is the graph's place among the circuit's subgraphs.
    """

    cdef Visit visit
    cdef Subgraph graph
    cdef Circuit circuit
    cdef tuple held
    cdef const i64* starts
    cdef const i64* ends
    cdef const i64* stays
    cdef vector[i64] order
    cdef vector[vector[i64]] parallel  # if `single`: the annotations of the edges to each vertex found
    cdef vector[i64] places  # and each vertex's place there
    cdef i64 number, size, done, start
    cdef bint single
    cdef Ints rows, vertices, annotations

    def __init__(self, Visit visit not None, cnp.ndarray starts, cnp.ndarray ends, cnp.ndarray stays,
                 bint single, Circuit circuit, i64 number):
        cdef i64 i
        self.visit, self.graph, self.circuit, self.number = visit, visit.graph, circuit, number
        self.size, self.single, self.start, self.held = starts.size, single, -1, (starts, ends, stays)
        self.starts, self.stays = ints(starts, self.size), ints(stays, self.size)
        self.ends = <i64*>NULL if ends is None else ints(ends, self.size)
        for i in range(self.size):
            if max(<u64>self.starts[i], <u64>self.ends[i] if self.ends else 0) >= self.graph.first_out.size():
                raise IndexError("a row names no vertex")
        self.rows, self.vertices, self.annotations = Ints(), Ints(), Ints()
        cdef Strided key = Strided(self.starts, 1)
        self.order.resize(self.size)
        with nogil:
            sort_positions(&key, 1, self.order.data(), self.size)

    cdef i64 neighbours(self) except -1 nogil:
        cdef i64 end, edge = self.graph.first_out[self.start]
        self.visit.begin()
        self.parallel.clear()
        self.places.resize(self.graph.first_out.size() if self.circuit is not None else 0)
        while edge >= 0:
            end = self.graph.edges[edge].end
            if self.circuit is not None:
                if not seen(self.visit, end):
                    self.places[end] = self.parallel.size()
                    self.parallel.resize(self.parallel.size() + 1)
                self.parallel[self.places[end]].push_back(self.graph.edges[edge].annotation)
            see(self.visit, end)
            edge = self.graph.edges[edge].next_out
        return self.visit.found.size()

    cdef int emit(self, i64 row, i64 end) except -1 nogil:
        cdef i64[3] fields = [self.number, self.start, end]
        cdef vector[i64] terms
        cdef i64 stay = self.stays[row] if end == self.start else ZERO
        if not (stay or seen(self.visit, end)):
            return 0
        push(self.rows, row)
        push(self.vertices, end)
        if self.circuit is None:
            return 0
        if not seen(self.visit, end):
            return push(self.annotations, stay)
        if self.single:
            terms = self.parallel[self.places[end]]
            terms.push_back(stay)
            return push(self.annotations, self.circuit.sum(terms.data(), terms.size()))
        fields[0], fields[1] = self.circuit.node(WALKS, fields, 3, True), stay
        return push(self.annotations, self.circuit.sum(fields, 2))

    def step(self, i64 limit):
        """The next (input rows, vertices reached, annotations), which may be empty; None at the end."""
        cdef i64 row, work = 1 << 21
        cdef size_t i
        if self.done == self.size:
            return None
        with nogil:
            while self.done < self.size and self.rows.size < limit and work > 0:
                row = self.order[self.done]
                self.done += 1
                if self.starts[row] != self.start:
                    self.start = self.starts[row]
                    work -= self.neighbours() if self.single else self.visit.forward(self.start)
                if self.ends != NULL:
                    self.emit(row, self.ends[row])
                    continue
                if not seen(self.visit, self.start):
                    self.emit(row, self.start)
                for i in range(self.visit.found.size()):
                    self.emit(row, self.visit.found[i])
        self.start = -1  # the visit is shared, and may be used before the next step
        return self.rows.take(), self.vertices.take(), None if self.circuit is None else self.annotations.take()
