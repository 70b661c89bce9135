cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport i64

cdef struct Edge:
    i64 start, end  # side by side, so that they can be read as a tuple
    i64 next_out  # the next edge with the same start, or -1
    i64 annotation


cdef class Subgraph:
    cdef vector[Edge] edges
    cdef vector[i64] first_out  # for each vertex
    cdef vector[i64] first_in, next_in, components  # made by `prepare`
    cdef int prepare(self) except -1 nogil


cdef class Visit:
    cdef Subgraph graph
    cdef vector[i64] found
    cdef vector[i64] stamps
    cdef i64 stamp
    cdef int begin(self) except -1 nogil
    cdef int mark(self, cnp.ndarray vertices) except -1
    cdef i64 spread(self, i64 edge) except -1 nogil
    cdef i64 forward(self, i64 start) except -1 nogil


cdef inline bint seen(Visit visit, i64 vertex) noexcept nogil:
    return visit.stamps[vertex] == visit.stamp


cdef inline int see(Visit visit, i64 vertex) except -1 nogil:
    if visit.stamps[vertex] != visit.stamp:
        visit.stamps[vertex] = visit.stamp
        visit.found.push_back(vertex)
    return 0
