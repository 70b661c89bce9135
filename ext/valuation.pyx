"""Evaluating polynomials in the semirings whose values are numbers."""

cimport cython
cimport numpy as cnp
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.math cimport INFINITY, NAN, isnan
from libc.string cimport memcpy
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from .base cimport i64, ints, mix, u64
from .circuit cimport (
    DELTA, MONUS, ONE, QUAD, TIMES, WALKS, ZERO, Circuit, arity_of, field_of, is_node, is_shared,
    operation_of,
)
from .hashing cimport KeyTable
from .semiring cimport Algebra, combine, gain, is_idempotent
from .subgraph cimport Edge, Subgraph, Visit, see, seen
from .watch cimport Watch, spend

import numpy

cnp.import_array()

cdef enum:
    RECENT = 256


@cython.final
cdef class Solution:
    """The sums over all walks from one vertex of a subgraph."""

    cdef Subgraph graph
    cdef Visit reached
    cdef i64 start
    cdef vector[double] edges  # NaN until it is needed
    cdef vector[double] sums
    cdef vector[i64] waiting

    def __init__(self, Subgraph graph):
        self.graph, self.reached, self.start = graph, Visit(graph), -1
        self.edges.resize(graph.edges.size(), NAN)
        self.sums.resize(graph.first_out.size())
        self.waiting.resize(graph.first_out.size())


