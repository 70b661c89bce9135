"""The N-Quads and N-Triples parser. It reads a chunk of whole lines, and a bad line costs only itself."""

cimport cython
from libc.string cimport memchr, memcmp

from .base cimport BLANK, IRI, STRING, TAG_END, TYPED, Bytes, Ints, Text, i64, prefetch, push, push_byte, u8
from .termparts cimport MemoryTerms
from .vectors cimport skip_blocks

cdef enum:
    FINE, SUBJECT, PREDICATE, OBJECT, DOT, TRAILER, GRAPH_IN_TRIPLES, IRI_SPACE, IRI_CHARACTER, IRI_OPEN
    RELATIVE, ESCAPE, SURROGATE, QUOTE_OPEN, LANGUAGE, DATATYPE, LABEL, ENCODING, TRIPLE_TERM

REASONS = {
    SUBJECT: "expected a subject: an <IRI> or a blank node",
    PREDICATE: "expected a predicate: an <IRI>",
    OBJECT: "expected an object: an <IRI>, a blank node or a literal in double quotes",
    DOT: "expected '.' to end the statement",
    TRAILER: "text follows the final '.'",
    GRAPH_IN_TRIPLES: "a fourth term in N-Triples; pass format='nquads'",
    IRI_SPACE: "a space in an IRI",
    IRI_CHARACTER: "a character that an IRI cannot hold",
    IRI_OPEN: "an IRI has no closing '>'",
    RELATIVE: "a relative IRI; pass base= to resolve it",
    ESCAPE: "a bad escape sequence",
    SURROGATE: "an escaped surrogate, which is no character",
    QUOTE_OPEN: "a literal has no closing quote",
    LANGUAGE: "a malformed language tag",
    DATATYPE: "expected ^^<IRI> as the datatype",
    LABEL: "a malformed blank node label",
    ENCODING: "bytes that are not UTF-8; pass encoding= to name the file's encoding",
    TRIPLE_TERM: "a triple term (RDF 1.2), which is not supported",
}

cdef enum:
    PLAIN_IN_IRI = 1
    PLAIN_IN_STRING = 2
    LETTER = 4
    DIGIT = 8
    IN_SCHEME = 16
    IN_LABEL = 32

cdef u8[256] CLASSES = [
    (PLAIN_IN_IRI if 32 < code < 128 and chr(code) not in '<>"{}|^`\\' else 0)
    | (PLAIN_IN_STRING if code < 128 and chr(code) not in '"\\\n\r' else 0)
    | (LETTER | IN_SCHEME | IN_LABEL if bytes([code]).isalpha() else 0)
    | (DIGIT | IN_SCHEME | IN_LABEL if bytes([code]).isdigit() else 0)
    | (IN_SCHEME if chr(code) in "+-." else 0)
    | (IN_LABEL if chr(code) in "_-." else 0)
    for code in range(256)
]

cdef const char* XSD = "http://www.w3.org/2001/XMLSchema#"
cdef enum:
    XSD_SIZE = 33

cdef struct Token:
    int kind
    Text raw  # as written
    Text text  # decoded; if `data` is NULL, it lies in the scratch buffer at `offset`
    i64 offset
    i64 term  # its id, where the line before had the same token


cdef inline bint ends_line(u8 byte) noexcept nogil:
    return byte == c'\n' or byte == c'\r'


cdef inline const u8* skip_plain(const u8* at, u8 wanted) noexcept nogil:
    # A bytes object ends with a NUL, and each class but PLAIN_IN_STRING stops there.
    while CLASSES[at[0]] & wanted:
        at += 1
    return at


cdef int read_utf8(const u8* at, int* code) noexcept nogil:
    """The length of the well-formed sequence of two or more bytes at `at`, or 0."""
    cdef int i, size = 2 if at[0] < 0xE0 else 3 if at[0] < 0xF0 else 4
    if not 0xC2 <= at[0] <= 0xF4:
        return 0
    code[0] = at[0] & (0xFF >> (size + 1))
    for i in range(1, size):
        if at[i] & 0xC0 != 0x80:
            return 0
        code[0] = code[0] << 6 | (at[i] & 0x3F)
    if code[0] < (0x80 if size == 2 else 0x800 if size == 3 else 0x10000) or code[0] > 0x10FFFF:
        return 0
    return 0 if 0xD800 <= code[0] <= 0xDFFF else size


cdef int write_utf8(Bytes out, i64 code) except -1 nogil:
    cdef int i, more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    push_byte(out, code if more == 0 else (0xFF80 >> more) | (code >> (6 * more)))
    for i in range(more - 1, -1, -1):
        push_byte(out, 0x80 | ((code >> (6 * i)) & 0x3F))
    return 0


