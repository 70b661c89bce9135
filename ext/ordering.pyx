"""The order of ORDER BY, MIN and MAX.

Terms fall into families. Within one they are told apart by 64 rough bits or by their text, and only numbers
and times that tie there, and may yet differ, go to Python.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport isnan
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .arithmetic cimport UNKNOWN, compare_numbers, real_of
from .base cimport TYPED, Strided, ints, kind_of, new_flags, new_ints, u8, u64
from .cache cimport enter, leave
from .cells cimport A_BLANK, A_STRING, AN_IRI, FAILED, Cell
from .dictionary cimport AHEAD, Dictionary, expect, expect_text
from .sorting cimport sort_positions
from .strings cimport compare_texts
from .watch cimport spend
from .xsd cimport BOOLEAN, DATE, DATETIME, DOUBLE, FLOAT, HARD, is_number

cnp.import_array()

cpdef enum Family:
    NOTHING, BLANKS, IRIS, NOT_A_NUMBER, NUMBERS, BOOLEANS, DATETIMES, DATES, STRINGS, OTHERS

cdef enum:
    INSERTION_KEYS = 8

cdef struct Run:
    i64 start, stop
    i64 depth  # bytes of text that its keys share


cdef inline bint by_text(const Key* key) noexcept nogil:
    return key.family <= IRIS or key.family >= STRINGS


cpdef i64 rough_number(double real) noexcept nogil:
    cdef i64 bits
    real += 0.0  # one zero
    memcpy(&bits, &real, 8)
    return bits ^ <i64>(<u64>(bits >> 63) >> 1)


cdef inline i64 seven_bytes(Text text, i64 depth) noexcept nogil:
    """The next seven bytes, and then how many of them there are (8 if more follow)."""
    cdef i64 i, bits = 0, left = min(text.size - depth, 8)
    for i in range(7):
        bits = bits << 8 | (text.data[depth + i] if i < left else 0)
    return bits << 4 | left


cdef inline void look_ahead(Dictionary dictionary, const i64* ids, i64 size) noexcept nogil:
    if size > 2 * AHEAD:
        expect(dictionary, ids[2 * AHEAD], True)
        if kind_of(ids[AHEAD]) != TYPED:
            expect_text(dictionary, ids[AHEAD])


@cython.final
cdef class Ordering:
    """`host.place(id)` gives the family and rough bits of a hard literal, and `host.compare(a, b)` orders ids."""

    def __init__(self, Dictionary dictionary, Watch watch not None, host):
        self.cells, self.watch, self.host = Cells(dictionary), watch, host

    cdef int read(self, i64 term, Key* key) except -1 nogil:
        """The key's text lasts until the cells are released."""
        cdef Cell cell
        cdef double real
        self.cells.load(term, &cell)
        key.term, key.rough, key.precise, key.text = term, 0, True, Text(<const u8*>key, 0)
        spend(self.watch, 4)
        if is_number(cell.type):
            real = real_of(&cell, DOUBLE)
            key.family = NOT_A_NUMBER if isnan(real) else NUMBERS
            key.rough = 0 if isnan(real) else rough_number(real)
            key.precise = cell.type >= FLOAT or (cell.scale == 0 and -(1LL << 53) <= cell.whole <= 1LL << 53)
        elif BOOLEAN <= cell.type <= DATE:
            key.family = BOOLEANS if cell.type == BOOLEAN else DATETIMES if cell.type == DATETIME else DATES
            key.rough = <i64>cell.whole
        elif cell.type == FAILED:
            key.family = NOTHING
        else:
            self.cells.spell(&cell)
            spend(self.watch, cell.text.size >> 7)
            key.text = cell.text
            key.family = BLANKS if cell.type == A_BLANK else IRIS if cell.type == AN_IRI else STRINGS
            if cell.type == HARD:
                spend(self.watch, 256)
                with gil:
                    key.family, key.rough = self.host.place(term)
                key.precise = False
            elif cell.type < AN_IRI:
                key.family = OTHERS
        return 0

    cdef int compare(self, const Key* a, const Key* b) except -2 nogil:
        cdef int order
        if a.family != b.family:
            return -1 if a.family < b.family else 1
        if a.rough != b.rough:
            return -1 if a.rough < b.rough else 1
        if a.term == b.term:
            return 0
        if by_text(a):
            order = compare_texts(a.text, b.text)
            return order if order else self.compare_exactly(a.term, b.term)
        return 0 if a.precise and b.precise else self.compare_exactly(a.term, b.term)

    cdef int compare_exactly(self, i64 a, i64 b) except -2 nogil:
        """For two terms that tie in all else."""
        cdef Cell x, y
        cdef int order
        self.cells.load(a, &x)
        self.cells.load(b, &y)
        if is_number(x.type) and is_number(y.type) and x.type < FLOAT and y.type < FLOAT:
            order = compare_numbers(&x, &y)
            if order != UNKNOWN:
                return order
        if x.type == A_STRING or not (x.type or y.type):
            self.cells.spell(&x)
            self.cells.spell(&y)
            return compare_texts(x.tag, y.tag)
        spend(self.watch, 256)
        with gil:
            return self.host.compare(a, b)

    cdef int sort(self, Key* keys, i64 size, i64* ranks) except -1:
        cdef vector[i64] order, spare, bits
        cdef vector[Run] runs
        cdef Strided[2] columns = [
            Strided(&keys.family, sizeof(Key) // 8), Strided(&keys.rough, sizeof(Key) // 8)
        ]
        cdef i64 i, j, count, rank = 0
        cdef i64* at
        cdef Run run
        order.resize(size)
        spare.resize(size)
        bits.resize(size)
        with nogil:
            sort_positions(columns, 2, order.data(), size)
            i = 0
            for j in range(1, size + 1):
                if j == size or compare_rough(keys + order[i], keys + order[j]):
                    if j - i > 1:
                        runs.push_back(Run(i, j, 0))
                    i = j
            while runs.size():
                run = runs.back()
                runs.pop_back()
                at, count = order.data() + run.start, run.stop - run.start
                spend(self.watch, 4 * count)
                if count <= INSERTION_KEYS or run.depth < 0 or not by_text(keys + at[0]):
                    merge_sort(self, keys, at, spare.data(), count)
                    continue
                for i in range(count):
                    bits[i] = seven_bytes(keys[at[i]].text, run.depth)
                columns[0] = Strided(bits.data(), 1)
                sort_positions(columns, 1, spare.data(), count)
                i = 0
                for j in range(1, count + 1):
                    if j == count or bits[spare[i]] != bits[spare[j]]:
                        if j - i > 1:
                            runs.push_back(
                                Run(run.start + i, run.start + j, run.depth + 7 if bits[spare[i]] & 8 else -1)
                            )
                        i = j
                for i in range(count):
                    spare[i] = at[spare[i]]
                memcpy(at, spare.data(), 8 * count)
            for i in range(size):
                rank += i > 0 and self.compare(keys + order[i - 1], keys + order[i]) != 0
                ranks[order[i]] = rank
        return 0

    def ranks(self, cnp.ndarray terms):
        """For each of some distinct terms, how many different values among them are smaller."""
        cdef i64 i, size = terms.size
        cdef const i64* ids = ints(terms, size)
        cdef cnp.ndarray result = new_ints(size)
        cdef vector[Key] keys
        keys.resize(size + 1)
        cdef int epoch = enter()
        try:
            with nogil:
                for i in range(size):
                    look_ahead(self.cells.dictionary, ids + i, size - i)
                    self.read(ids[i], &keys[i])
            self.sort(keys.data(), size, ints(result, size))
        finally:
            self.cells.release()
            leave(epoch)
        return result

    def within(self, cnp.ndarray terms, i64 bound, bint descending):
        """Which terms do not come after `bound`."""
        cdef i64 i, size = terms.size
        cdef const i64* ids = ints(terms, size)
        cdef cnp.ndarray result = new_flags(size)
        cdef u8* out = <u8*>cnp.PyArray_DATA(result)
        cdef Key last, key
        cdef int epoch = enter()
        try:
            with nogil:
                self.read(bound, &last)
                for i in range(size):
                    look_ahead(self.cells.dictionary, ids + i, size - i)
                    self.read(ids[i], &key)
                    out[i] = self.compare(&key, &last) != (-1 if descending else 1)
        finally:
            self.cells.release()
            leave(epoch)
        return result


cdef inline bint compare_rough(const Key* a, const Key* b) noexcept nogil:
    return a.family != b.family or a.rough != b.rough


cdef int merge_sort(Ordering ordering, const Key* keys, i64* at, i64* spare, i64 size) except -1 nogil:
    cdef i64 half = size // 2, left = 0, right = half, out = 0
    if size < 2:
        return 0
    merge_sort(ordering, keys, at, spare, half)
    merge_sort(ordering, keys, at + half, spare, size - half)
    spend(ordering.watch, size)
    memcpy(spare, at, 8 * half)
    while left < half:
        if right < size and ordering.compare(keys + at[right], keys + spare[left]) < 0:
            at[out] = at[right]
            right += 1
        else:
            at[out] = spare[left]
            left += 1
        out += 1
    return 0
