"""Evaluating an expression for each row of a batch."""

cimport cython
cimport numpy as cnp
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport isnan

from .base cimport STRING, i64, ints, kind_of, new_flags, new_ints, u8
from .cache cimport enter, leave
from .cells cimport A_STRING, AN_IRI, FAILED, Cell, Cells, set_type, set_whole
from .dictionary cimport AHEAD, Dictionary, expect, expect_text
from .functions cimport CALL, EQUAL, FUNCTION_COUNT, apply
from .hashing cimport KeyTable
from .idset cimport IdSet, holds
from .strings cimport FOLDS_WIDELY, GIVES_UP, find_text, is_ascii, run_automaton
from .substitution cimport Substitution
from .watch cimport Watch, spend
from .xsd cimport BOOLEAN, DOUBLE, FLOAT, HARD, INTEGER

from ..errors import LimitError
from .functions import FUNCTIONS

cnp.import_array()

cdef enum:
    # Operations that choose which of their arguments to evaluate.
    VARIABLE = FUNCTION_COUNT
    CONSTANT, OR, AND, NOT, CHOICE, COALESCE, BOUND, IN, MEMBER, MATCHES, VOLATILE

cdef enum:
    ERROR = 2  # the third truth value
    MEMO_ARGUMENTS = 4
    MEMO_SIZE = 1 << 21
    DEEPEST = 5000  # evaluation recurses, on a stack that is not checked

cdef dict FORMS = {
    "variable": VARIABLE, "constant": CONSTANT, "member": MEMBER, "matches": MATCHES, "volatile": VOLATILE,
    "||": OR, "&&": AND, "!": NOT, "IF": CHOICE, "COALESCE": COALESCE, "BOUND": BOUND, "IN": IN,
}
# The operations that seldom need a term's text.
cdef set TEXTLESS = {
    "variable", "constant", "member", "||", "&&", "!", "IF", "COALESCE", "BOUND", "IN", "=", "!=", "<", "<=", ">", ">=",
    "+", "-", "*", "/", "SAMETERM", "ISIRI", "ISBLANK", "ISLITERAL",
}


@cython.final
cdef class Program:
    """An expression as a tree of (name, detail, arguments), with names as in the algebra, or:

        "variable"   the detail is a column's number
        "constant"   the detail is an id
        "member"     the argument is an IRI in the IdSet that is the detail
        "matches"    REGEX of the first argument. The detail is (mode, automaton or None, key for `host.matcher`).
                     Unless the mode is -1, the pattern just looks for the second argument in that mode
        "volatile"   the function that the detail names, which is called anew for each row

    The detail of REPLACE may be a Substitution for its constant arguments.
    """

    def __init__(self, tuple tree not None):
        cdef Node node
        cdef list queue = [tree], depths = [0]
        cdef bytes table
        self.details = []
        for name, detail, arguments in queue:
            node.operation = FORMS.get(name) or FUNCTIONS.get(name, CALL)
            node.first, node.count, node.number = len(queue), len(arguments), 0
            node.substitution = NULL
            if name == "REPLACE" and detail is not None:
                node.substitution = <void*><Substitution?>detail
                self.details.append(detail)
            if node.operation == VARIABLE:
                node.number, self.columns = <unsigned short>detail, max(self.columns, detail + 1)
            elif node.operation == CONSTANT:
                node.number = self.constants.size()
                self.constants.push_back(detail)
            elif node.operation == MATCHES:
                node.number, table, detail = detail
                node.automaton = NULL
                if table is not None:
                    if len(table) < 4 * 256 or len(table) % 256 or max(table) >= len(table) // 256:
                        raise ValueError("not the table of an automaton")
                    node.automaton = table
                    self.details.append(table)
            elif node.operation == MEMBER:
                detail = <IdSet?>detail
            elif node.operation != VOLATILE:
                detail = "=" if node.operation == IN else name
            node.detail = <void*>detail
            self.reads_text |= name not in TEXTLESS
            self.details.append(detail)
            self.nodes.push_back(node)
            queue.extend(arguments)
            depths.extend([depths[self.nodes.size() - 1] + 1] * len(arguments))
        if depths[len(depths) - 1] > DEEPEST:
            raise LimitError(f"an expression chains more than {<int>DEEPEST} operators; split it with brackets")


