"""The common cases of SPARQL's operators and functions. engine/scalar is their complete and slow twin."""

from libc.string cimport memchr, memcpy

from .arithmetic cimport (
    GREATER, LESS, SAME, UNKNOWN, UNORDERED, absolute, calculate, compare_numbers, negate, real_of, to_whole,
)
from .base cimport Text, i64, same_text, u8
from .cells cimport (
    A_BLANK, A_STRING, AN_IRI, DONE, FAILED, UNDECIDED, read_wide, set_text, set_type, set_whole,
)
from .strings cimport (
    AT_END, AT_START, change_case, compare_texts, count_characters, encode_for_uri, find_text, language_matches,
    replace_text, substring,
)
from .xsd cimport (
    BOOLEAN, DATE, DATETIME, DECIMAL, DOUBLE, HARD, INTEGER, NO_ZONE, OTHER, civil_date, is_abbreviated,
    is_number, read_real,
)

from ..terms import RDF, XSD

FUNCTIONS = {
    "=": EQUAL, "!=": NOT_EQUAL, "<": BELOW, "<=": AT_MOST, ">": ABOVE, ">=": AT_LEAST,
    "+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE, "NEG": NEG, "ABS": ABS,
    "FLOOR": FLOOR, "ROUND": ROUND, "CEIL": CEIL, "SAMETERM": SAMETERM,
    "ISIRI": ISIRI, "ISBLANK": ISBLANK, "ISLITERAL": ISLITERAL, "ISNUMERIC": ISNUMERIC,
    "STR": STR, "LANG": LANG, "DATATYPE": DATATYPE, "LANGMATCHES": LANGMATCHES, "IRI": TO_IRI,
    "STRLEN": STRLEN, "SUBSTR": SUBSTR, "UCASE": UCASE, "LCASE": LCASE, "CONCAT": CONCAT,
    "STRSTARTS": STRSTARTS, "STRENDS": STRENDS, "CONTAINS": CONTAINS,
    "STRBEFORE": STRBEFORE, "STRAFTER": STRAFTER, "REPLACE": REPLACE, "ENCODE_FOR_URI": ENCODE,
    "YEAR": YEAR, "MONTH": MONTH, "DAY": DAY, "HOURS": HOURS, "MINUTES": MINUTES,
    XSD + "integer": TO_INTEGER, XSD + "decimal": TO_DECIMAL, XSD + "double": TO_DOUBLE,
}

cdef bytes spelled_xsd = XSD.encode(), spelled_string = (XSD + "string").encode()
cdef bytes spelled_lang_string = (RDF + "langString").encode()
cdef Text XSD_TEXT = Text(spelled_xsd, len(spelled_xsd))
cdef Text STRING_TEXT = Text(spelled_string, len(spelled_string))
cdef Text LANG_STRING_TEXT = Text(spelled_lang_string, len(spelled_lang_string))
cdef Text NOTHING = Text(spelled_xsd, 0)

cdef i64 MINUTE = 60000000
cdef i64 WHOLE_DAY = 1440 * MINUTE


cdef inline bint is_literal(const Cell* cell) noexcept nogil:
    return cell.type != AN_IRI and cell.type != A_BLANK


cdef inline bint is_moment(const Cell* cell) noexcept nogil:
    return cell.type == DATETIME or cell.type == DATE


cdef inline bint may_compare(const Cell* a, const Cell* b) noexcept nogil:
    """Whether Python may know the order of two literals that `compare_values` does not."""
    if a.type == HARD or b.type == HARD:
        return True
    return (is_moment(a) and a.type == b.type) or (is_number(a.type) and is_number(b.type))


cdef int same_term(Cells cells, Cell* a, Cell* b) except -1 nogil:
    if a.term and b.term:
        return a.term == b.term
    if a.type != b.type and (a.type >= AN_IRI or b.type >= AN_IRI):
        return False
    cells.spell(a)
    cells.spell(b)
    return same_text(a.text, b.text) and same_text(a.tag, b.tag)


cdef int compare_values(const Cell* a, const Cell* b) noexcept nogil:
    if is_number(a.type) and is_number(b.type):
        return compare_numbers(a, b)
    if a.type != b.type or not BOOLEAN <= a.type <= DATE:
        return UNKNOWN
    if is_moment(a) and (a.scale == NO_ZONE) != (b.scale == NO_ZONE):
        if -840 * MINUTE <= a.whole - b.whole <= 840 * MINUTE:  # the missing zone decides
            return UNKNOWN
    return <int>(a.whole > b.whole) - <int>(a.whole < b.whole)


