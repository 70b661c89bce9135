from libc.string cimport memcmp

from .base cimport Text, i64, u8
from .cells cimport Cell, Cells

cdef enum:
    # How a plain REGEX pattern must match.
    AT_START = 1
    AT_END = 2
    IGNORING_CASE = 4
    FOLDS_WIDELY = 8  # a letter beyond ASCII may match too, as the Kelvin sign does "k"

cdef enum:
    # An automaton's states 0 and 1 are its verdicts.
    GIVES_UP = 2
    FIRST_STATE = 3


cdef inline int compare_texts(Text a, Text b) noexcept nogil:
    """UTF-8 sorts by bytes as its code points do."""
    cdef int order = memcmp(a.data, b.data, min(a.size, b.size))
    if order == 0:
        return <int>(a.size > b.size) - <int>(a.size < b.size)
    return 1 if order > 0 else -1


cdef bint is_ascii(Text text) noexcept nogil
cdef i64 count_characters(Text text) noexcept nogil
cdef Text substring(Text text, i64 start, i64 stop) noexcept nogil
cdef i64 find_text(Text text, Text part, int mode) noexcept nogil
cdef int run_automaton(const u8* table, Text text) noexcept nogil
cdef bint language_matches(Text language, Text wanted) noexcept nogil
cdef int change_case(Cells cells, Cell* cell, bint upper) except -1 nogil
cdef int encode_for_uri(Cells cells, Cell* cell) except -1 nogil
cdef int replace_text(Cells cells, Cell* cell, Text pattern, Text replacement) except -1 nogil
