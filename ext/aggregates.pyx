"""Aggregates. Each is fed batches of (group number, id), and then gives one id for each group.

An unbound value is an error, which leaves SUM, AVG and GROUP_CONCAT unbound. The others pass over it.
"""

cimport cython
cimport numpy as cnp
from libcpp.vector cimport vector

from .arithmetic cimport calculate
from .base cimport STRING, TAG_END, Bytes, Ints, Text, i64, i128, ints, new_ints, push, push_byte, u64
from .cache cimport enter, leave
from .cells cimport A_BLANK, FAILED, Cell, Cells, set_whole
from .dictionary cimport Dictionary
from .ordering cimport Key, Ordering
from .watch cimport Watch, spend
from .xsd cimport HARD, INTEGER, is_number

from .hashing import bucket

cnp.import_array()

cdef enum:
    RECENT = 256  # small counts are common, so their ids are kept at hand

cdef struct Total:
    i128 whole
    double real
    i64 count
    int type
    int scale


cdef class Accumulator:
    cdef Cells cells
    cdef Watch watch
    cdef vector[i64] states

    def __init__(self, Dictionary dictionary, Watch watch not None):
        self.cells, self.watch = Cells(dictionary), watch

    @property
    def nbytes(self):
        return 8 * self.states.size()

    cdef int grow(self, i64 count) except -1:
        self.states.resize(max(count, <i64>self.states.size()))
        return 0

    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef i64 result(self, i64 group) except -1 nogil:
        return self.states[group]

    def feed(self, cnp.ndarray groups, cnp.ndarray terms, i64 count):
        """`count` is the number of groups so far. COUNT(*) has None for terms."""
        cdef i64 i, size = groups.size
        cdef const i64* group = ints(groups, size)
        cdef const i64* ids = <i64*>NULL if terms is None and isinstance(self, Count) else ints(terms, size)
        for i in range(size):
            if <u64>group[i] >= <u64>count:
                raise IndexError("a row's group is out of range")
        self.grow(count)
        cdef int epoch = enter()
        try:
            with nogil:
                self.add(group, ids, size)
        finally:
            self.cells.release()
            leave(epoch)

    def finish(self, i64 count):
        cdef cnp.ndarray results = new_ints(count)
        cdef i64* out = ints(results, count)
        cdef i64 group
        self.grow(count)
        cdef int epoch = enter()
        try:
            with nogil:
                for group in range(count):
                    out[group] = self.result(group)
                    self.cells.release()
                    spend(self.watch, 16)
        finally:
            leave(epoch)
        return results


@cython.final
cdef class Count(Accumulator):
    cdef i64[RECENT] recent

    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        cdef i64 i
        for i in range(size):
            self.states[groups[i]] += terms == NULL or terms[i] != 0
        return 0

    cdef i64 result(self, i64 group) except -1 nogil:
        cdef i64 count = self.states[group]
        cdef Cell cell
        if count < RECENT and self.recent[count]:
            return self.recent[count]
        set_whole(&cell, INTEGER, count)
        self.cells.intern(&cell)
        if count < RECENT:
            self.recent[count] = cell.term
        return cell.term


@cython.final
cdef class Sample(Accumulator):
    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        cdef i64 i
        for i in range(size):
            if self.states[groups[i]] == 0:
                self.states[groups[i]] = terms[i]
        return 0


@cython.final
cdef class Extreme(Accumulator):
    """MIN, or with `greatest` MAX."""

    cdef Ordering ordering
    cdef int better
    cdef vector[Key] best  # its text does not outlive a batch, and is read again when it is needed

    def __init__(self, Dictionary dictionary, Watch watch, Ordering ordering not None, bint greatest):
        Accumulator.__init__(self, dictionary, watch)
        self.ordering, self.better, self.cells = ordering, 1 if greatest else -1, ordering.cells

    @property
    def nbytes(self):
        return (8 + sizeof(Key)) * self.states.size()

    cdef int grow(self, i64 count) except -1:
        self.best.resize(max(count, <i64>self.best.size()))
        return Accumulator.grow(self, count)

    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        cdef i64 i
        cdef Key key
        cdef Key* best
        for i in range(size):
            best = &self.best[groups[i]]
            if terms[i] == 0 or terms[i] == best.term:
                continue
            self.ordering.read(terms[i], &key)
            if best.term and key.family == best.family and key.rough == best.rough:
                self.ordering.read(best.term, best)
            if best.term == 0 or self.ordering.compare(&key, best) == self.better:
                best[0], self.states[groups[i]] = key, terms[i]
            self.cells.release()
        return 0