cdef int equal(Cells cells, Cell* a, Cell* b, bint wanted) except -1 nogil:
    cdef int order = compare_values(a, b)
    cdef Cell* string = a if a.type == A_STRING else b
    if order != UNKNOWN:
        return set_whole(a, BOOLEAN, (order == SAME) == wanted)
    if not is_literal(a) or not is_literal(b) or a.type == b.type == A_STRING:
        return set_whole(a, BOOLEAN, same_term(cells, a, b) == wanted)
    if may_compare(a, b):
        return UNDECIDED
    if a.type != OTHER and b.type != OTHER:
        return set_whole(a, BOOLEAN, not wanted)
    # A datatype that we do not know may give two spellings one value.
    if same_term(cells, a, b):
        return set_whole(a, BOOLEAN, wanted)
    if string.type == A_STRING:
        cells.spell(string)
        if string.tag.size:
            return set_whole(a, BOOLEAN, not wanted)
    return set_type(a, FAILED)


cdef int relate(Cells cells, int function, Cell* a, Cell* b) except -1 nogil:
    cdef int order = compare_values(a, b)
    if order == UNKNOWN:
        if a.type != A_STRING or b.type != A_STRING:
            return UNDECIDED if max(a.type, b.type) < AN_IRI and may_compare(a, b) else set_type(a, FAILED)
        cells.spell(a)
        cells.spell(b)
        if a.tag.size or b.tag.size:
            return set_type(a, FAILED)
        order = compare_texts(a.text, b.text)
    if order == UNORDERED:
        return set_whole(a, BOOLEAN, False)
    if order == SAME:
        return set_whole(a, BOOLEAN, function == AT_MOST or function == AT_LEAST)
    return set_whole(a, BOOLEAN, (order == LESS) == (function <= AT_MOST))


cdef int on_numbers(int function, Cell* args, int count) noexcept nogil:
    cdef const char* operators = "+-*/"
    cdef int i
    for i in range(count):
        if not is_number(args[i].type):
            return UNDECIDED if args[i].type == HARD else set_type(args, FAILED)
    if function <= DIVIDE:
        return calculate(operators[function - ADD], args, args + 1)
    if function == NEG:
        return negate(args)
    if function == ABS:
        return absolute(args)
    return to_whole(args, LESS if function == FLOOR else SAME if function == ROUND else GREATER)


cdef int datatype(Cells cells, Cell* cell) except -1 nogil:
    cdef u8* out
    if cell.type == A_STRING:
        return set_text(cell, AN_IRI, LANG_STRING_TEXT if cell.tag.size else STRING_TEXT, NOTHING)
    if not is_abbreviated(cell.tag):
        return set_text(cell, AN_IRI, cell.tag, NOTHING)
    out = cells.allocate(XSD_TEXT.size + cell.tag.size)
    memcpy(out, XSD_TEXT.data, XSD_TEXT.size)
    memcpy(out + XSD_TEXT.size, cell.tag.data, cell.tag.size)
    return set_text(cell, AN_IRI, Text(out, XSD_TEXT.size + cell.tag.size), NOTHING)


cdef int concatenate(Cells cells, Cell* args, int count) except -1 nogil:
    cdef Text tag = args.tag if count else NOTHING
    cdef i64 size = 0
    cdef int i
    for i in range(count):
        size += args[i].text.size
        if not same_text(args[i].tag, tag):
            tag = NOTHING
    cdef u8* out = cells.allocate(size)
    size = 0
    for i in range(count):
        memcpy(out + size, args[i].text.data, args[i].text.size)
        size += args[i].text.size
    return set_text(args, A_STRING, Text(out, size), tag)


cdef int cut(Cell* args, int count) noexcept nogil:
    cdef i64 start, stop = 1LL << 60
    cdef int i
    for i in range(1, count):
        if args[i].type != INTEGER or not -(1LL << 50) < args[i].whole < 1LL << 50:
            return UNDECIDED
    start = <i64>args[1].whole - 1
    if count == 3:
        stop = start + <i64>args[2].whole
    return set_text(args, A_STRING, substring(args.text, start, stop), args.tag)


cdef int on_strings(Cells cells, int function, Cell* args, int count) except -1 nogil:
    cdef Cell* part = args + 1
    cdef i64 at
    cdef int i
    for i in range(1 if function == SUBSTR else count):
        if args[i].type != A_STRING:
            return set_type(args, FAILED)
        cells.spell(args + i)
    if function == CONCAT:
        return concatenate(cells, args, count)
    if function == STRLEN:
        return set_whole(args, INTEGER, count_characters(args.text))
    if function == SUBSTR:
        return cut(args, count)
    if function == UCASE or function == LCASE:
        return change_case(cells, args, function == UCASE)
    if function == ENCODE:
        return encode_for_uri(cells, args)
    if function == REPLACE:
        if count > 3 or part.tag.size or args[2].tag.size:
            return UNDECIDED
        return replace_text(cells, args, part.text, args[2].text)
    if function == LANGMATCHES:
        if args.tag.size or part.tag.size:
            return set_type(args, FAILED)
        if part.text.size == 0:
            return UNDECIDED
        return set_whole(args, BOOLEAN, language_matches(args.text, part.text))
    if part.tag.size and not same_text(args.tag, part.tag):
        return set_type(args, FAILED)
    at = find_text(args.text, part.text, AT_START * (function == STRSTARTS) + AT_END * (function == STRENDS))
    if function <= CONTAINS:
        return set_whole(args, BOOLEAN, at >= 0)
    if at < 0:
        return set_text(args, A_STRING, NOTHING, NOTHING)
    if function == STRBEFORE:
        return set_text(args, A_STRING, Text(args.text.data, at), args.tag)
    at += part.text.size
    return set_text(args, A_STRING, Text(args.text.data + at, args.text.size - at), args.tag)