cdef i64 read_hex(const u8* at, int digits) noexcept nogil:
    cdef i64 code = 0
    cdef int i
    for i in range(digits):
        if CLASSES[at[i]] & DIGIT:
            code = code * 16 + (at[i] - c'0')
        elif c'a' <= at[i] | 0x20 <= c'f':
            code = code * 16 + ((at[i] | 0x20) - c'a' + 10)
        else:
            return -1
    return code


cdef bint in_label(int code, bint first) noexcept nogil:
    """PN_CHARS beyond ASCII."""
    if code == 0xB7 or 0x300 <= code <= 0x36F or 0x203F <= code <= 0x2040:
        return not first
    return (
        (0xC0 <= code <= 0x1FFF and code not in (0xD7, 0xF7, 0x37E)) or 0x200C <= code <= 0x200D
        or 0x2070 <= code <= 0x218F or 0x2C00 <= code <= 0x2FEF or 0x3001 <= code <= 0xD7FF
        or 0xF900 <= code <= 0xFDCF or 0xFDF0 <= code <= 0xFFFD or 0x10000 <= code <= 0xEFFFF
    )


cdef bint has_scheme(Text iri) noexcept nogil:
    cdef i64 i = 1
    while i < iri.size and CLASSES[iri.data[i]] & IN_SCHEME:
        i += 1
    return i < iri.size and CLASSES[iri.data[0]] & LETTER and iri.data[i] == c':'