@cython.final
cdef class Valuation:
    """`tokens` numbers the tokens (sources, or quads in four columns), and `weights` has their values.

    Any other token is `otherwise`. The circuit must not grow while this object is in use.
    """

    cdef Circuit circuit
    cdef Watch watch
    cdef Algebra algebra
    cdef KeyTable tokens, sums
    cdef const double[::1] weights
    cdef double otherwise
    cdef vector[double] outcomes
    cdef dict solutions
    cdef i64[RECENT] recent
    cdef double[RECENT] recent_values

    def __init__(self, Circuit circuit not None, Watch watch not None, Algebra algebra,
                 KeyTable tokens not None, const double[::1] weights not None, double otherwise):
        if weights.shape[0] != tokens.size or tokens.width not in (1, 4):
            raise ValueError("expected a weight for each source or quad")
        self.circuit, self.watch, self.algebra = circuit, watch, algebra
        self.tokens, self.weights, self.otherwise = tokens, weights, otherwise
        self.sums, self.solutions = KeyTable(1), {}
        self.recent_values[0] = algebra.zero

    cdef inline double weight(self, const i64* key) except? -1 nogil:
        cdef i64 number = self.tokens.number_of(key, False)
        return self.otherwise if number < 0 else self.weights[number]

    cdef inline double operand(self, i64 value) except? -1 nogil:
        """`evaluate`, with a short cut for a source that came a moment ago."""
        cdef size_t at = value & (RECENT - 1)
        if is_node(value):
            return self.evaluate(value)
        if self.recent[at] != value:
            self.recent[at], self.recent_values[at] = value, self.evaluate(value)
        return self.recent_values[at]

    cdef double evaluate(self, i64 value) except? -1 nogil:
        cdef i64[4] quad
        cdef i64 i, number
        cdef int operation
        cdef double outcome
        cdef bint shared
        if value == ZERO or value == ONE:
            return self.algebra.one if value == ONE else self.algebra.zero
        if not is_node(value):
            quad[0], quad[1], quad[2], quad[3] = 0, 0, 0, value
            return self.weight(quad + 4 - self.tokens.width)
        operation = operation_of(self.circuit, value)
        if operation == QUAD:
            for i in range(4):
                quad[i] = field_of(self.circuit, value, i)
            return self.weight(quad + 4 - self.tokens.width)
        if operation == MONUS:
            if self.evaluate(field_of(self.circuit, value, 1)) != self.algebra.zero:
                return self.algebra.zero
            return self.evaluate(field_of(self.circuit, value, 0))
        if operation == DELTA:
            outcome = self.evaluate(field_of(self.circuit, value, 0))
            return outcome if is_idempotent(&self.algebra) or outcome == self.algebra.zero else self.algebra.one
        shared = operation == WALKS or is_shared(self.circuit, value)
        number = self.sums.number_of(&value, False) if shared else -1
        if number >= 0:
            return self.outcomes[number]
        if operation == WALKS:
            outcome = self.walks(
                <Solution>self.solution(field_of(self.circuit, value, 0)),
                field_of(self.circuit, value, 1), field_of(self.circuit, value, 2),
            )
        else:
            spend(self.watch, arity_of(self.circuit, value))
            outcome = self.operand(field_of(self.circuit, value, 0))
            for i in range(1, arity_of(self.circuit, value)):
                outcome = combine(
                    &self.algebra, operation == TIMES, outcome, self.operand(field_of(self.circuit, value, i))
                )
        if shared:
            self.sums.number_of(&value, True)
            self.outcomes.push_back(outcome)
        return outcome

    cdef void* solution(self, i64 number) except NULL with gil:
        if number not in self.solutions:
            self.solutions[number] = Solution(self.circuit.subgraphs[number])
        return <void*>self.solutions[number]

    cdef double edge_value(self, Solution solution, i64 edge) except? -1 nogil:
        spend(self.watch, 4)
        if isnan(solution.edges[edge]):
            solution.edges[edge] = self.evaluate(solution.graph.edges[edge].annotation)
        return solution.edges[edge]

    cdef double walks(self, Solution solution, i64 start, i64 end) except? -1 nogil:
        if solution.start != start:
            solution.start = start
            solution.reached.begin()
            if is_idempotent(&self.algebra):
                self.best_first(solution)
            else:
                self.in_order(solution)
        return solution.sums[end] if seen(solution.reached, end) else self.algebra.zero

    cdef int best_first(self, Solution solution) except -1 nogil:
        """Dijkstra's algorithm: no edge improves a walk, so the best vertex in the queue is final."""
        cdef priority_queue[pair[double, i64]] queue
        cdef const Edge* edges = solution.graph.edges.data()
        cdef double value, so_far = self.algebra.one
        cdef i64 edge, end, vertex = solution.start
        while True:
            edge = solution.graph.first_out[vertex]
            while edge >= 0:
                value, end = combine(&self.algebra, True, so_far, self.edge_value(solution, edge)), edges[edge].end
                if value != self.algebra.zero and (
                    not seen(solution.reached, end)
                    or gain(&self.algebra, value) > gain(&self.algebra, solution.sums[end])
                ):
                    see(solution.reached, end)
                    solution.sums[end] = value
                    queue.push(pair[double, i64](gain(&self.algebra, value), end))
                edge = edges[edge].next_out
            while queue.size() and queue.top().first != gain(&self.algebra, solution.sums[queue.top().second]):
                queue.pop()
            if queue.empty():
                return 0
            vertex = queue.top().second
            so_far = solution.sums[vertex]
            queue.pop()

    cdef int in_order(self, Solution solution) except -1 nogil:
        """Counts in topological order. What a cycle leads to never gets its turn, and is infinite."""
        cdef const Edge* edges = solution.graph.edges.data()
        cdef vector[i64] ready
        cdef i64 edge, end, vertex = solution.start
        cdef size_t done = 0
        cdef double so_far = 1
        while True:
            edge = solution.graph.first_out[vertex]
            while edge >= 0:
                if self.edge_value(solution, edge) != 0:
                    end = edges[edge].end
                    if not seen(solution.reached, end):
                        see(solution.reached, end)
                        solution.sums[end] = solution.waiting[end] = 0
                    solution.waiting[end] += 1
                edge = edges[edge].next_out
            if done == solution.reached.found.size():
                break
            vertex = solution.reached.found[done]
            done += 1
        vertex = solution.start
        while True:
            edge = solution.graph.first_out[vertex]
            while edge >= 0:
                if solution.edges[edge] != 0:
                    end = edges[edge].end
                    solution.sums[end] += so_far * solution.edges[edge]
                    solution.waiting[end] -= 1
                    if solution.waiting[end] == 0:
                        ready.push_back(end)
                edge = edges[edge].next_out
            if ready.empty():
                break
            vertex = ready.back()
            so_far = solution.sums[vertex]
            ready.pop_back()
        for vertex in solution.reached.found:
            if solution.waiting[vertex]:
                solution.sums[vertex] = INFINITY
        return 0

    def values(self, cnp.ndarray annotations):
        cdef i64 i, size = annotations.size
        cdef const i64* annotation = ints(annotations, size)
        result = numpy.empty(size)
        cdef double[::1] out = result
        with nogil:
            for i in range(size):
                out[i] = self.evaluate(annotation[i])
        return result


def as_list(const double[::1] values):
    """`values.tolist()`, in which equal numbers are mostly one object."""
    cdef list made = [None] * RECENT, result = PyList_New(values.shape[0])
    cdef u64[RECENT] known
    cdef u64 bits
    cdef i64 i, at
    for i in range(values.shape[0]):
        memcpy(&bits, &values[i], 8)
        at = mix(bits) % RECENT
        if made[at] is None or known[at] != bits:
            made[at], known[at] = values[i], bits
        number = made[at]
        Py_INCREF(number)
        PyList_SET_ITEM(result, i, number)
    return result