cdef int on_moment(int function, Cell* cell) noexcept nogil:
    cdef i64[5] parts
    cdef i64 local, days
    if cell.type != DATETIME and not (cell.type == DATE and function <= DAY):
        return UNDECIDED if cell.type == HARD or cell.type == DATE else set_type(cell, FAILED)
    local = <i64>cell.whole + (0 if cell.scale == NO_ZONE else cell.scale * MINUTE)
    days = local // WHOLE_DAY - (local % WHOLE_DAY < 0)
    local = (local - days * WHOLE_DAY) // MINUTE
    civil_date(days, parts, parts + 1, parts + 2)
    parts[3], parts[4] = local // 60, local % 60
    return set_whole(cell, INTEGER, parts[function - YEAR])


cdef int cast(Cells cells, int function, Cell* cell) except -1 nogil:
    cdef Cell read
    if cell.type == A_STRING:
        cells.spell(cell)
        read.type, read.scale, read.term, read.text.data = DOUBLE, 0, 0, <const u8*>NULL
        if cell.tag.size:
            return set_type(cell, FAILED)
        if function == TO_DOUBLE:
            if not read_real(cell.text, False, &read.real):
                return UNDECIDED
        elif not read_wide(cell.text, function == TO_DECIMAL, &read):
            return UNDECIDED
        cell[0] = read
        return DONE
    if function == TO_DOUBLE and is_number(cell.type):
        cell.real = real_of(cell, DOUBLE)
        return set_type(cell, DOUBLE)
    if cell.type == INTEGER:
        return set_type(cell, INTEGER if function == TO_INTEGER else DECIMAL)
    if cell.type == DECIMAL and function == TO_INTEGER:
        to_whole(cell, GREATER if cell.whole < 0 else LESS)
        return set_type(cell, INTEGER)
    return UNDECIDED


cdef int to_iri(Cells cells, Cell* cell) except -1 nogil:
    """Only for what plainly is an absolute IRI with no dot segment."""
    cdef const char* banned = "<>\"{}|^`\\"
    cdef i64 i
    if cell.type != A_STRING:
        return DONE if cell.type == AN_IRI else set_type(cell, FAILED)
    cells.spell(cell)
    if cell.tag.size or find_text(cell.text, Text(<const u8*>b"/.", 2), 0) >= 0:
        return UNDECIDED
    if find_text(cell.text, Text(<const u8*>b"http://", 7), AT_START) < 0:
        if find_text(cell.text, Text(<const u8*>b"https://", 8), AT_START) < 0:
            return UNDECIDED
    for i in range(cell.text.size):
        if cell.text.data[i] <= 32 or memchr(banned, cell.text.data[i], 9) != NULL:
            return UNDECIDED
    return set_text(cell, AN_IRI, cell.text, NOTHING)


cdef int on_term(Cells cells, int function, Cell* cell) except -1 nogil:
    if function == ISIRI or function == ISBLANK:
        return set_whole(cell, BOOLEAN, cell.type == (AN_IRI if function == ISIRI else A_BLANK))
    if function == ISLITERAL:
        return set_whole(cell, BOOLEAN, is_literal(cell))
    if function == ISNUMERIC:
        return UNDECIDED if cell.type == HARD else set_whole(cell, BOOLEAN, is_number(cell.type))
    if cell.type == A_BLANK or (cell.type == AN_IRI and function != STR):
        return set_type(cell, FAILED)
    cells.spell(cell)
    if function == STR:
        return set_text(cell, A_STRING, cell.text, NOTHING)
    if function == LANG:
        return set_text(cell, A_STRING, cell.tag if cell.type == A_STRING else NOTHING, NOTHING)
    return datatype(cells, cell)


cdef int apply(Cells cells, int function, Cell* args, int count) except -1 nogil:
    """Leaves the result in the first of `args`, none of which has failed. If undecided, they all stay."""
    if function == CALL:
        return UNDECIDED
    if function <= NOT_EQUAL:
        return equal(cells, args, args + 1, function == EQUAL)
    if function <= AT_LEAST:
        return relate(cells, function, args, args + 1)
    if function <= CEIL:
        return on_numbers(function, args, count)
    if function == SAMETERM:
        return set_whole(args, BOOLEAN, same_term(cells, args, args + 1))
    if function <= DATATYPE:
        return on_term(cells, function, args)
    if function <= CONCAT:
        return on_strings(cells, function, args, count)
    if function <= MINUTES:
        return on_moment(function, args)
    return to_iri(cells, args) if function == TO_IRI else cast(cells, function, args)
