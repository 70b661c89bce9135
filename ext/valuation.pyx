"""Evaluating polynomials in the semirings whose values are numbers."""

cimport cython
cimport numpy as cnp
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.math cimport INFINITY, NAN, isnan
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .base cimport i64, ints, mix, u64
from .circuit cimport (
    DELTA, MONUS, ONE, QUAD, TIMES, WALKS, ZERO, Circuit, arity_of, field_of, is_node, is_shared,
    operation_of, token_product,
)
from .hashing cimport KeyTable
from .semiring cimport Algebra, combine, is_idempotent
from .solver cimport JOIN, Rule, Solver
from .subgraph cimport Edge, Subgraph, Visit, see, seen
from .tuples cimport Tuples, crowded, values_of
from .watch cimport Watch, spend

import numpy

cnp.import_array()

cdef enum:
    RECENT = 256


cdef inline double capped(double value, double ceiling) noexcept nogil:
    return ceiling if ceiling < value < INFINITY else value


@cython.final
cdef class Solution:
    """The sums over all walks from one vertex of a subgraph.

    The best walks come from Datalog's solver, by the rule `paths(x, z) :- paths(x, y), steps(y, z)`. Counts are in
    `sums`, since a cycle makes them infinite where a rule would be refused.
    """

    cdef Subgraph graph
    cdef Visit reached
    cdef i64 start
    cdef vector[double] edges  # NaN until it is needed
    cdef Tuples paths, steps
    cdef Solver solver
    cdef vector[double] sums
    cdef vector[i64] waiting

    def __init__(self, Subgraph graph, Algebra algebra, Watch watch):
        self.graph, self.reached, self.start = graph, Visit(graph), -1
        self.edges.resize(graph.edges.size(), NAN)
        self.reached.begin()
        if is_idempotent(&algebra):
            self.paths, self.steps = Tuples(2), Tuples(2, True)
            x, y, z = range(3)
            body = [
                (JOIN, self.paths, None, [], [(0, x), (1, y)], [], False),
                (JOIN, self.steps, [0], [y], [(1, z)], [], False),
            ]
            self.solver = Solver([self.paths], [[Rule(body, [0, 0, 0], 0, [x, z])]], algebra, watch)
        else:
            self.sums.resize(graph.first_out.size())
            self.waiting.resize(graph.first_out.size())


