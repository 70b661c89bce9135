"""The append-only circuit that holds all polynomials of one query.

An annotation is one int64: ZERO, ONE, a source's own id, or the id of a node. A node is a header word
(arity << 8 | operation) and its fields, and its ordinal is its place in the circuit, so children come before
their parents. A node's kind says whether it is non-zero while every source stands, which tells answers from
candidates without a walk.
"""

cimport cython
cimport numpy as cnp
from libcpp.vector cimport vector

from .base cimport LIVE_NODE, ints, make_id, matrix, new_flags, new_ints, new_matrix, push, reserve, u8
from .hashing cimport KeyTable
from .idset cimport IdSet, holds

from .hashing import bucket

cnp.import_array()


@cython.final
cdef class Circuit:
    def __init__(self):
        self.nodes, self.subgraphs = Ints(), []

    @property
    def nbytes(self):
        return 8 * self.nodes.size

    cdef i64 node(self, int operation, const i64* fields, i64 count, bint live) except -1 nogil:
        cdef i64 i, place = self.nodes.size
        reserve(self.nodes, count + 1)
        self.nodes.data[place] = count << 8 | operation
        for i in range(count):
            self.nodes.data[place + 1 + i] = fields[i]
        self.nodes.size += count + 1
        return make_id(LIVE_NODE if live else DEAD_NODE, place)

    cdef i64 keep_fact(self, const i64* quad) except -1 nogil:
        cdef i64 c, token = self.node(PLUS, quad + 3, 1, True)
        for c in range(3):
            push(self.nodes, quad[c])
        return token

    cdef i64 sum(self, const i64* terms, i64 count) except -1 nogil:
        cdef i64 i, kept = 0, place = self.nodes.size
        cdef bint live = False
        reserve(self.nodes, count + 1)
        cdef i64* fields = self.nodes.data + place + 1
        for i in range(count):
            fields[kept] = terms[i]
            live |= is_live(terms[i])
            kept += terms[i] != ZERO
        if kept < 2:
            return fields[0] if kept else ZERO
        self.nodes.data[place] = kept << 8 | PLUS
        self.nodes.size += kept + 1
        return make_id(LIVE_NODE if live else DEAD_NODE, place)

    cdef i64 product(self, i64* factors, i64 count) except -1 nogil:
        """Overwrites `factors`."""
        cdef i64 i, kept = 0
        cdef bint live = True
        for i in range(count):
            if factors[i] == ZERO:
                return ZERO
            factors[kept] = factors[i]
            live &= is_live(factors[i])
            kept += factors[i] != ONE
        if kept < 2:
            return factors[0] if kept else ONE
        return self.node(TIMES, factors, kept, live)

    cdef i64 difference(self, i64 left, i64 right) except -1 nogil:
        cdef i64[2] fields = [left, right]
        if left == ZERO or right == ONE:
            return ZERO
        if right == ZERO:
            return left
        return self.node(MONUS, fields, 2, is_live(left) and not is_live(right))

    cdef i64 support(self, i64 value) except -1 nogil:
        if value == ZERO or value == ONE:
            return value
        return self.node(DELTA, &value, 1, is_live(value))

    def graft(self, Circuit other not None, cnp.ndarray values):
        """Moves in the nodes of a circuit of sums, products and tokens, and renumbers its `values` in place."""
        cdef i64* value = ints(values, 0)
        cdef i64 i, word, size = values.size, place = self.nodes.size
        with nogil:
            reserve(self.nodes, other.nodes.size)
            for i in range(other.nodes.size):
                word = other.nodes.data[i]
                self.nodes.data[place + i] = word + place * is_node(word)
            self.nodes.size += other.nodes.size
            other.nodes.size = 0
            for i in range(size):
                value[i] += place * is_node(value[i])

    def times(self, cnp.ndarray left, cnp.ndarray right):
        return combine(self, TIMES, left, right)

    def monus(self, cnp.ndarray left, cnp.ndarray right):
        return combine(self, MONUS, left, right)

    def delta(self, cnp.ndarray values):
        return combine(self, DELTA, values, values)

    def make(self, int operation, fields):
        """One annotation. The fields of a QUAD or WALKS are not checked."""
        cdef vector[i64] given = [*fields, 0]
        cdef i64 count = given.size() - 1
        if operation == PLUS:
            return self.sum(given.data(), count)
        if operation == TIMES:
            return self.product(given.data(), count)
        if count != {MONUS: 2, DELTA: 1, QUAD: 4, WALKS: 3}[operation]:
            raise ValueError("the fields do not fit the operation")
        if operation == MONUS:
            return self.difference(given[0], given[1])
        return self.support(given[0]) if operation == DELTA else self.node(operation, given.data(), count, True)

    def shared(self, i64 value):
        """The same value, in a node that walks remember."""
        if not is_node(value) or operation_of(self, value) != TIMES:
            return value
        return self.node(PLUS, &value, 1, is_live(value))

    def quad_nodes(self, cnp.ndarray rows):
        """A token for each row (subject, predicate, object, source)."""
        cdef const i64* quad = matrix(rows, 4)
        cdef i64 i, size = rows.shape[0]
        cdef cnp.ndarray result = new_ints(size)
        cdef i64* out = ints(result, size)
        for i in range(size):
            out[i] = self.node(QUAD, quad + 4 * i, 4, True)
        return result

    def fact(self, i64 node):
        """The quad behind a source's token, if that was kept; else None."""
        operation, fields = self.read(node)
        if operation != PLUS or len(fields) != 1 or is_node(fields[0]):
            return None
        return field_of(self, node, 1), field_of(self, node, 2), field_of(self, node, 3), fields[0]

    def sum_groups(self, cnp.ndarray groups, cnp.ndarray values, i64 count):
        """For each group number below `count`, the sum of its rows' values."""
        cdef cnp.ndarray members, starts, result = new_ints(count)
        if count == 1:
            result[0] = self.sum(ints(values, 0), values.size)
            return result
        starts, rows = bucket(groups, count)
        members = values.take(rows)
        cdef const i64* start = ints(starts, count + 1)
        cdef i64* member = ints(members, 0)
        cdef i64* out = ints(result, count)
        cdef i64 i
        with nogil:
            for i in range(count):
                out[i] = self.sum(member + start[i], start[i + 1] - start[i])
        return result

    def restrict(self, cnp.ndarray values, IdSet allowed not None):
        """Sets the tokens of other sources to 0, in sums and products of tokens."""
        cdef i64 i, size = values.size
        cdef const i64* value = ints(values, size)
        cdef cnp.ndarray result = new_ints(size)
        cdef i64* out = ints(result, size)
        cdef Restriction restriction = Restriction(self, allowed)
        with nogil:
            for i in range(size):
                out[i] = restriction.apply(value[i])
        return result

    def quads(self, cnp.ndarray leaves):
        """A row (s, p, o, source) for each QUAD node, and (0, 0, 0, source) for a source."""
        cdef i64 i, c, size = leaves.size
        cdef const i64* leaf = ints(leaves, size)
        cdef cnp.ndarray result = new_matrix(size, 4)
        cdef i64* out = ints(result, 0)
        for i in range(size):
            for c in range(4):
                out[4 * i + c] = field_of(self, leaf[i], c) if is_node(leaf[i]) else leaf[i] * (c == 3)
        return result

    def read(self, i64 node):
        """A node's operation and fields."""
        if not is_node(node) or ordinal_of(node) >= self.nodes.size:
            raise ValueError("not a node of this circuit")
        cdef i64 i
        return operation_of(self, node), [field_of(self, node, i) for i in range(arity_of(self, node))]


