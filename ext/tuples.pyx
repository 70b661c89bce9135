"""The relations of a Datalog run, and hash indexes on them."""

cimport cython
cimport numpy as cnp

from .base cimport matrix, push

cnp.import_array()


@cython.final
cdef class Tuples:
    """A relation that is finished, or one that a solver fills. Indexes show only the tuples that are settled."""

    def __init__(self, int width, bint distinct=False):
        """An empty relation. With `distinct`, the solver promises never to derive a tuple twice."""
        self.width, self.indexes, self.values = width, [], Ints()
        self.members = None if distinct else KeyTable(width)
        self.rows = Ints() if distinct else self.members.keys
        self.rows.grow(1)

    @staticmethod
    def finished(cnp.ndarray rows not None):
        cdef Tuples tuples = Tuples(rows.shape[1], True)
        tuples.given, tuples.size, tuples.held = matrix(rows, tuples.width), rows.shape[0], [rows, None]
        return tuples

    def weigh(self, const double[::1] values):
        """Gives each tuple of a finished relation a value, or with None the value 1."""
        if self.given == NULL or (values is not None and values.shape[0] != self.size):
            raise ValueError("expected a value for each tuple of a finished relation")
        self.held[1], self.given_values = values, <const double*>NULL
        if values is not None and self.size:
            self.given_values = &values[0]

    @property
    def nbytes(self):
        cdef Index index
        cdef i64 size = self.rows.size + self.values.size + self.settled.size()
        for index in self.indexes:
            size += index.keys.keys.size + index.keys.slots.size + index.first.size() + index.following.size()
        return 8 * (size + (0 if self.members is None else self.members.slots.size))

    def index(self, columns):
        cdef Index index
        cdef i64 number
        columns = list(columns)
        for index in self.indexes:
            if list(index.columns) == columns:
                return index
        if not all([0 <= column < self.width for column in columns]):
            raise IndexError(f"columns {columns} of tuples that are {self.width} wide")
        index = Index(columns)
        if self.given == NULL:
            self.growing.push_back(<void*>index)
        else:
            with nogil:
                index.following.resize(self.size)
                for number in range(self.size - 1, -1, -1):
                    index.add(tuple_at(self, number), number)
        self.indexes.append(index)
        return index

    cdef int add_settled(self, const i64* row, double value) except -1 nogil:
        """For a relation that is distinct by promise, and is given piece by piece."""
        cdef int c
        for c in range(self.width):
            push(self.rows, row[c])
        push_value(self.values, value)
        self.final.push_back(True)
        self.size += 1
        return self.settle(self.size - 1)

    cdef int settle(self, i64 number) except -1 nogil:
        cdef size_t i
        self.final[number] = True
        self.settled.push_back(number)
        for i in range(self.growing.size()):
            (<Index>self.growing[i]).following.resize(self.size)
            (<Index>self.growing[i]).add(tuple_at(self, number), number)
        return 0

    cdef void clear(self) noexcept nogil:
        cdef size_t i
        if self.members is not None:
            self.members.clear()
        self.size = self.rows.size = self.values.size = 0
        self.settled.clear()
        self.final.clear()
        for i in range(self.growing.size()):
            (<Index>self.growing[i]).keys.clear()
            (<Index>self.growing[i]).first.clear()


@cython.final
cdef class Index:
    def __init__(self, list columns):
        self.keys, self.columns, self.key = KeyTable(len(columns)), columns, [0] * (len(columns) + 1)

    cdef int add(self, const i64* row, i64 number) except -1 nogil:
        cdef size_t c
        for c in range(self.columns.size()):
            self.key[c] = row[self.columns[c]]
        cdef size_t place = self.keys.number_of(self.key.data(), True)
        if place == self.first.size():
            self.first.push_back(-1)
        self.following[number], self.first[place] = self.first[place], number
        return 0