@cython.final
cdef class Valuation:
    """`tokens` numbers the tokens (sources, or quads in four columns), and `weights` has their values.

    Any other token is `otherwise`. A finite value stops growing at `ceiling`, so that no infinity is an overflow.
    The circuit must not grow while this object is in use.
    """

    cdef Circuit circuit
    cdef Watch watch
    cdef Algebra algebra
    cdef KeyTable tokens, sums
    cdef const double[::1] weights
    cdef double otherwise, ceiling
    cdef vector[double] outcomes
    cdef dict solutions
    cdef i64[RECENT] recent
    cdef double[RECENT] recent_values

    def __init__(self, Circuit circuit not None, Watch watch not None, Algebra algebra,
                 KeyTable tokens not None, const double[::1] weights not None, double otherwise, double ceiling):
        if weights.shape[0] != tokens.size or tokens.width not in (1, 4):
            raise ValueError("expected a weight for each source or quad")
        self.circuit, self.watch, self.algebra = circuit, watch, algebra
        self.tokens, self.weights, self.otherwise, self.ceiling = tokens, weights, otherwise, ceiling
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
                outcome = capped(outcome, self.ceiling)
        if shared:
            self.sums.number_of(&value, True)
            self.outcomes.push_back(outcome)
        return outcome

    cdef void* solution(self, i64 number) except NULL with gil:
        if number not in self.solutions:
            self.solutions[number] = Solution(self.circuit.subgraphs[number], self.algebra, self.watch)
        return <void*>self.solutions[number]

    cdef double edge_value(self, Solution solution, i64 edge) except? -1 nogil:
        spend(self.watch, 4)
        if isnan(solution.edges[edge]):
            solution.edges[edge] = self.evaluate(solution.graph.edges[edge].annotation)
        return solution.edges[edge]

    cdef double walks(self, Solution solution, i64 start, i64 end) except? -1 nogil:
        cdef i64[2] ends = [start, end]
        if solution.start != start:
            solution.start = start
            if solution.solver is None:
                self.in_order(solution)
            else:
                self.best_first(solution)
        if solution.solver is None:
            return solution.sums[end] if seen(solution.reached, end) else self.algebra.zero
        cdef i64 number = solution.paths.members.number_of(ends, False)
        return self.algebra.zero if number < 0 else values_of(solution.paths)[number]

    cdef int best_first(self, Solution solution) except -1 nogil:
        cdef const Edge* edges = solution.graph.edges.data()
        cdef i64 edge = solution.graph.first_out[solution.start]
        self.add_steps(solution)
        if crowded(solution.paths):
            solution.paths.clear()
        while edge >= 0:
            if solution.edges[edge] != self.algebra.zero:
                solution.solver.offer(solution.paths, 0, &edges[edge].start, solution.edges[edge])
            edge = edges[edge].next_out
        return solution.solver.saturate()

    cdef int add_steps(self, Solution solution) except -1 nogil:
        """Values the edges that the start leads to and no earlier one did, so one row never costs the whole graph."""
        cdef const Edge* edges = solution.graph.edges.data()
        cdef size_t done = solution.reached.found.size()
        cdef i64 edge
        see(solution.reached, solution.start)
        while done < solution.reached.found.size():
            edge = solution.graph.first_out[solution.reached.found[done]]
            done += 1
            while edge >= 0:
                if self.edge_value(solution, edge) != self.algebra.zero:
                    solution.steps.add_settled(&edges[edge].start, solution.edges[edge])
                    see(solution.reached, edges[edge].end)
                edge = edges[edge].next_out
        return 0

    cdef int in_order(self, Solution solution) except -1 nogil:
        """Counts in topological order. What a cycle leads to never gets its turn, and is infinite."""
        cdef const Edge* edges = solution.graph.edges.data()
        cdef vector[i64] ready
        cdef i64 edge, end, vertex = solution.start
        cdef size_t done = 0
        cdef double so_far = 1
        solution.reached.begin()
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
                    solution.sums[end] = capped(solution.sums[end] + so_far * solution.edges[edge], self.ceiling)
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
        cdef i64 i, c, size = annotations.size
        cdef const i64* annotation = ints(annotations, size)
        cdef const i64* nodes = self.circuit.nodes.data
        cdef const i64* product
        cdef Algebra algebra = self.algebra
        cdef double outcome, ceiling = self.ceiling
        result = numpy.empty(size)
        cdef double[::1] out = result
        with nogil:
            for i in range(size):
                product = token_product(nodes, annotation[i])
                if product == NULL:
                    out[i] = self.evaluate(annotation[i])
                    continue
                outcome = self.operand(product[1])
                for c in range(2, 1 + (product[0] >> 8)):
                    outcome = capped(combine(&algebra, True, outcome, self.operand(product[c])), ceiling)
                out[i] = outcome
        return result


def as_list(const double[::1] values):
    """`values.tolist()`, in which equal numbers are mostly one object."""
    cdef list made = [None] * RECENT, result = PyList_New(values.shape[0])
    cdef u64[RECENT] known
    cdef u64 bits
    cdef i64 i, at = 0
    number = None
    for i in range(values.shape[0]):
        memcpy(&bits, &values[i], 8)
        if i == 0 or bits != known[at]:
            at = mix(bits) % RECENT
            if made[at] is None or known[at] != bits:
                made[at], known[at] = values[i], bits
            number = made[at]
        Py_INCREF(number)
        PyList_SET_ITEM(result, i, number)
    return result