@cython.final
cdef class Sum(Accumulator):
    """SUM, or with `average` AVG. What does not fit 128 bits goes to `fallback(operator, id, id)`."""

    cdef vector[Total] totals  # while a group's state is 0; else the state is its total's id
    cdef bint average
    cdef object fallback

    def __init__(self, Dictionary dictionary, Watch watch, fallback, bint average):
        Accumulator.__init__(self, dictionary, watch)
        self.fallback, self.average = fallback, average

    @property
    def nbytes(self):
        return (8 + sizeof(Total)) * self.states.size()

    cdef int grow(self, i64 count) except -1:
        self.totals.resize(max(count, <i64>self.totals.size()), Total(0, 0, 0, INTEGER, 0))
        return Accumulator.grow(self, count)

    cdef int load(self, i64 group, Cell* cell) except -1 nogil:
        cdef const Total* total = &self.totals[group]
        if self.states[group]:
            return self.cells.load(self.states[group], cell)
        set_whole(cell, total.type, total.whole)
        cell.real, cell.scale = total.real, total.scale
        return 0

    cdef int combine(self, char operator, Cell* total, Cell* cell) except -1 nogil:
        cdef i64 left, right
        if is_number(total.type) and is_number(cell.type) and not calculate(operator, total, cell):
            return 0
        if total.type == FAILED or not (is_number(cell.type) or cell.type == HARD):
            return set_whole(total, FAILED, 0)
        left, right = self.cells.intern(total), self.cells.intern(cell)
        spend(self.watch, 256)
        with gil:
            left = self.fallback(chr(operator), left, right)
        return self.cells.load(left, total)

    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        cdef i64 i
        cdef Cell total, cell
        for i in range(size):
            self.load(groups[i], &total)
            self.cells.load(terms[i], &cell)
            self.combine(c'+', &total, &cell)
            self.states[groups[i]] = total.term
            self.totals[groups[i]] = Total(
                total.whole, total.real, self.totals[groups[i]].count + 1, total.type, total.scale
            )
        return 0

    cdef i64 result(self, i64 group) except -1 nogil:
        cdef Cell total, count
        self.load(group, &total)
        if self.average and self.totals[group].count:
            set_whole(&count, INTEGER, self.totals[group].count)
            self.combine(c'/', &total, &count)
        return self.cells.intern(&total)


@cython.final
cdef class Concatenation(Accumulator):
    """GROUP_CONCAT."""

    cdef Ints groups, terms
    cdef bytes separator
    cdef Text between
    cdef Bytes text
    cdef const i64* starts
    cdef const i64* rows

    def __init__(self, Dictionary dictionary, Watch watch, str separator not None):
        Accumulator.__init__(self, dictionary, watch)
        self.groups, self.terms, self.text, self.separator = Ints(), Ints(), Bytes(), separator.encode()
        self.between = Text(self.separator, len(self.separator))

    @property
    def nbytes(self):
        return 16 * self.terms.size + self.text.size

    cdef int add(self, const i64* groups, const i64* terms, i64 size) except -1 nogil:
        cdef i64 i
        for i in range(size):
            push(self.groups, groups[i])
            push(self.terms, terms[i])
        return 0

    cdef i64 result(self, i64 group) except -1 nogil:
        cdef i64 i
        cdef Cell cell
        self.text.size = 0
        push_byte(self.text, TAG_END)
        for i in range(self.starts[group], self.starts[group + 1]):
            self.cells.load(self.terms.data[self.rows[i]], &cell)
            if cell.type == FAILED or cell.type == A_BLANK:
                return 0
            self.cells.spell(&cell)
            if i > self.starts[group]:
                self.text.append(self.between.data, self.between.size)
            self.text.append(cell.text.data, cell.text.size)
            self.cells.release()
            spend(self.watch, 4 + ((cell.text.size + self.between.size) >> 4))
        return self.cells.dictionary.intern(STRING, Text(self.text.data, self.text.size))

    def finish(self, i64 count):
        if self.groups.size != self.terms.size:
            raise ValueError("already finished")
        starts, rows = bucket(self.groups.take(), count)
        self.starts, self.rows = ints(starts, count + 1), ints(rows, self.terms.size)
        return Accumulator.finish(self, count)
