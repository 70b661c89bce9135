"""Which tokens polynomials mention, found without expanding them."""

cimport cython
cimport numpy as cnp
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from .base cimport Ints, i64, ints, kind_of, new_flags, new_ints, ordinal_of, push, u8, u64
from .circuit cimport (
    DELTA, MONUS, ONE, PLUS, QUAD, TIMES, WALKS, ZERO, Circuit, arity_of, field_of, is_node, is_shared,
    operation_of, token_product,
)
from .hashing cimport KeyTable
from .subgraph cimport Subgraph, Visit, see, seen
from .watch cimport Watch, spend

cnp.import_array()

cpdef enum Side:
    # A token under an even number of negations supports a row, and under an odd number blocks it.
    SUPPORTING = 1
    BLOCKING = 2
    EITHER = 3


cdef inline void squeeze(vector[i64]& values, size_t start) noexcept nogil:
    if values.size() > start + 1:
        sort(values.begin() + start, values.end())
        values.erase(unique(values.begin() + start, values.end()), values.end())


@cython.final
cdef class Trail:
    """What is known of the walks from one vertex: the leaves on the way to each component asked for so far."""

    cdef Subgraph graph
    cdef Visit ahead, behind, merged
    cdef i64 start
    cdef KeyTable known
    cdef vector[vector[i64]] leaves

    def __init__(self, Subgraph graph):
        self.graph, self.start = graph, -1
        self.ahead, self.behind, self.merged = Visit(graph), Visit(graph), Visit(graph)
        graph.prepare()

    cdef int restart(self, i64 start) except -1 with gil:
        self.start, self.known = start, KeyTable(1)
        self.leaves.clear()
        self.ahead.forward(start)
        return see(self.ahead, start)


@cython.final
cdef class Leaves:
    """A leaf is a source or, if not `as_sources`, whatever the token is: a source or a QUAD node.

    The circuit must not grow while this object is in use.
    """

    cdef Circuit circuit
    cdef Watch watch
    cdef bint as_sources
    cdef int wanted
    cdef KeyTable sums
    cdef vector[i64] stamps
    cdef i64 stamp, stamps_used
    cdef dict trails
    cdef Ints walks  # if set, WALKS nodes are listed here instead of being followed
    cdef vector[u64] met  # and the sources met so far are marked here

    def __init__(self, Circuit circuit not None, Watch watch not None, bint as_sources, int wanted):
        self.circuit, self.watch, self.as_sources, self.wanted = circuit, watch, as_sources, wanted
        self.sums, self.trails = KeyTable(2), {}

    cdef bint is_new(self, i64 node, int side) except -1 nogil:
        cdef i64[2] key = [node, side]
        cdef i64 number = self.sums.number_of(key, True)
        self.stamps.resize(self.sums.size)
        if self.stamps[number] == self.stamp:
            return False
        self.stamps[number] = self.stamp
        return True

    cdef inline bint is_first(self, i64 source) noexcept nogil:
        cdef size_t at = 2 * ordinal_of(source) + (kind_of(source) & 1)  # a source is an IRI or a blank node
        if at >> 6 >= self.met.size():
            self.met.resize(2 * (at >> 6) + 1)
        if (self.met[at >> 6] >> (at & 63)) & 1:
            return False
        self.met[at >> 6] |= <u64>1 << (at & 63)
        return True

    cdef int visit(self, i64 value, int side, vector[i64]& out) except -1 nogil:
        cdef i64 i, child
        cdef int operation
        if not is_node(value):
            if value > ONE and side & self.wanted and (self.walks is None or self.is_first(value)):
                out.push_back(value)
            return 0
        operation = operation_of(self.circuit, value)
        if operation == QUAD:
            if side & self.wanted:
                out.push_back(field_of(self.circuit, value, 3) if self.as_sources else value)
            return 0
        if operation == WALKS:
            if not side & self.wanted:
                return 0
            return self.follow(value, side, out) if self.walks is None else push(self.walks, value)
        if operation == PLUS and is_shared(self.circuit, value) and not self.is_new(value, side):
            return 0
        spend(self.watch, arity_of(self.circuit, value))
        for i in range(arity_of(self.circuit, value)):
            child = field_of(self.circuit, value, i)
            if operation == MONUS and i:
                side = EITHER - side
            if is_node(child):
                self.visit(child, side, out)
            elif child > ONE and side & self.wanted and (self.walks is None or self.is_first(child)):
                out.push_back(child)
        return 0

    cdef void* trail(self, i64 number) except NULL with gil:
        if number not in self.trails:
            self.trails[number] = Trail(self.circuit.subgraphs[number])
        return <void*>self.trails[number]

    cdef int follow(self, i64 node, int side, vector[i64]& out) except -1 nogil:
        cdef void* trail = self.trail(field_of(self.circuit, node, 0))
        cdef i64 number = self.solve(
            <Trail>trail, field_of(self.circuit, node, 1), field_of(self.circuit, node, 2), side
        )
        out.insert(out.end(), (<Trail>trail).leaves[number].begin(), (<Trail>trail).leaves[number].end())
        return spend(self.watch, (<Trail>trail).leaves[number].size())

    cdef i64 solve(self, Trail trail, i64 start, i64 end, int side) except -1 nogil:
        """Searches backwards from the end, and stops at components whose leaves are known."""
        cdef vector[i64] found
        cdef i64 edge, vertex, number, stamp = self.stamp
        cdef size_t done = 0
        if start != trail.start:
            trail.restart(start)
        number = trail.known.number_of(&trail.graph.components[end], False)
        if number >= 0:
            return number
        self.stamp = self.stamps_used = self.stamps_used + 1
        trail.behind.begin()
        trail.merged.begin()
        see(trail.behind, end)
        while done < trail.behind.found.size():
            vertex = trail.behind.found[done]
            done += 1
            number = trail.known.number_of(&trail.graph.components[vertex], False)
            if number >= 0:
                if not seen(trail.merged, trail.graph.components[vertex]):
                    see(trail.merged, trail.graph.components[vertex])
                    found.insert(found.end(), trail.leaves[number].begin(), trail.leaves[number].end())
                    spend(self.watch, trail.leaves[number].size())
                continue
            edge = trail.graph.first_in[vertex]
            while edge >= 0:
                if seen(trail.ahead, trail.graph.edges[edge].start):
                    see(trail.behind, trail.graph.edges[edge].start)
                    self.visit(trail.graph.edges[edge].annotation, side, found)
                edge = trail.graph.next_in[edge]
                spend(self.watch, 1)
        self.stamp = stamp
        squeeze(found, 0)
        trail.leaves.push_back(found)
        return trail.known.number_of(&trail.graph.components[end], True)

    def by_row(self, cnp.ndarray values, i64 most):
        """Offsets, and each row's distinct leaves. None if they are more than `most` in all."""
        cdef i64 i, size = values.size
        cdef const i64* value = ints(values, size)
        cdef cnp.ndarray offsets = new_ints(size + 1)
        cdef i64* offset = ints(offsets, size + 1)
        cdef vector[i64] found
        offset[0] = 0
        with nogil:
            for i in range(size):
                self.stamp = self.stamps_used = self.stamps_used + 1
                self.visit(value[i], SUPPORTING, found)
                squeeze(found, offset[i])
                offset[i + 1] = found.size()
                if offset[i + 1] > most:
                    break
        return (offsets, as_array(found)) if <i64>found.size() <= most else None

    def in_all(self, cnp.ndarray values):
        """The leaves of all rows, with some repeats. A path may add some that only join other rows' ends."""
        cdef vector[i64] found
        cdef i64 i, c, size
        cdef const i64* value
        cdef const i64* nodes = self.circuit.nodes.data
        cdef const i64* product
        self.stamp = self.stamps_used = self.stamps_used + 1
        self.walks = Ints()
        self.met.clear()
        while values.size:
            size, value = values.size, ints(values, 0)
            with nogil:
                for i in range(size):
                    product = token_product(nodes, value[i]) if self.wanted & SUPPORTING else NULL
                    if product == NULL:
                        self.visit(value[i], SUPPORTING, found)
                        continue
                    for c in range(1, 1 + (product[0] >> 8)):
                        if self.is_first(product[c]):
                            found.push_back(product[c])
            values = self.edges_of(self.walks.take())
        self.walks = None
        return as_array(found)

    cdef cnp.ndarray edges_of(self, cnp.ndarray walks):
        cdef const i64* walk = ints(walks, 0)
        cdef i64 i, number
        cdef vector[vector[i64]] ends = [[]] * (2 * len(self.circuit.subgraphs))
        cdef Ints out = Ints()
        for i in range(walks.size):
            number = field_of(self.circuit, walk[i], 0)
            ends[2 * number].push_back(field_of(self.circuit, walk[i], 1))
            ends[2 * number + 1].push_back(field_of(self.circuit, walk[i], 2))
        annotations = [
            graph.between(as_array(ends[2 * number]), as_array(ends[2 * number + 1]))[:, 2]
            for number, graph in enumerate(self.circuit.subgraphs)
            if ends[2 * number].size()
        ]
        return cnp.PyArray_Concatenate([out.take(), *annotations], 0).copy()


