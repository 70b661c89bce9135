"""Multiplying out polynomials over quads, to record how facts were derived.

A sum of quads that share their triple stays one factor: a premise, with the sources that it was read from.
"""

cimport cython
cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport Ints, i64, ints, push
from .circuit cimport DELTA, ONE, PLUS, QUAD, TIMES, ZERO, Circuit, arity_of, field_of, is_node, operation_of
from .watch cimport Watch, spend

cnp.import_array()

cdef enum:
    END = -1  # of a list

cdef struct Link:
    i64 value
    i64 rest

cdef struct Choice:
    # A sum whose terms from `term` on are still to be tried, and the state to go back to.
    i64 node, term, pending, links, factors


cdef bint is_quad(Circuit circuit, i64 value) noexcept nogil:
    return is_node(value) and operation_of(circuit, value) == QUAD


cdef bint is_premise(Circuit circuit, i64 node) noexcept nogil:
    cdef i64 i, c, quad, before = 0
    if operation_of(circuit, node) != PLUS:
        return operation_of(circuit, node) == QUAD
    for i in range(arity_of(circuit, node)):
        quad = field_of(circuit, node, i)
        if not is_quad(circuit, quad):
            return False
        for c in range(4 if i else 0):
            if (field_of(circuit, quad, c) == field_of(circuit, before, c)) != (c < 3):
                return False
        before = quad
    return True


@cython.final
cdef class Multiplier:
    """Backtracks through the sums, so that it holds one monomial at a time."""

    cdef Circuit circuit
    cdef Watch watch
    cdef vector[Link] links  # lists of what is still to be multiplied in, which choices share
    cdef vector[Choice] choices
    cdef vector[i64] factors
    cdef Ints rows

    def __init__(self, Circuit circuit not None, Watch watch not None):
        self.circuit, self.watch, self.rows = circuit, watch, Ints()

    @property
    def nbytes(self):
        return 8 * (self.rows.size + self.factors.size() + 2 * self.links.size() + 5 * self.choices.size())

    cdef inline i64 link(self, i64 value, i64 rest) noexcept nogil:
        self.links.push_back(Link(value, rest))
        return self.links.size() - 1

    cdef bint complete(self, i64 pending) except -1 nogil:
        """Takes the first term of each sum that it meets. Returns whether the product is not 0."""
        cdef i64 i, value
        cdef int operation
        while pending != END:
            value, pending = self.links[pending].value, self.links[pending].rest
            spend(self.watch, 8)
            if value == ZERO:
                return False
            if value == ONE:
                continue
            operation = operation_of(self.circuit, value) if is_node(value) else 0
            if operation and is_premise(self.circuit, value):
                self.factors.push_back(value)
            elif operation == PLUS:
                self.choices.push_back(Choice(value, 1, pending, self.links.size(), self.factors.size()))
                pending = self.link(field_of(self.circuit, value, 0), pending)
            elif operation == TIMES or operation == DELTA:
                for i in range(arity_of(self.circuit, value)):
                    pending = self.link(field_of(self.circuit, value, i), pending)
            else:
                with gil:
                    raise ValueError("only sums and products of quads can be multiplied out")
        return True

    cdef int write(self, i64 row, i64 monomial, i64 factor, i64 quad) except -1 nogil:
        cdef int c
        push(self.rows, row)
        push(self.rows, monomial)
        push(self.rows, factor)
        for c in range(4):
            push(self.rows, field_of(self.circuit, quad, c) if quad else 0)
        return spend(self.watch, 8)

    cdef int write_monomial(self, i64 row, i64 monomial) except -1 nogil:
        cdef i64 i, factor, node
        if self.factors.empty():
            return self.write(row, monomial, 0, 0)
        for factor in range(<i64>self.factors.size()):
            node = self.factors[factor]
            if is_quad(self.circuit, node):
                self.write(row, monomial, factor + 1, node)
            else:
                for i in range(arity_of(self.circuit, node)):
                    self.write(row, monomial, factor + 1, field_of(self.circuit, node, i))
        return 0

    cdef bint multiply_out(self, i64 row, i64 value, i64 most) except -1 nogil:
        cdef i64 pending, count = 0
        cdef Choice* choice
        self.links.clear()
        self.factors.clear()
        pending = self.link(value, END)
        while True:
            if self.complete(pending):
                count += 1
                if count > most:
                    return False
                self.write_monomial(row, count)
            while self.choices.size() and self.choices.back().term == arity_of(self.circuit, self.choices.back().node):
                self.choices.pop_back()
            if self.choices.empty():
                return True
            choice = &self.choices.back()
            self.links.resize(choice.links)
            self.factors.resize(choice.factors)
            pending = self.link(field_of(self.circuit, choice.node, choice.term), choice.pending)
            choice.term += 1

    def rows_of(self, cnp.ndarray values, i64 most):
        """Rows (the value's place, monomial, factor, and a quad). None if a value has more than `most` monomials."""
        cdef i64 i, size = values.size
        cdef const i64* value = ints(values, size)
        cdef bint fits = True
        with nogil:
            for i in range(size):
                fits = self.multiply_out(i, value[i], most)
                if not fits:
                    break
        return self.rows.take_rows(7) if fits else None
