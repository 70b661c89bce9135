from .base cimport DEAD_NODE, LIVE_NODE, Ints, i64, kind_of, make_id, ordinal_of, prefetch, reserve

cdef enum:
    ZERO = 0
    ONE = 1

cdef enum:
    PLUS = 1  # a sum of one source is a token whose triple follows the node, since it may be a derived fact
    TIMES = 2
    MONUS = 3
    DELTA = 4
    QUAD = 5  # a token; its fields are the subject, predicate, object and source
    WALKS = 6  # all walks in a subgraph; its fields are the subgraph's number and two of its vertices


cdef class Circuit:
    cdef Ints nodes
    cdef readonly list subgraphs
    cdef i64 node(self, int operation, const i64* fields, i64 count, bint live) except -1 nogil
    cdef i64 keep_fact(self, const i64* quad) except -1 nogil
    cdef i64 sum(self, const i64* terms, i64 count) except -1 nogil
    cdef i64 product(self, i64* factors, i64 count) except -1 nogil
    cdef i64 difference(self, i64 left, i64 right) except -1 nogil
    cdef i64 support(self, i64 value) except -1 nogil


cdef inline bint is_node(i64 value) noexcept nogil:
    return kind_of(value) >= DEAD_NODE


cdef inline bint is_live(i64 value) noexcept nogil:
    return value != ZERO and kind_of(value) != DEAD_NODE


cdef inline i64 multiply(Circuit circuit, i64 left, i64 right) except -1 nogil:
    """`product` of two."""
    cdef i64 place = circuit.nodes.size
    if left <= ONE or right <= ONE:
        return ZERO if left == ZERO or right == ZERO else max(left, right)
    reserve(circuit.nodes, 3)
    circuit.nodes.data[place] = 2 << 8 | TIMES
    circuit.nodes.data[place + 1], circuit.nodes.data[place + 2] = left, right
    circuit.nodes.size = place + 3
    return make_id(LIVE_NODE if is_live(left) and is_live(right) else DEAD_NODE, place)


cdef inline int operation_of(Circuit circuit, i64 node) noexcept nogil:
    return circuit.nodes.data[ordinal_of(node)] & 0xFF


cdef inline i64 arity_of(Circuit circuit, i64 node) noexcept nogil:
    return circuit.nodes.data[ordinal_of(node)] >> 8


cdef inline i64 field_of(Circuit circuit, i64 node, i64 index) noexcept nogil:
    return circuit.nodes.data[ordinal_of(node) + 1 + index]


cdef inline const i64* token_product(const i64* nodes, i64 value) noexcept nogil:
    """The node of a product of sources alone, or NULL. Most rows have one, so loops over rows handle it in place."""
    if not is_node(value) or nodes[ordinal_of(value)] & 0xFF != TIMES:
        return NULL
    cdef const i64* node = nodes + ordinal_of(value)
    cdef i64 i
    prefetch(node + 256)  # the next rows' nodes mostly follow
    for i in range(1, 1 + (node[0] >> 8)):
        if is_node(node[i]):
            return NULL
    return node


cdef inline bint is_shared(Circuit circuit, i64 node) noexcept nogil:
    """Whether a walk must remember the node. Only through sums can it reach one by many routes."""
    cdef i64 i, child
    if operation_of(circuit, node) != PLUS:
        return False
    for i in range(arity_of(circuit, node)):
        child = field_of(circuit, node, i)
        if i == 8 or (is_node(child) and operation_of(circuit, child) != QUAD):
            return True
    return False
