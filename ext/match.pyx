"""Matching one pattern against an index, for each row of an input: a scan, a look-up or a merge join.

Quads pass two tight loops, a block or less at a time: `sift` applies the scope and the tests that the index's
prefix does not cover, and `put_out` merges equal triples.
"""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .access cimport G, O, P, S, Access, Probe, Tally, admits, skips, token_of
from .base cimport Ints, Strided, i64, push, reserve, strided
from .circuit cimport multiply
from .tables cimport Keys, Reader, skip

cnp.import_array()

cdef struct Slpo:
    i64 subject, source, predicate, end


cdef bint before(const Slpo& a, const Slpo& b) noexcept nogil:
    if a.predicate != b.predicate:
        return a.predicate < b.predicate
    return a.end < b.end if a.end != b.end else a.source < b.source


@cython.final
cdef class Match(Probe):
    """`layout` gives the place (S, P, O or G) of each column of the index.

    `bound` has for each place None, an id or a column. `twins` lists pairs of free places that must be equal.
    `wanted` lists the places to put out. With `once`, which is for rows without annotations, an input row
    matches at most once.
    """

    cdef Strided[4] bound  # by column of the index, as are `tested`, `twins` and `wanted`
    cdef i64[4] cells
    cdef int[4] column
    cdef int prefix
    cdef vector[int] tested, twins, wanted
    cdef bint selects  # some quads may fail a test
    cdef bint gathers  # the index does not keep equal triples together, so a molecule is sorted first
    cdef bint started, once
    cdef Ints sifted
    cdef i64 row, subject, passed_subject
    cdef i64 room  # the rows that all outputs have memory for
    cdef void* buffers[4]  # the Ints of `outputs`, whose sizes are set at the end of a step
    cdef i64* columns[4]
    cdef bint matched  # whether the input row has put out a triple, which is then `last`
    cdef i64[3] last
    cdef Ints tokens  # of `last`, if it has several

    def __init__(self, Reader reader not None, layout, Access access not None, Tally tally not None, i64 size,
                 cnp.ndarray annotations, list bound not None, twins, wanted, bint once=False):
        cdef int c, place, found = 0
        self.prepare(reader, access, tally, size, annotations, len(wanted))
        self.held += bound
        self.sifted, self.tokens, self.once = Ints(), Ints(), once and access.circuit is None
        for c in range(4):
            place = layout[c] & 3
            self.column[place] = c
            found |= 1 << place
            strided(bound[place], size, &self.cells[c], &self.bound[c])
        if found != 15 or len(bound) != 4 or len(wanted) > 4:
            raise ValueError("a quad has four places")
        while self.prefix < 4 and self.bound[self.prefix].data != NULL:
            self.prefix += 1
        for c in range(self.prefix, 4):
            if self.bound[c].data != NULL:
                self.tested.push_back(c)
        for pair in twins:
            self.twins.push_back(self.column[pair[0] & 3])
            self.twins.push_back(self.column[pair[1] & 3])
        for place in wanted:
            self.buffers[self.wanted.size()] = <void*>self.outputs[self.wanted.size()]
            self.wanted.push_back(self.column[place & 3])
        c = self.column[G]
        self.gathers = access.merged and c != 3 and self.bound[c].data == NULL and not self.once
        if self.gathers and (self.prefix == 0 or tuple(layout) != (S, G, P, O)):
            raise ValueError("merging molecules needs SLPO order and a bound subject")
        self.selects = (
            self.gathers or self.tested.size() or self.twins.size() or not access.merged
            or access.sources is not None or access.subjects is not None
        )
        self.sort_inputs(self.bound, self.prefix)

    cdef inline i64 bound_at(self, int column) noexcept nogil:
        return self.bound[column].data[self.row * self.bound[column].step]

    cdef inline bint fits(self, const i64* quad) noexcept nogil:
        cdef size_t i
        for i in range(self.tested.size()):
            if quad[self.tested[i]] != self.bound_at(self.tested[i]):
                return False
        for i in range(self.twins.size() // 2):
            if quad[self.twins[2 * i]] != quad[self.twins[2 * i + 1]]:
                return False
        return True

    cdef inline int sift(self, const i64* rows, i64 count) except -1 nogil:
        """Appends the quads that pass to `sifted`."""
        cdef int s = self.column[S], g = self.column[G]
        cdef bint filtered = self.tested.size() or self.twins.size()
        cdef i64 subject = self.subject, molecules = 0
        cdef const i64* quad
        cdef i64 i
        reserve(self.sifted, 4 * count)
        for i in range(count):
            quad = rows + 4 * i
            if skips(self.access, quad[s]):
                continue
            molecules += quad[s] != subject
            subject = quad[s]
            if not admits(self.access, quad[g]):
                continue
            self.tally.passed += subject != self.passed_subject
            self.passed_subject = subject
            if not filtered or self.fits(quad):
                memcpy(self.sifted.data + self.sifted.size, quad, 32)
                self.sifted.size += 4
                if self.once:
                    break
        self.subject = subject
        self.tally.molecules += molecules
        return 0

    cdef int make_room(self, i64 rows) except -1 nogil:
        cdef size_t c
        self.room = max(rows, 4 * self.room if self.room < 1 << 14 else self.room + self.room // 2, 16)
        reserve(self.origins, self.room - self.origins.size)
        reserve(self.products, 0 if self.access.circuit is None else self.room)
        for c in range(self.wanted.size()):
            reserve(<Ints>self.buffers[c], self.room)
            self.columns[c] = (<Ints>self.buffers[c]).data
        return 0

    cdef inline bint repeats(self, const i64* quad) noexcept nogil:
        return (
            self.matched and self.access.merged and quad[self.column[O]] == self.last[O]
            and quad[self.column[S]] == self.last[S] and quad[self.column[P]] == self.last[P]
        )

    cdef inline int sum_tokens(self, i64 row) except -1 nogil:
        if self.tokens.size:
            self.products.data[row] = self.access.circuit.sum(self.tokens.data, self.tokens.size)
            self.tokens.size = 0
        return 0

    cdef inline int put_out(self, const i64* rows, i64 count) except -1 nogil:
        cdef int c, s = self.column[S], p = self.column[P], o = self.column[O], g = self.column[G]
        cdef int width = self.wanted.size()
        cdef const int* wanted = self.wanted.data()
        cdef bint annotates = self.access.circuit is not None
        cdef i64 i, size = self.origins.size, row = self.row, subject = self.subject, molecules = 0
        cdef const i64* quad
        if size + count > self.room:
            self.make_room(size + count)
        cdef i64* origins = self.origins.data
        for i in range(count):
            quad = rows + 4 * i
            molecules += quad[s] != subject
            subject = quad[s]
            if self.repeats(quad):
                if annotates:
                    if self.tokens.size == 0:
                        push(self.tokens, self.products.data[size - 1])
                    push(self.tokens, token_of(self.access, subject, quad[p], quad[o], quad[g]))
                continue
            if annotates:
                self.sum_tokens(size - 1)
                self.products.data[size] = token_of(self.access, subject, quad[p], quad[o], quad[g])
            self.matched, self.last[S], self.last[P], self.last[O] = True, subject, quad[p], quad[o]
            origins[size] = row
            for c in range(width):
                self.columns[c][size] = quad[wanted[c]]
            size += 1
        self.origins.size = size
        if not self.selects:  # else `sift` has counted them
            self.subject = subject
            self.tally.molecules += molecules
            self.tally.passed += molecules
        return 0

    cdef inline int put_out_sifted(self) except -1 nogil:
        cdef Slpo* quads = <Slpo*>self.sifted.data
        if self.gathers:
            sort(quads, quads + self.sifted.size // 4, before)
        self.put_out(self.sifted.data, self.sifted.size // 4)
        self.sifted.size = 0
        return 0

    cdef inline bint follow(self, i64 limit) except -1 nogil:
        """Reads on in the input row's range, and tells whether it came to the end."""
        cdef const i64* rows
        cdef i64 count, same
        while not (self.once and self.matched):
            count = self.reader.peek(&rows)
            if count == 0:
                break
            if self.origins.size >= limit or self.work <= 0:
                same = 0  # a triple's sources stay in one batch
                while same < count and self.repeats(rows + 4 * same):
                    same += 1
                if same == 0:
                    return False
                count = same
            count = min(count, max(limit - self.origins.size, 256), 1024)
            if self.selects:
                self.sift(rows, count)
                if self.sifted.size and not self.gathers:
                    self.put_out_sifted()
            else:
                self.put_out(rows, 1 if self.once else count)
            skip(self.reader, count)
            self.work -= count
        if self.sifted.size:
            self.put_out_sifted()
        return True

    cdef int advance(self, i64 limit) except -1 nogil:
        cdef Keys keys = Keys(&self.bound[0], self.order, self.size, self.prefix)
        cdef int s = self.column[S]
        while self.done < self.size:
            if not self.started:
                if self.origins.size >= limit or self.work <= 0:
                    break
                self.row = self.done if self.order == NULL else self.order[self.done]
                if self.bound[s].data != NULL and skips(self.access, self.bound_at(s)):
                    self.done += 1
                    continue
                self.reader.seek_row(&keys, self.done)
                self.started, self.matched = True, False
                self.work -= 1
            if not self.follow(limit):
                break
            self.sum_tokens(self.origins.size - 1)
            self.started = False
            self.done += 1
        return self.finish()

    cdef int finish(self) except -1 nogil:
        cdef i64 i, size = self.origins.size
        cdef i64* products = self.products.data
        if self.access.circuit is not None:
            self.sum_tokens(size - 1)
            self.products.size = size
            for i in range(size if self.annotations != NULL else 0):
                products[i] = multiply(self.access.circuit, products[i], self.annotations[self.origins.data[i]])
        for i in range(<i64>self.wanted.size()):
            (<Ints>self.buffers[i]).size = size
        return 0
