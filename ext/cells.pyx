"""A term or a computed value while an expression works on it, and the passage to and from ids."""

cimport cython
from libc.math cimport isinf, isnan
from libc.stdint cimport INT64_MAX
from libc.stdio cimport snprintf
from libc.stdlib cimport atoi, free
from libc.string cimport memchr, memcmp, memcpy, strlen

from .base cimport BLANK, IRI, STRING, TAG_END, TYPED, kind_of, ordinal_of, push_byte, resize, u64
from .dictionary cimport text_of, value_of
from .xsd cimport BOOLEAN, DECIMAL, DOUBLE, FLOAT, HARD, INTEGER, Value, split_literal

cdef extern from "<charconv>" nogil:
    """
    template <class T> static int tp_shortest(char* out, T value) {
        return std::to_chars(out, out + 40, value, std::chars_format::scientific).ptr - out;
    }
    """
    int shortest_double "tp_shortest<double>"(char*, double)
    int shortest_float "tp_shortest<float>"(char*, float)

cdef enum:
    PAGE_BYTES = 1 << 12
    WIDE_DIGITS = 37

cdef const char* DATATYPES[BOOLEAN + 1]
DATATYPES[:] = ["", "", "integer", "decimal", "float", "double", "boolean"]


cdef inline Text literally(const char* word) noexcept nogil:
    return Text(<const u8*>word, strlen(word))


cdef bint read_wide(Text text, bint fraction, Cell* cell) noexcept nogil:
    """Reads an integer, or with `fraction` a decimal, of up to WIDE_DIGITS digits."""
    cdef i64 i, first = text.size > 0 and (text.data[0] == c'-' or text.data[0] == c'+')
    cdef i128 whole = 0
    cdef int digits = 0, scale = -1
    for i in range(first, text.size):
        if text.data[i] == c'.' and fraction and scale < 0:
            scale = 0
        elif c'0' <= text.data[i] <= c'9' and digits < WIDE_DIGITS and scale < WIDE_SCALE:
            whole = whole * 10 + (text.data[i] - c'0')
            digits += whole != 0
            scale += scale >= 0
        else:
            return False
    if text.size - first == (scale >= 0):
        return False
    cell.type, cell.scale = DECIMAL if fraction else INTEGER, max(scale, 0)
    cell.whole = -whole if text.data[0] == c'-' else whole
    return True


cdef int write_whole(u8* out, i128 whole, int scale) noexcept nogil:
    """Writes at most 48 bytes: an integer if `scale` is negative, else a decimal in canonical form."""
    cdef u8[48] digits
    cdef int count = 0, low = 0, size = whole < 0
    cdef u64 rest
    out[0] = c'-'
    if whole < 0:
        whole = -whole
    while whole > INT64_MAX:
        digits[count] = c'0' + <int>(whole % 10)
        whole //= 10
        count += 1
    rest = <u64>whole
    while rest or count <= max(scale, 0):
        digits[count] = c'0' + rest % 10
        rest //= 10
        count += 1
    while low < scale - 1 and digits[low] == c'0':
        low += 1
    while count > low:
        if count == scale:
            out[size] = c'.'
            size += 1
        count -= 1
        out[size] = digits[count]
        size += 1
    if scale == 0:
        memcpy(out + size, ".0", 2)
        size += 2
    return size


cdef int write_real(char* out, double real, bint single) noexcept nogil:
    cdef char[48] shortest
    cdef int size
    cdef char* exponent
    if isnan(real) or isinf(real):
        return snprintf(out, 48, "%s", <char*>("NaN" if isnan(real) else "INF" if real > 0 else "-INF"))
    size = shortest_float(shortest, <float>real) if single else shortest_double(shortest, real)
    shortest[size] = 0
    exponent = <char*>memchr(shortest, c'e', size)
    exponent[0] = 0
    if memchr(shortest, c'.', size) == NULL:
        return snprintf(out, 48, "%.30s.0E%d", shortest, atoi(exponent + 1))
    return snprintf(out, 48, "%.30sE%d", shortest, atoi(exponent + 1))


