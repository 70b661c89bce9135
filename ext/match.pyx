"""Matching one pattern against an index, for each row of an input: a scan, a look-up or a merge join."""

cimport cython
cimport numpy as cnp
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .access cimport G, O, P, S, Access, Probe, Tally, admits, skips, token_of
from .base cimport Ints, Strided, compare_rows, i64, push, strided
from .circuit cimport ONE
from .tables cimport Reader, skip

cnp.import_array()

cdef struct Quad:
    i64[4] place


cdef bint before(const Quad& a, const Quad& b) noexcept nogil:
    return compare_rows(a.place, b.place, 4) < 0


@cython.final
cdef class Match(Probe):
    """`layout` gives the place (S, P, O or G) of each column of the index.

    `bound` has for each place None, an id or a column. `twins` lists pairs of free places that must be equal.
    `wanted` lists the places to put out. With `once`, which is for rows without annotations, an input row
    matches at most once.
    """

    cdef Strided[4] bound
    cdef i64[4] cells
    cdef int[4] layout, column
    cdef int prefix
    cdef vector[int] tested, twins, wanted
    cdef vector[void*] columns
    cdef bint gathers  # the index does not keep equal triples together, so a molecule is sorted first
    cdef vector[Quad] gathered
    cdef bint started, once
    cdef i64 row, subject, passed_subject
    cdef Quad pending  # the triple whose sources are being collected in `tokens`
    cdef bint has_pending
    cdef Ints tokens

    def __init__(self, Reader reader not None, layout, Access access not None, Tally tally not None, i64 size,
                 cnp.ndarray annotations, list bound not None, twins, wanted, bint once=False):
        cdef Strided[4] keys
        cdef int c
        self.prepare(reader, access, tally, size, annotations, len(wanted))
        self.held += bound
        self.tokens, self.once = Ints(), once and access.circuit is None
        if sorted(layout) != [S, P, O, G] or len(bound) != 4:
            raise ValueError("a quad has four places")
        for c in range(4):
            self.layout[c] = layout[c]
            self.column[self.layout[c]] = c
            strided(bound[c], size, &self.cells[c], &self.bound[c])
        while self.prefix < 4 and self.bound[self.layout[self.prefix]].data != NULL:
            keys[self.prefix] = self.bound[self.layout[self.prefix]]
            self.prefix += 1
        for c in range(self.prefix, 4):
            if self.bound[self.layout[c]].data != NULL:
                self.tested.push_back(self.layout[c])
        for pair in twins:
            self.twins.push_back(pair[0] & 3)
            self.twins.push_back(pair[1] & 3)
        for c in range(len(wanted)):
            self.wanted.push_back(wanted[c] & 3)
            self.columns.push_back(<void*>self.outputs[c])
        self.gathers = access.merged and self.layout[3] != G and self.bound[G].data == NULL and not self.once
        if self.gathers and self.prefix == 0:
            raise ValueError("merging molecules needs a bound subject")
        self.sort_inputs(keys, self.prefix)

    cdef inline i64 bound_at(self, int place) noexcept nogil:
        return self.bound[place].data[self.row * self.bound[place].step]

    cdef inline int flush(self) except -1 nogil:
        cdef i64[2] factors
        cdef size_t c
        if not self.has_pending:
            return 0
        self.has_pending = False
        push(self.origins, self.row)
        for c in range(self.wanted.size()):
            push(<Ints>self.columns[c], self.pending.place[self.wanted[c]])
        if self.access.circuit is not None:
            factors[0] = self.tokens.data[0]
            if self.tokens.size > 1:
                factors[0] = self.access.circuit.sum(self.tokens.data, self.tokens.size)
            if self.annotations != NULL and self.annotations[self.row] != ONE:
                factors[1] = self.annotations[self.row]
                factors[0] = self.access.circuit.product(factors, 2)
            push(self.products, factors[0])
            self.tokens.size = 0
        return 0

    cdef inline int accept(self, const Quad* quad) except -1 nogil:
        if not (self.has_pending and self.access.merged and compare_rows(quad.place, self.pending.place, 3) == 0):
            self.flush()
            self.pending, self.has_pending = quad[0], True
        if self.access.circuit is not None:
            push(self.tokens, token_of(self.access, quad.place[S], quad.place[P], quad.place[O], quad.place[G]))
        return 0

    cdef inline bint fits(self, const Quad* quad) noexcept nogil:
        cdef size_t i
        for i in range(self.tested.size()):
            if quad.place[self.tested[i]] != self.bound_at(self.tested[i]):
                return False
        for i in range(self.twins.size() // 2):
            if quad.place[self.twins[2 * i]] != quad.place[self.twins[2 * i + 1]]:
                return False
        return True

    cdef int inspect(self, const i64* rows, i64 count) except -1 nogil:
        cdef Quad quad
        cdef i64 i
        cdef int s = self.column[S], p = self.column[P], o = self.column[O], g = self.column[G]
        cdef bint filtered = self.tested.size() or self.twins.size()
        for i in range(count):
            quad.place[S], quad.place[P] = rows[4 * i + s], rows[4 * i + p]
            quad.place[O], quad.place[G] = rows[4 * i + o], rows[4 * i + g]
            if skips(self.access, quad.place[S]):
                continue
            self.tally.molecules += quad.place[S] != self.subject
            self.subject = quad.place[S]
            if not admits(self.access, quad.place[G]):
                continue
            self.tally.passed += quad.place[S] != self.passed_subject
            self.passed_subject = quad.place[S]
            if filtered and not self.fits(&quad):
                continue
            if self.gathers:
                self.gathered.push_back(quad)
            else:
                self.accept(&quad)
                if self.once:
                    break
        return 0

    cdef int advance(self, i64 limit) except -1 nogil:
        cdef i64[4] key
        cdef const i64* rows
        cdef i64 count
        cdef int c
        cdef size_t i
        while self.done < self.size:
            if not self.started:
                if self.origins.size >= limit or self.work <= 0:
                    break
                self.row = self.done if self.order == NULL else self.order[self.done]
                if self.bound[S].data != NULL and skips(self.access, self.bound_at(S)):
                    self.done += 1
                    continue
                for c in range(self.prefix):
                    key[c] = self.bound_at(self.layout[c])
                self.reader.seek(key, self.prefix)
                self.started = True
                self.work -= 1
            count = 0 if self.once and self.has_pending else self.reader.peek(&rows)
            if count:
                if self.origins.size >= limit or self.work <= 0:
                    break
                count = min(count, max(limit - self.origins.size, 256))
                self.inspect(rows, count)
                skip(self.reader, count)
                self.work -= count
                continue
            if self.gathers:
                sort(self.gathered.begin(), self.gathered.end(), before)
                for i in range(self.gathered.size()):
                    self.accept(&self.gathered[i])
                self.gathered.clear()
            self.flush()
            self.started = False
            self.done += 1
        return 0
