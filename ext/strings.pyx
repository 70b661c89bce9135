"""SPARQL's common string functions, on UTF-8."""

from libc.string cimport memchr, memcpy

from .cells cimport A_STRING, UNDECIDED, set_text

cdef extern from "<string.h>" nogil:
    void* memmem(const void*, size_t, const void*, size_t)

cdef extern from "Python.h" nogil:
    int to_lower "Py_UNICODE_TOLOWER"(int)

cdef enum:
    SHORT_TEXT = 48  # bytes that a plain loop searches in less time than memmem takes to set itself up


cdef inline u8 lowered(u8 byte) noexcept nogil:
    return byte + 32 * (<u8>(byte - c'A') < 26)


cdef bint is_ascii(Text text) noexcept nogil:
    cdef u8 bits = 0
    cdef i64 i
    for i in range(text.size):
        bits |= text.data[i]
    return bits < 0x80


cdef i64 count_characters(Text text) noexcept nogil:
    cdef i64 i, count = 0
    for i in range(text.size):
        count += text.data[i] & 0xC0 != 0x80
    return count


cdef i64 advance(Text text, i64 at, i64 characters) noexcept nogil:
    while characters > 0 and at < text.size:
        at += 1
        characters -= at == text.size or text.data[at] & 0xC0 != 0x80
    return at


cdef Text substring(Text text, i64 start, i64 stop) noexcept nogil:
    """The characters from `start` to before `stop`, counted from 0."""
    cdef i64 first = advance(text, 0, start)
    return Text(text.data + first, advance(text, first, stop - max(start, 0)) - first)


cdef inline bint same_but_for_case(const u8* a, const u8* b, i64 size) noexcept nogil:
    cdef i64 i
    for i in range(size):
        if lowered(a[i]) != lowered(b[i]):
            return False
    return True


cdef i64 find_text(Text text, Text part, int mode) noexcept nogil:
    """Where `part` first stands, or -1. IGNORING_CASE folds ASCII only."""
    cdef i64 at, last = text.size - part.size
    cdef i64 first = last if mode & AT_END else 0
    cdef const u8* found
    if last < 0 or (mode & AT_START and first):
        return -1
    if mode & AT_START or part.size == 0:
        last = first
    if mode & IGNORING_CASE:
        for at in range(first, last + 1):
            if same_but_for_case(text.data + at, part.data, part.size):
                return at
        return -1
    if first == last:
        return -1 if memcmp(text.data + first, part.data, part.size) else first
    if text.size <= SHORT_TEXT:
        for at in range(last + 1):
            if (text.data[at] == part.data[0]) & (text.data[at + part.size - 1] == part.data[part.size - 1]):
                if memcmp(text.data + at, part.data, part.size) == 0:
                    return at
        return -1
    found = <const u8*>memmem(text.data, text.size, part.data, part.size)
    return -1 if found == NULL else found - text.data


cdef int run_automaton(const u8* table, Text text) noexcept nogil:
    """Each state has 256 bytes: the next state for each ASCII character, for any other, and for the end."""
    cdef i64 i
    cdef size_t state = FIRST_STATE
    for i in range(text.size):
        if text.data[i] < 0x80:
            state = table[state << 8 | text.data[i]]
        elif text.data[i] >= 0xC0:
            state = table[state << 8 | 128]
        if state < FIRST_STATE:
            return state
    return table[state << 8 | 129]


cdef bint language_matches(Text language, Text wanted) noexcept nogil:
    if wanted.size == 1 and wanted.data[0] == c'*':
        return language.size > 0
    if find_text(language, wanted, AT_START | IGNORING_CASE) < 0:
        return False
    return language.size == wanted.size or language.data[wanted.size] == c'-'


cdef int change_case(Cells cells, Cell* cell, bint upper) except -1 nogil:
    cdef Text text = cell.text
    cdef u8* out = cells.allocate(text.size)
    cdef i64 i = 0
    cdef int k, size, code, lower
    if is_ascii(text):
        for i in range(text.size):
            out[i] = text.data[i] - 32 * (<u8>(text.data[i] - c'a') < 26) if upper else lowered(text.data[i])
        return set_text(cell, A_STRING, Text(out, text.size), cell.tag)
    if upper:
        return UNDECIDED
    while i < text.size:
        if text.data[i] < 0x80:
            out[i] = lowered(text.data[i])
            i += 1
            continue
        size = 2 + (text.data[i] >= 0xE0) + (text.data[i] >= 0xF0)
        if i + size > text.size:
            return UNDECIDED
        code = text.data[i] & (0xFF >> (size + 1))
        for k in range(1, size):
            code = code << 6 | (text.data[i + k] & 0x3F)
        lower = to_lower(code)
        # A capital sigma depends on its neighbours, and a few letters change their length.
        if code == 0x3A3 or 1 + (lower >= 0x80) + (lower >= 0x800) + (lower >= 0x10000) != size:
            return UNDECIDED
        for k in range(size - 1, 0, -1):
            out[i + k] = 0x80 | (lower & 0x3F)
            lower >>= 6
        out[i] = (0xFF00 >> size) | lower
        i += size
    return set_text(cell, A_STRING, Text(out, text.size), cell.tag)


cdef int encode_for_uri(Cells cells, Cell* cell) except -1 nogil:
    cdef const char* digits = "0123456789ABCDEF"
    cdef u8* out = cells.allocate(3 * cell.text.size)
    cdef i64 i, size = 0
    cdef u8 byte
    for i in range(cell.text.size):
        byte = cell.text.data[i]
        if c'a' <= lowered(byte) <= c'z' or c'0' <= byte <= c'9' or byte in b"-_.~":
            out[size] = byte
            size += 1
        else:
            out[size], out[size + 1], out[size + 2] = c'%', digits[byte >> 4], digits[byte & 15]
            size += 3
    return set_text(cell, A_STRING, Text(out, size), Text(out, 0))


cdef bint holds_any(Text text, const char* signs, int count) noexcept nogil:
    cdef i64 i
    for i in range(text.size):
        if memchr(signs, text.data[i], count) != NULL:
            return True
    return False


cdef int replace_text(Cells cells, Cell* cell, Text pattern, Text replacement) except -1 nogil:
    """REPLACE, where the pattern and the replacement are both plain text."""
    cdef Text rest = cell.text
    cdef i64 at, size = 0
    if pattern.size == 0 or holds_any(pattern, "\\$^.?*+{}()[]|", 14) or holds_any(replacement, "\\$", 2):
        return UNDECIDED
    if replacement.size > 16 * pattern.size:  # room for the worst case would be far too much
        return UNDECIDED
    cdef u8* out = cells.allocate(rest.size + rest.size // pattern.size * replacement.size)
    while True:
        at = find_text(rest, pattern, 0)
        memcpy(out + size, rest.data, rest.size if at < 0 else at)
        if at < 0:
            return set_text(cell, A_STRING, Text(out, size + rest.size), cell.tag)
        memcpy(out + size + at, replacement.data, replacement.size)
        size += at + replacement.size
        rest = Text(rest.data + at + pattern.size, rest.size - at - pattern.size)
