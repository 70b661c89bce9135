"""Ids to lines of N-Quads."""

cimport numpy as cnp
from libc.stdio cimport snprintf
from libc.string cimport memchr

from .base cimport BLANK, DEFAULT_SOURCE, STRING, TYPED, Bytes, Text, i64, kind_of, matrix, push_byte, u8
from .cache cimport enter, leave
from .dictionary cimport Dictionary
from .xsd cimport is_abbreviated, split_literal

cnp.import_array()

cdef enum:
    ESCAPED_IN_IRI = 1
    ESCAPED_IN_STRING = 2
    ODD_IN_LABEL = 4

cdef u8[256] CLASSES = [
    (ESCAPED_IN_IRI if code <= 32 or chr(code) in '<>"{}|^`\\' else 0)
    | (ESCAPED_IN_STRING if code < 32 or chr(code) in '"\\\x7f' else 0)
    | (0 if bytes([code]).isalnum() or chr(code) in "_-" else ODD_IN_LABEL)
    for code in range(256)
]


cdef int write_escaped(Bytes out, Text text, u8 escaped) except -1 nogil:
    cdef const char* meanings = "\t\b\n\r\f\"\\"
    cdef const char* names = "tbnrf\"\\"
    cdef const char* found
    cdef char[8] escape
    cdef i64 i, start = 0
    for i in range(text.size):
        if CLASSES[text.data[i]] & escaped:
            out.append(text.data + start, i - start)
            start = i + 1
            found = <const char*>memchr(meanings, text.data[i], 7) if escaped == ESCAPED_IN_STRING else NULL
            if found != NULL:
                out.append(escape, snprintf(escape, 8, "\\%c", names[found - meanings]))
            else:
                out.append(escape, snprintf(escape, 8, "\\u%04X", text.data[i]))
    return out.append(text.data + start, text.size - start)


cdef int write_label(Bytes out, Text text) except -1 nogil:
    """A label that N-Quads cannot hold is written in hex after `x_`, and so is any that starts that way."""
    cdef char[4] digits
    cdef i64 i
    cdef bint odd = text.size == 0 or text.data[0] == c'-'
    odd |= text.size > 1 and text.data[0] == c'x' and text.data[1] == c'_'
    for i in range(text.size):
        odd |= CLASSES[text.data[i]] & ODD_IN_LABEL
    if not odd:
        return out.append(text.data, text.size)
    out.append("x_", 2)
    for i in range(text.size):
        out.append(digits, snprintf(digits, 4, "%02x", text.data[i]))
    return 0


cdef int write_term(Bytes out, Dictionary dictionary, i64 term) except -1 nogil:
    cdef Text text, tag
    cdef int kind = kind_of(term)
    dictionary.text(term, &text)
    if kind == BLANK:
        out.append("_:", 2)
        return write_label(out, text)
    if kind >= STRING:
        split_literal(text, &tag, &text)
        push_byte(out, c'"')
        write_escaped(out, text, ESCAPED_IN_STRING)
        push_byte(out, c'"')
        if kind == STRING:
            if tag.size:
                push_byte(out, c'@')
            return out.append(tag.data, tag.size)
        out.append("^^", 2)
        text = tag
    push_byte(out, c'<')
    if kind == TYPED and is_abbreviated(text):
        out.append("http://www.w3.org/2001/XMLSchema#", 33)
    write_escaped(out, text, ESCAPED_IN_IRI)
    return push_byte(out, c'>')


def write_statements(Dictionary dictionary not None, cnp.ndarray rows):
    """Rows (s, p, o) as N-Triples, or rows (s, p, o, source) as N-Quads."""
    cdef int c, width = rows.shape[1]
    cdef const i64* data = matrix(rows, width)
    cdef i64 i, size = rows.shape[0]
    cdef Bytes out = Bytes()
    cdef int epoch = enter()
    try:
        with nogil:
            for i in range(size):
                for c in range(width):
                    if c < 3 or data[i * width + c] != DEFAULT_SOURCE:
                        write_term(out, dictionary, data[i * width + c])
                        push_byte(out, c' ')
                out.append(".\n", 2)
    finally:
        leave(epoch)
    return out.take()