cdef cnp.ndarray as_array(vector[i64]& values):
    cdef cnp.ndarray result = new_ints(values.size())
    cdef i64* out = ints(result, 0)
    cdef size_t i
    for i in range(values.size()):
        out[i] = values[i]
    return result


cdef bint vanishes(Circuit circuit, i64 value, i64 source) except -1:
    cdef i64 i
    cdef int operation
    if not is_node(value):
        return value == ZERO or value == source
    operation = operation_of(circuit, value)
    if operation == QUAD:
        return field_of(circuit, value, 3) == source
    if operation == WALKS:
        edges = (<Subgraph>circuit.subgraphs[field_of(circuit, value, 0)])
        return vanishes(circuit, first_edge(edges, field_of(circuit, value, 1)), source)
    if operation == MONUS or operation == DELTA:
        return vanishes(circuit, field_of(circuit, value, 0), source)
    for i in range(arity_of(circuit, value)):
        if vanishes(circuit, field_of(circuit, value, i), source) == (operation == TIMES):
            return operation == TIMES
    return operation == PLUS


cdef inline i64 first_edge(Subgraph graph, i64 vertex) noexcept:
    # All edges of a walk lie in one graph, so any of them tells which.
    return graph.edges[graph.first_out[vertex]].annotation


def needing(Circuit circuit not None, cnp.ndarray values, cnp.ndarray sources):
    """Which annotations plainly are 0 without their row's source."""
    cdef i64 i, size = values.size
    cdef const i64* value = ints(values, size)
    cdef const i64* source = ints(sources, size)
    cdef cnp.ndarray result = new_flags(size)
    cdef u8* out = <u8*>cnp.PyArray_DATA(result)
    for i in range(size):
        out[i] = vanishes(circuit, value[i], source[i])
    return result