@cython.final
cdef class Cells:
    """Owns the text of computed cells until `release`. Use it between the cache's `enter` and `leave`."""

    def __init__(self, Dictionary dictionary not None):
        self.dictionary, self.spelled = dictionary, Bytes()

    def __dealloc__(self):
        for page in self.pages:
            free(page)

    cdef u8* allocate(self, i64 size) except NULL nogil:
        if size >= self.room:
            self.room = PAGE_BYTES + (size if self.pages.size() or size >= PAGE_BYTES else 0)
            self.at = <u8*>resize(NULL, self.room)
            self.pages.push_back(self.at)
        self.at += size
        self.room -= size
        return self.at - size

    cdef void release(self) noexcept nogil:
        while self.pages.size() > 1:
            free(self.pages.back())
            self.pages.pop_back()
        if self.pages.size():
            self.at, self.room = <u8*>self.pages[0], PAGE_BYTES

    cdef int load(self, i64 term, Cell* cell) except -1 nogil:
        cdef int kind = kind_of(term)
        cdef const Value* value
        cell.term, cell.text.data = term, <const u8*>NULL
        if kind != TYPED:
            cell.type = AN_IRI + kind - IRI if term else FAILED
            return 0
        value = value_of(self.dictionary, term)
        cell.type, cell.scale = value.type, value.scale
        cell.whole, cell.real = value.number.whole, value.number.real
        if value.type == HARD:
            self.spell(cell)
            if cell.tag.size == 7 and memcmp(cell.tag.data, "decimal", 7) == 0:
                read_wide(cell.text, True, cell)
            elif cell.tag.size == 7 and memcmp(cell.tag.data, "integer", 7) == 0:
                read_wide(cell.text, False, cell)
        return 0

    cdef int spell(self, Cell* cell) except -1 nogil:
        """Fills in the text and the tag of a cell that has not failed."""
        cdef int kind = kind_of(cell.term)
        cdef u8* copy
        if cell.text.data != NULL:
            self.handled += cell.text.size
            return 0
        if cell.term:
            text_of(self.dictionary, cell.term, &cell.text)
            self.handled += cell.text.size
            if ordinal_of(cell.term) >= self.dictionary.tail.first[kind]:  # the tail moves when it grows
                cell.text.data = <u8*>memcpy(self.allocate(cell.text.size), cell.text.data, cell.text.size)
            cell.tag = Text(cell.text.data, 0)
            if kind >= STRING:
                split_literal(cell.text, &cell.tag, &cell.text)
            return 0
        cell.tag = literally(DATATYPES[cell.type])
        if cell.type == BOOLEAN:
            cell.text = literally("true" if cell.whole else "false")
            return 0
        cell.text.data = copy = self.allocate(48)
        if cell.type == FLOAT or cell.type == DOUBLE:
            cell.text.size = write_real(<char*>copy, cell.real, cell.type == FLOAT)
        else:
            cell.text.size = write_whole(copy, cell.whole, cell.scale if cell.type == DECIMAL else -1)
        return 0

    cdef i64 intern(self, Cell* cell) except -1 nogil:
        """The cell's id; 0 if it failed."""
        if cell.term or cell.type == FAILED:
            return cell.term
        self.spell(cell)
        if cell.type == AN_IRI or cell.type == A_BLANK:
            cell.term = self.dictionary.intern(IRI if cell.type == AN_IRI else BLANK, cell.text)
            return cell.term
        self.spelled.size = 0
        self.spelled.append(cell.tag.data, cell.tag.size)
        push_byte(self.spelled, TAG_END)
        self.spelled.append(cell.text.data, cell.text.size)
        cell.term = self.dictionary.intern(
            STRING if cell.type == A_STRING else TYPED, Text(self.spelled.data, self.spelled.size)
        )
        return cell.term