cdef cnp.ndarray combine(Circuit circuit, int operation, cnp.ndarray left, cnp.ndarray right):
    cdef i64 i, size = left.size
    cdef const i64* a = ints(left, size)
    cdef const i64* b = ints(right, size)
    cdef cnp.ndarray result = new_ints(size)
    cdef i64* out = ints(result, size)
    with nogil:
        for i in range(size):
            if operation == TIMES:
                out[i] = multiply(circuit, a[i], b[i])
            elif operation == MONUS:
                out[i] = circuit.difference(a[i], b[i])
            else:
                out[i] = circuit.support(a[i])
    return result


@cython.final
cdef class Restriction:
    # It recurses only as deep as the monotone part of a plan is long.
    cdef Circuit circuit
    cdef IdSet allowed
    cdef KeyTable seen  # long sums, which many rows share
    cdef Ints outcomes, stack

    def __init__(self, Circuit circuit, IdSet allowed):
        self.circuit, self.allowed = circuit, allowed
        self.seen, self.outcomes, self.stack = KeyTable(1), Ints(), Ints()

    cdef i64 apply(self, i64 value) except -1 nogil:
        if not is_node(value):
            return value if value <= ONE or holds(self.allowed, value) else ZERO
        cdef int operation = operation_of(self.circuit, value)
        cdef i64 i, child, outcome, arity = arity_of(self.circuit, value), base = self.stack.size
        cdef bint changed = False
        if operation == QUAD:
            return value if holds(self.allowed, field_of(self.circuit, value, 3)) else ZERO
        if operation != PLUS and operation != TIMES:
            with gil:
                raise ValueError("only sums and products can be restricted")
        if arity > 8:
            i = self.seen.number_of(&value, False)
            if i >= 0:
                return self.outcomes.data[i]
        for i in range(arity):
            child = self.apply(field_of(self.circuit, value, i))
            changed |= child != field_of(self.circuit, value, i)
            push(self.stack, child)
            if child == ZERO and operation == TIMES:
                break
        if not changed:
            outcome = value
        elif operation == PLUS:
            outcome = self.circuit.sum(self.stack.data + base, self.stack.size - base)
        else:
            outcome = self.circuit.product(self.stack.data + base, self.stack.size - base)
        self.stack.size = base
        if arity > 8:
            self.seen.number_of(&value, True)
            push(self.outcomes, outcome)
        return outcome


def live(cnp.ndarray values):
    """Which annotations are not 0 while every source stands."""
    cdef i64 i, size = values.size
    cdef const i64* value = ints(values, size)
    cdef cnp.ndarray result = new_flags(size)
    cdef u8* out = <u8*>cnp.PyArray_DATA(result)
    for i in range(size):
        out[i] = is_live(value[i])
    return result
