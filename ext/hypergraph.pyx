"""Ground rules as a hypergraph: each edge leads from its premises to one head."""

cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport Ints, i64, ints, push, u64

import numpy

from .hashing import bucket

cnp.import_array()


def in_order(cnp.ndarray heads, cnp.ndarray starts, cnp.ndarray premises, i64 count, bint complete):
    """The edges in an order in which each comes after what its premises need.

    With `complete` a vertex needs all its edges, and otherwise any one. Edges that never get their turn are left
    out: those that a cycle leads to or, without `complete`, those that only a cycle supports.
    """
    cdef i64 i, edge, size = heads.size
    cdef const i64* head = ints(heads, size)
    cdef const i64* start = ints(starts, size + 1)
    cdef vector[i64] missing, waiting
    cdef Ints order = Ints()
    firsts, places = bucket(premises, count)
    users = numpy.repeat(numpy.arange(size), numpy.diff(starts)).take(places)
    cdef const i64* first = ints(firsts, count + 1)
    cdef const i64* user = ints(users, premises.size)
    cdef i64 done = 0
    waiting.resize(count)
    for edge in range(size):
        if <u64>head[edge] >= <u64>count:
            raise IndexError("an edge names no vertex")
        waiting[head[edge]] = waiting[head[edge]] + 1 if complete else 1
        missing.push_back(start[edge + 1] - start[edge])
        if missing[edge] == 0:
            push(order, edge)
    with nogil:
        while done < order.size:
            edge = order.data[done]
            done += 1
            waiting[head[edge]] -= 1
            if waiting[head[edge]] == 0:
                for i in range(first[head[edge]], first[head[edge] + 1]):
                    missing[user[i]] -= 1
                    if missing[user[i]] == 0:
                        push(order, user[i])
    return order.take()


def count_derivations(const i64[::1] order, const i64[::1] heads, const i64[::1] starts, const i64[::1] premises,
                      const double[::1] weights, i64 count):
    """Each vertex's sum over its edges of the edge's weight times its premises, in an order from `in_order`."""
    result = numpy.zeros(count)
    cdef double[::1] sums = result
    cdef double product
    cdef i64 i, j, edge
    with nogil:
        for i in range(order.shape[0]):
            edge = order[i]
            product = weights[edge]
            for j in range(starts[edge], starts[edge + 1]):
                product *= sums[premises[j]]
            sums[heads[edge]] += product
    return result