@cython.final
cdef class Parser:
    """Parses one chunk. `parse` returns rows (s, source, p, o) of ids in `terms`.

    A statement with no fourth term goes to `source`. Blank node labels get `label_prefix`, and with
    `per_source` also their source. `resolve`, if given, makes a relative IRI absolute.
    """

    cdef readonly MemoryTerms terms
    cdef readonly i64 lines
    cdef bytes source, label_prefix
    cdef int source_kind
    cdef bint quads, per_source, strict
    cdef object resolve
    cdef dict resolved
    cdef Ints rows, faults
    cdef Bytes scratch, spelled
    cdef const u8* at
    cdef const u8* end
    cdef Token[4] tokens  # subject, predicate, object, source
    cdef Token[4] before

    def __init__(self, bint quads, source, bytes label_prefix not None, bint per_source, bint strict, resolve):
        self.quads, self.per_source, self.strict, self.resolve = quads, per_source, strict, resolve
        self.source_kind, self.source, self.label_prefix = source.kind, source.value.encode(), label_prefix
        self.terms, self.resolved = MemoryTerms(valued=False), {}
        self.rows, self.faults, self.scratch, self.spelled = Ints(), Ints(), Bytes(), Bytes()

    cdef inline void skip_space(self) noexcept nogil:
        while self.at[0] == c' ' or self.at[0] == c'\t':
            self.at += 1

    cdef inline bint at_line_end(self) noexcept nogil:
        return self.at == self.end or ends_line(self.at[0])

    cdef inline Text text_of(self, const Token* token) noexcept nogil:
        if token.text.data != NULL:
            return token.text
        return Text(self.scratch.data + token.offset, token.text.size)

    cdef int read_code_point(self) except -1 nogil:
        cdef int digits = 4 if self.at[1] == c'u' else 8 if self.at[1] == c'U' else 0
        cdef i64 low, code = read_hex(self.at + 2, digits) if digits else -1
        if not 0 <= code <= 0x10FFFF:
            return ESCAPE
        if 0xD800 <= code <= 0xDFFF:
            if self.strict or code > 0xDBFF or self.at[2 + digits] != c'\\' or self.at[3 + digits] != c'u':
                return SURROGATE
            low = read_hex(self.at + 4 + digits, 4)
            if not 0xDC00 <= low <= 0xDFFF:
                return SURROGATE
            code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00)
            digits += 6
        write_utf8(self.scratch, code)
        self.at += 2 + digits
        return FINE

    cdef int read_escape(self) except -1 nogil:
        cdef const char* names = "tbnrf\"'\\"
        cdef const char* meanings = "\t\b\n\r\f\"'\\"
        cdef const char* found = <const char*>memchr(names, self.at[1], 8)
        if found == NULL:
            return self.read_code_point()
        push_byte(self.scratch, meanings[found - names])
        self.at += 2
        return FINE

    cdef int read_quoted(self, Token* token, bint iri) except -1 nogil:
        """Reads from an opening '<' or '"' to its close. Text with no escape is not copied."""
        cdef const u8* start = self.at + 1
        cdef const u8* pending = start
        cdef const u8* at = start
        cdef int fault, size, code
        token.offset = self.scratch.size
        while True:
            at = skip_blocks(at, self.end, iri)
            if iri:
                at = skip_plain(at, PLAIN_IN_IRI)
            else:
                while at < self.end and CLASSES[at[0]] & PLAIN_IN_STRING:
                    at += 1
            self.at = at
            if at[0] == (c'>' if iri else c'"'):
                break
            if at[0] >= 0x80:
                size = read_utf8(at, &code)
                if size == 0:
                    return ENCODING
                at += size
            elif at[0] == c'\\':
                self.scratch.append(pending, at - pending)
                fault = self.read_code_point() if iri else self.read_escape()
                if fault:
                    return fault
                pending = at = self.at
            elif self.at_line_end():
                return IRI_OPEN if iri else QUOTE_OPEN
            elif at[0] == c'<' and at == start:
                return TRIPLE_TERM
            else:
                return IRI_SPACE if at[0] == c' ' else IRI_CHARACTER
        self.at += 1
        if pending == start:
            token.text = Text(start, at - start)
        else:
            self.scratch.append(pending, at - pending)
            token.text = Text(NULL, self.scratch.size - token.offset)
        return FINE

    cdef int make_absolute(self, Token* token) except -1 with gil:
        cdef Text text = self.text_of(token)
        cdef bytes absolute, relative = text.data[:text.size]
        if relative not in self.resolved:
            self.resolved[relative] = self.resolve(relative.decode()).encode()
        absolute = self.resolved[relative]
        token.text = Text(absolute, len(absolute))
        return 0

    cdef int read_iri(self, Token* token) except -1 nogil:
        cdef const u8* start = self.at
        cdef int fault = self.read_quoted(token, True)
        token.kind = IRI
        if fault or has_scheme(self.text_of(token)):
            return fault
        if self.resolve is None:
            self.at = start
            return RELATIVE
        self.make_absolute(token)
        return FINE

    cdef int read_label(self, Token* token) except -1 nogil:
        cdef const u8* start = self.at + 2
        cdef int size, code
        if self.at[1] != c':' or start[0] == c'-' or start[0] == c'.':
            return LABEL
        self.at = skip_plain(start, IN_LABEL)
        while self.at[0] >= 0x80:
            size = read_utf8(self.at, &code)
            if size == 0 or not in_label(code, self.at == start):
                return LABEL if size else ENCODING
            self.at = skip_plain(self.at + size, IN_LABEL)
        if self.at == start or self.at[0] == c':':
            return LABEL
        while (self.at - 1)[0] == c'.':
            self.at -= 1
        token.kind, token.text = BLANK, Text(start, self.at - start)
        return FINE

    cdef int read_literal(self, Token* token) except -1 nogil:
        """Leaves the literal in `spelled`, as the dictionary keeps it."""
        cdef Token datatype
        cdef Text text
        cdef const u8* at
        cdef int fault = self.read_quoted(token, False)
        if fault:
            return fault
        token.kind = STRING
        self.spelled.size = 0
        self.skip_space()
        if self.at[0] == c'@':
            at = skip_plain(self.at + 1, LETTER)
            while at > self.at + 1 and at[0] == c'-' and CLASSES[at[1]] & (LETTER | DIGIT):
                at = skip_plain(at + 1, LETTER | DIGIT)
            if at == self.at + 1 or CLASSES[at[0]] & DIGIT or at[0] == c'-' or (at[0] == c'_' and at[1] != c':'):
                return LANGUAGE
            self.at += 1
            while self.at < at:
                push_byte(self.spelled, self.at[0] | 0x20)  # lowers letters, and leaves digits and '-'
                self.at += 1
        elif self.at[0] == c'^':
            if self.at[1] != c'^':
                return DATATYPE
            self.at += 2
            self.skip_space()
            fault = self.read_iri(&datatype) if self.at[0] == c'<' else DATATYPE
            if fault:
                return fault
            text = self.text_of(&datatype)
            if text.size > XSD_SIZE and memcmp(text.data, XSD, XSD_SIZE) == 0:
                if memchr(text.data + XSD_SIZE, c':', text.size - XSD_SIZE) == NULL:
                    text = Text(text.data + XSD_SIZE, text.size - XSD_SIZE)
            if text.size != 6 or memcmp(text.data, "string", 6):
                token.kind = TYPED
                self.spelled.append(text.data, text.size)
        push_byte(self.spelled, TAG_END)
        text = self.text_of(token)
        self.spelled.append(text.data, text.size)
        return FINE

    cdef int read_term(self, int place, int expected) except -1 nogil:
        cdef Token* token = &self.tokens[place]
        cdef const Token* before = &self.before[place]
        cdef const u8* start = self.at
        cdef int fault = expected, code
        token.term = 0
        if start[0] == c'<':
            # Neighbouring lines mostly share their subject and source.
            if before.kind == IRI and before.raw.size <= self.end - start:
                if memcmp(start, before.raw.data, before.raw.size) == 0:
                    token[0] = before[0]
                    self.at += before.raw.size
                    self.skip_space()
                    return FINE
            fault = self.read_iri(token)
        elif start[0] == c'_' and expected != PREDICATE:
            fault = self.read_label(token)
        elif start[0] == c'"' and expected == OBJECT:
            fault = self.read_literal(token)
        elif start[0] >= 0x80 and read_utf8(start, &code) == 0:
            fault = ENCODING
        token.raw = Text(start, self.at - start)
        if not fault:
            self.skip_space()
        return fault

    cdef int read_statement(self) except -1 nogil:
        cdef int fault
        self.scratch.size = 0
        self.tokens[3].kind = 0
        fault = self.read_term(0, SUBJECT) or self.read_term(1, PREDICATE) or self.read_term(2, OBJECT)
        if not fault and (self.at[0] == c'<' or self.at[0] == c'_'):
            fault = self.read_term(3, DOT) if self.quads else GRAPH_IN_TRIPLES
        if fault or self.at[0] != c'.':
            return fault or DOT
        self.at += 1
        self.skip_space()
        return FINE if self.at_line_end() or self.at[0] == c'#' else TRAILER

    cdef i64 intern(self, Token* token, Text prefix, i64 source) except -1 nogil:
        cdef Text text
        if token.term:
            return token.term
        if token.kind == IRI:
            token.term = self.terms.intern(IRI, self.text_of(token))
            return token.term
        if token.kind == BLANK:
            self.spelled.size = 0
            self.spelled.append(prefix.data, prefix.size)
            self.spelled.append(token.text.data, token.text.size)
            text = self.tokens[3].text
            if source and not (
                self.tokens[3].kind == BLANK and text.size == token.text.size
                and memcmp(text.data, token.text.data, text.size) == 0
            ):
                self.spelled.append(&source, 8)
                push_byte(self.spelled, TAG_END)
        return self.terms.intern(token.kind, Text(self.spelled.data, self.spelled.size))

    cdef int keep_statement(self, Text prefix, Text unnamed, i64* fallback) except -1 nogil:
        # Terms are interned only now, so that a bad line leaves nothing behind.
        cdef i64 source, owner, literal = 0
        cdef int place
        if self.tokens[2].kind >= STRING:
            literal = self.intern(&self.tokens[2], prefix, 0)
        if self.tokens[3].kind:
            source = self.intern(&self.tokens[3], prefix, 0)
        else:
            if fallback[0] == 0:
                fallback[0] = self.terms.intern(self.source_kind, unnamed)
            source = fallback[0]
        owner = source if self.per_source else 0
        push(self.rows, self.intern(&self.tokens[0], prefix, owner))
        push(self.rows, source)
        push(self.rows, self.intern(&self.tokens[1], prefix, owner))
        push(self.rows, literal or self.intern(&self.tokens[2], prefix, owner))
        for place in range(4):
            self.before[place] = self.tokens[place]
        return 0

    def parse(self, chunk not None):
        """Returns the rows, and for each bad line (line from 0, start, end, place of the fault, reason).

        `chunk` is bytes, or a view of whole lines in bytes.
        """
        cdef const u8[::1] view = chunk
        if not (type(chunk) is bytes or (type(chunk.obj) is bytes and len(chunk) and ends_line(chunk[len(chunk) - 1]))):
            raise TypeError("nothing would stop the parser at the end of this chunk")
        cdef const u8* base = <const u8*><bytes>chunk if type(chunk) is bytes else &view[0]
        cdef const u8* line
        cdef const u8* stop
        cdef Text prefix = Text(self.label_prefix, len(self.label_prefix))
        cdef Text unnamed = Text(self.source, len(self.source))
        cdef i64 fallback = 0
        cdef int fault, place
        for place in range(4):
            self.before[place].kind = 0
        self.at, self.end = base, base + len(chunk)
        self.terms.reserve(len(chunk) // 150, len(chunk) // 4)
        self.rows.grow(len(chunk) // 32)
        with nogil:
            while self.at < self.end:
                line, fault = self.at, FINE
                for place in range(3):  # another core read the chunk
                    prefetch(line + 2048 + 64 * place)
                if line[0] == 0xEF and line[1] == 0xBB and line[2] == 0xBF and not self.strict:
                    self.at += 3  # the byte-order mark of a file that was appended to another
                self.skip_space()
                if not self.at_line_end() and self.at[0] != c'#':
                    fault = self.read_statement()
                    if not fault:
                        self.keep_statement(prefix, unnamed, &fallback)
                stop = self.at
                while not self.at_line_end():
                    self.at += 1
                if fault:
                    push(self.faults, self.lines)
                    push(self.faults, line - base)
                    push(self.faults, self.at - base)
                    push(self.faults, stop - base)
                    push(self.faults, fault)
                if self.at < self.end:
                    self.at += 2 if self.at[0] == c'\r' and self.at[1] == c'\n' else 1
                self.lines += 1
        return self.rows.take_rows(4), self.faults.take_rows(5)