@cython.final
cdef class Evaluator:
    """Runs one program for one query.

    What the kernels leave undecided goes to `host.call(name, terms)`, once for each distinct list of terms.
    It counts those `calls`, and the `rows` that it has been given.
    """

    def __init__(self, Program program not None, Dictionary dictionary, Watch watch not None, host):
        self.program, self.nodes, self.watch, self.host = program, program.nodes.data(), watch, host
        self.cells, self.fixed = Cells(dictionary), Cells(dictionary)
        self.constants.resize(program.constants.size())
        self.slots.resize(program.nodes.size() + 1)

    cdef i64 call(self, const Node* node, const Cell* args, int count, bint truth) except -1 with gil:
        cdef Dictionary dictionary = self.cells.dictionary
        self.calls += 1
        terms = [dictionary.decode(args[i].term) for i in range(count)]
        for term in terms:
            self.cells.handled += len(term.value) if term is not None else 0
        return dictionary.convert(self.host.call("EBV" if truth else <object>node.detail, terms), True)

    cdef int forget(self) except -1 with gil:
        self.asked = KeyTable(1 + MEMO_ARGUMENTS)
        self.answers.clear()
        return 0

    cdef int ask(self, const Node* node, Cell* args, int count, bint truth) except -1 nogil:
        """Replaces the first argument by Python's answer."""
        cdef i64[1 + MEMO_ARGUMENTS] key = [-1 if truth else node - self.nodes, 0, 0, 0, 0]
        cdef i64 number
        cdef int i
        for i in range(count):
            key[1 + min(i, MEMO_ARGUMENTS - 1)] = self.cells.intern(args + i)
        if count > MEMO_ARGUMENTS or (node.operation == VOLATILE and not truth):
            spend(self.watch, 256)
            return self.cells.load(self.call(node, args, count, truth), args)
        if self.asked is None or self.asked.size == MEMO_SIZE:
            self.forget()
        number = self.asked.number_of(key, False)
        if number < 0:
            spend(self.watch, 256)
            self.answers.push_back(self.call(node, args, count, truth))
            number = self.asked.number_of(key, True)
        return self.cells.load(self.answers[number], args)

    cdef int truth(self, const Node* node, Cell* cell) except -1 nogil:
        """The effective boolean value of a node: 0, 1 or ERROR."""
        self.evaluate(node, cell)
        if cell.type == BOOLEAN:
            return cell.whole != 0
        if cell.type == HARD:
            self.ask(node, cell, 1, True)
        if cell.type == A_STRING:
            self.cells.spell(cell)
            return cell.text.size > 0
        if cell.type == FLOAT or cell.type == DOUBLE:
            return cell.real != 0 and not isnan(cell.real)
        return cell.whole != 0 if INTEGER <= cell.type <= BOOLEAN else ERROR

    cdef int search(self, const Node* node, const Cell* cell) except -1 with gil:
        self.calls += 1
        text = PyUnicode_DecodeUTF8(<const char*>cell.text.data, cell.text.size, NULL)
        return bool(self.host.matcher(<object>node.detail)(text))

    cdef int matches(self, const Node* node, Cell* cell) except -1 nogil:
        cdef Cell part
        cdef int outcome
        self.evaluate(self.nodes + node.first, cell)
        if cell.type != A_STRING:
            return ERROR
        self.cells.spell(cell)
        if node.number >= 0:
            self.evaluate(self.nodes + node.first + 1, &part)
            if find_text(cell.text, part.text, node.number) >= 0:
                return True
            if not node.number & FOLDS_WIDELY or is_ascii(cell.text):
                return False
        elif node.automaton != NULL:
            outcome = run_automaton(node.automaton, cell.text)
            if outcome != GIVES_UP:
                return outcome
        spend(self.watch, 64)
        return self.search(node, cell)

    cdef int decide(self, const Node* node, Cell* cell) except -1 nogil:
        """The truth value of an operation that gives one."""
        cdef const Node* arguments = self.nodes + node.first
        cdef int i, found, outcome = node.operation == AND
        cdef Cell[2] pair
        if node.operation == OR or node.operation == AND:
            for i in range(node.count):
                found = self.truth(arguments + i, cell)
                if found == (node.operation == OR):
                    return found
                if found == ERROR:
                    outcome = ERROR
            return outcome
        if node.operation == NOT:
            found = self.truth(arguments, cell)
            return found if found == ERROR else not found
        if node.operation == MATCHES:
            return self.matches(node, cell)
        if node.operation == BOUND and arguments.operation == VARIABLE:
            return self.columns[arguments.number][self.row] != 0
        self.evaluate(arguments, cell)
        if node.operation == BOUND:
            return cell.type != FAILED
        if cell.type == FAILED:
            return ERROR if node.operation == MEMBER or node.count > 1 else 0
        if node.operation == MEMBER:
            return cell.type == AN_IRI and holds(<IdSet>node.detail, self.cells.intern(cell))
        for i in range(1, node.count):
            pair[0] = cell[0]
            self.evaluate(arguments + i, pair + 1)
            if pair[1].type != FAILED and apply(self.cells, EQUAL, pair, 2):
                self.ask(node, pair, 2, False)
            if pair[0].type == FAILED or pair[1].type == FAILED:
                outcome = ERROR
            elif pair[0].whole:
                return True
        return outcome

    cdef int evaluate(self, const Node* node, Cell* cell) except -1 nogil:
        cdef const Node* arguments = self.nodes + node.first
        cdef Cell* args = self.slots.data() + node.first
        cdef int i
        if node.operation == VARIABLE:
            return self.cells.load(self.columns[node.number][self.row], cell)
        if node.operation == CONSTANT:
            cell[0] = self.constants[node.number]
            return 0
        if node.operation < FUNCTION_COUNT or node.operation == VOLATILE:
            if node.count == 0:
                args = cell
            for i in range(node.count):
                if arguments[i].operation == CONSTANT:
                    args[i] = self.constants[arguments[i].number]
                elif arguments[i].operation == VARIABLE:
                    self.cells.load(self.columns[arguments[i].number][self.row], args + i)
                else:
                    self.evaluate(arguments + i, args + i)
                if args[i].type == FAILED:
                    return set_type(cell, FAILED)
            if node.operation == VOLATILE or apply(self.cells, node.operation, args, node.count):
                if node.substitution == NULL or (<Substitution>node.substitution).apply(self.cells, args):
                    self.ask(node, args, node.count, False)
            cell[0] = args[0]
            return 0
        if node.operation == CHOICE:
            i = self.truth(arguments, cell)
            return set_type(cell, FAILED) if i == ERROR else self.evaluate(arguments + 2 - i, cell)
        if node.operation == COALESCE:
            for i in range(node.count):
                self.evaluate(arguments + i, cell)
                if cell.type != FAILED:
                    return 0
            return set_type(cell, FAILED)
        i = self.decide(node, cell)
        return set_type(cell, FAILED) if i == ERROR else set_whole(cell, BOOLEAN, i)

    cdef int load_constants(self) except -1 nogil:
        """They last until the caller leaves the cache."""
        cdef size_t i
        self.fixed.release()
        for i in range(self.constants.size()):
            self.fixed.load(self.program.constants[i], &self.constants[i])
            if self.program.constants[i]:
                self.fixed.spell(&self.constants[i])
        return 0

    cdef inline i64 at(self, i64 row, bint truth) except -1 nogil:
        """The id of the value in one row of `columns`, or whether that value is true."""
        cdef Cell cell
        cdef i64 outcome
        self.row = row
        if truth:
            outcome = self.truth(self.nodes, &cell) == 1
        else:
            self.evaluate(self.nodes, &cell)
            outcome = self.cells.intern(&cell)
        if self.cells.pages.size():
            self.cells.release()
        spend(self.watch, self.slots.size() + (self.cells.handled >> 3))
        self.cells.handled = 0
        return outcome

    cdef inline void look_ahead(self, i64 row) noexcept nogil:
        cdef int c
        for c in range(self.program.columns):
            expect(self.cells.dictionary, self.columns[c][row + 2 * AHEAD], True)
            if self.program.reads_text and kind_of(self.columns[c][row + AHEAD]) <= STRING:
                expect_text(self.cells.dictionary, self.columns[c][row + AHEAD])

    cdef int run(self, list columns, i64 size, i64* terms, u8* truths) except -1:
        cdef i64 row
        cdef int epoch
        if len(columns) < self.program.columns:
            raise ValueError(f"expected {self.program.columns} columns")
        self.columns.clear()
        self.rows += size
        for column in columns:
            self.columns.push_back(ints(column, size))
        epoch = enter()
        try:
            with nogil:
                self.load_constants()
                for row in range(size):
                    if row + 2 * AHEAD < size:
                        self.look_ahead(row)
                    if terms == NULL:
                        truths[row] = self.at(row, True)
                    else:
                        terms[row] = self.at(row, False)
        finally:
            leave(epoch)
        return 0

    def terms(self, list columns not None, i64 size):
        """Each row's value as an id, and 0 for an error."""
        cdef cnp.ndarray result = new_ints(size)
        self.run(columns, size, ints(result, size), NULL)
        return result

    def test(self, list columns not None, i64 size):
        """For each row, whether its effective boolean value is true."""
        cdef cnp.ndarray result = new_flags(size)
        self.run(columns, size, NULL, <u8*>cnp.PyArray_DATA(result))
        return result
