from libcpp.vector cimport vector

from .base cimport i64, u8
from .cells cimport Cell, Cells
from .hashing cimport KeyTable
from .watch cimport Watch

cdef struct Node:
    int operation
    int first, count  # its arguments
    i64 number
    void* detail
    const u8* automaton
    void* substitution  # a Substitution, or NULL


cdef class Program:
    cdef vector[Node] nodes
    cdef vector[i64] constants
    cdef list details
    cdef int columns
    cdef readonly bint reads_text


cdef class Evaluator:
    cdef Program program
    cdef const Node* nodes
    cdef Cells cells, fixed
    cdef Watch watch
    cdef object host
    cdef vector[Cell] constants
    cdef vector[Cell] slots  # one for each node, so that a node's arguments lie side by side
    cdef vector[const i64*] columns
    cdef i64 row
    cdef public i64 rows, calls
    cdef KeyTable asked
    cdef vector[i64] answers
    cdef i64 call(self, const Node* node, const Cell* args, int count, bint truth) except -1 with gil
    cdef int forget(self) except -1 with gil
    cdef int ask(self, const Node* node, Cell* args, int count, bint truth) except -1 nogil
    cdef int truth(self, const Node* node, Cell* cell) except -1 nogil
    cdef int search(self, const Node* node, const Cell* cell) except -1 with gil
    cdef int matches(self, const Node* node, Cell* cell) except -1 nogil
    cdef int decide(self, const Node* node, Cell* cell) except -1 nogil
    cdef int evaluate(self, const Node* node, Cell* cell) except -1 nogil
    cdef int load_constants(self) except -1 nogil
    cdef i64 at(self, i64 row, bint truth) except -1 nogil
    cdef void look_ahead(self, i64 row) noexcept nogil
    cdef int run(self, list columns, i64 size, i64* terms, u8* truths) except -1
