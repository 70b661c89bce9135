from .cells cimport Cell, Cells

cdef enum:
    # Operations that take the values of all their arguments. FUNCTIONS names them.
    CALL, EQUAL, NOT_EQUAL, BELOW, AT_MOST, ABOVE, AT_LEAST, ADD, SUBTRACT, MULTIPLY, DIVIDE, NEG, ABS
    FLOOR, ROUND, CEIL, SAMETERM, ISIRI, ISBLANK, ISLITERAL, ISNUMERIC, STR, LANG, DATATYPE, LANGMATCHES
    STRLEN, SUBSTR, UCASE, LCASE, STRSTARTS, STRENDS, CONTAINS, STRBEFORE, STRAFTER, CONCAT
    YEAR, MONTH, DAY, HOURS, MINUTES, TO_INTEGER, TO_DECIMAL, TO_DOUBLE, TO_IRI
    FUNCTION_COUNT


cdef int apply(Cells cells, int function, Cell* args, int count) except -1 nogil
