"""Counting for the optimizer, over a segment's rows as they stream past in index order."""

cimport cython
cimport numpy as cnp
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from .base cimport Ints, compare_rows, i64, matrix, mix, push
from .hashing cimport KeyTable

cnp.import_array()


@cython.final
cdef class PredicateCensus:
    """For each predicate in `column`: its quads, its distinct first two columns, and its distinct triples."""

    cdef int column
    cdef KeyTable predicates
    cdef Ints counts
    cdef i64[3] last
    cdef i64 number

    def __init__(self, bint predicate_first):
        self.column, self.predicates, self.counts = not predicate_first, KeyTable(1), Ints()

    def feed(self, cnp.ndarray rows):
        cdef const i64* row = matrix(rows, 4)
        cdef i64 size = rows.shape[0]
        cdef i64* counts
        with nogil:
            for _ in range(size):
                if row[self.column] != self.last[self.column]:
                    self.number = self.predicates.number_of(row + self.column, True)
                    while self.counts.size < 3 * self.predicates.size:
                        push(self.counts, 0)
                counts = self.counts.data + 3 * self.number
                counts[0] += 1
                counts[1] += compare_rows(row, self.last, 2) != 0
                counts[2] += compare_rows(row, self.last, 3) != 0
                self.last[0], self.last[1], self.last[2] = row[0], row[1], row[2]
                row += 4

    def finish(self):
        """The predicates, and a row of three counts for each."""
        return self.predicates.columns()[0], self.counts.take_rows(3)


@cython.final
cdef class ShapeCensus:
    """Characteristic sets: how many subjects have each exact set of predicates.

    Sets are told apart by a hash alone. They only steer estimates, so a collision costs no answer.
    """

    cdef KeyTable shapes
    cdef vector[vector[i64]] members
    cdef vector[i64] subjects, current
    cdef i64 subject, most

    def __init__(self, i64 most):
        self.shapes, self.most = KeyTable(1), most

    cdef int close_molecule(self) except -1 nogil:
        cdef i64 number, code = 0
        cdef size_t i
        if self.current.empty():
            return 0
        sort(self.current.begin(), self.current.end())
        self.current.erase(unique(self.current.begin(), self.current.end()), self.current.end())
        for i in range(self.current.size()):
            code = mix(code + self.current[i])
        number = self.shapes.number_of(&code, self.shapes.size < self.most)
        if number == <i64>self.subjects.size():
            self.subjects.push_back(0)
            self.members.push_back(self.current)
        if number >= 0:
            self.subjects[number] += 1
        self.current.clear()
        return 0

    def feed(self, cnp.ndarray rows):
        """Takes rows (subject, source, predicate, object)."""
        cdef const i64* row = matrix(rows, 4)
        cdef i64 size = rows.shape[0]
        with nogil:
            for _ in range(size):
                if row[0] != self.subject:
                    self.close_molecule()
                    self.subject = row[0]
                if self.current.empty() or self.current.back() != row[2]:
                    self.current.push_back(row[2])
                row += 4

    def finish(self, i64 kept):
        """Rows (predicate, set number, the set's subjects) for the `kept` most common sets."""
        cdef Ints out = Ints()
        cdef i64 rank, number, predicate
        self.close_molecule()
        counts = list(self.subjects)
        for rank, number in enumerate(sorted(range(len(counts)), key=counts.__getitem__, reverse=True)[:kept]):
            for predicate in self.members[number]:
                push(out, predicate)
                push(out, rank)
                push(out, self.subjects[number])
        return out.take_rows(3)


def count_molecules(cnp.ndarray rows):
    """From sorted rows (subject, source, predicate, object), rows (source, subject, quads)."""
    cdef const i64* row = matrix(rows, 4)
    cdef i64 i, size = rows.shape[0]
    cdef Ints out = Ints()
    with nogil:
        for i in range(size):
            if i == 0 or compare_rows(row, row - 4, 2):
                push(out, row[1])
                push(out, row[0])
                push(out, 0)
            out.data[out.size - 1] += 1
            row += 4
    return out.take_rows(3)
