"""Sorted tables of int64 rows: their block encoding, searching, and reading several as one.

An encoded block holds its columns one after another. Each value is the varint of

    zigzag(ordinal - the column's previous ordinal of the same kind) << 3 | kind

where previous ordinals start at 0. So the column IRI 7, STRING 2, IRI 6 is 14<<3|1, 4<<3|3, 1<<3|1.
"""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

from .base cimport (
    KINDS, Bytes, Ints, compare_rows, damaged, ints, make_id, matrix, new_flags, new_matrix,
    ordinal_of, prefetch, read_varint, reserve, u8, u64,
)
from .cache cimport allocate, enter, leave
from .vectors cimport encode_column

cnp.import_array()

cdef enum:
    # Keys that lie fewer rows apart than this find the processor's cache warm anyway.
    SPARSE_ROWS = 12

cdef struct Guess:
    const i64* cells  # the column that tells the block's rows apart, or NULL
    i64 start, at, wanted
    double density


def encode_rows(cnp.ndarray rows, i64 block_rows):
    """Cuts rows into blocks, and returns each block's bytes."""
    cdef int c, width = rows.shape[1]
    cdef const i64* data = matrix(rows, width)
    cdef i64 block, start, size = rows.shape[0], blocks = (size + block_rows - 1) // block_rows
    cdef vector[i64] ends = [0] * (blocks + 1)
    cdef Bytes buffer = Bytes()
    buffer.grow(size * width * 8)
    cdef u8* out = buffer.data
    with nogil:
        for block in range(blocks):
            for c in range(width):
                start = block * block_rows
                out = encode_column(out, data + start * width + c, width, min(block_rows, size - start))
            ends[block + 1] = out - buffer.data
    return [(<char*>buffer.data)[ends[block]:ends[block + 1]] for block in range(blocks)]


cdef int decode_into(i64* out, i64 size, int width, const u8* at, const u8* end) except -1 nogil:
    cdef i64[KINDS] previous
    cdef u64 code
    cdef i64 i
    cdef int c, kind
    for c in range(width):
        memset(previous, 0, sizeof(previous))
        for i in range(size):
            if at < end and at[0] < 0x80:
                code = at[0]
                at += 1
            else:
                at = read_varint(at, end, &code)
            kind = code & 7
            previous[kind] = ordinal_of(previous[kind] + (<i64>(code >> 4) ^ -<i64>((code >> 3) & 1)))
            out[i * width + c] = make_id(kind, previous[kind])
    if at != end:
        damaged("a block is longer than its rows")
    return 0


def decode_rows(bytes data not None, i64 size, int width):
    if size < 0 or width < 1 or size > len(data) // width:
        damaged("a block is shorter than its rows")
    cdef cnp.ndarray rows = new_matrix(size, width)
    decode_into(ints(rows, 0), size, width, data, <const u8*>data + len(data))
    return rows


cdef inline i64 gallop(const i64* rows, int width, i64 size, const i64* key, int length,
                       int least) noexcept nogil:
    """The first row that compares to `key` as `least` or more. Cheap when that row is near the start."""
    cdef i64 low = 0, high = 0, step = 1
    while high < size and compare_rows(rows + high * width, key, length) < least:
        low = high + 1
        high += step
        step *= 2
    return low + bisect(rows + low * width, width, min(high, size) - low, key, length, least)


cdef inline i64 bisect(const i64* rows, int width, i64 size, const i64* key, int length,
                       int least) noexcept nogil:
    cdef i64 low = 0, half
    while size > 0:
        half = size >> 1
        if compare_rows(rows + (low + half) * width, key, length) < least:
            low += half + 1
            size -= half + 1
        else:
            size = half
    return low


cdef inline i64 search_near(const i64* rows, int width, i64 size, const i64* key, int length, i64 at) noexcept nogil:
    """The first of some rows that begins with `key` or more, looking outwards from row `at`."""
    cdef i64 low, step = 1
    if compare_rows(rows + at * width, key, length) < 0:
        return at + 1 + gallop(rows + (at + 1) * width, width, size - at - 1, key, length, 0)
    while at >= step and compare_rows(rows + (at - step) * width, key, length) >= 0:
        at -= step
        step *= 2
    low = max(at - step + 1, 0)
    return low + bisect(rows + low * width, width, at - low, key, length, 0)


cdef inline i64 corrected(i64 at, i64 found, i64 wanted, double density, i64 size) noexcept nogil:
    """Moves a guess by `density` rows for each id that it is off. Ids are spread about evenly within a block."""
    return <i64>max(0.0, min(at + <i64>(<u64>wanted - <u64>found) * density, size - 1.0))


cdef inline i64 search_rows(const i64* rows, int width, i64 size, const i64* key, int length) noexcept nogil:
    cdef const i64* last = rows + (size - 1) * width
    cdef int c = 0
    if compare_rows(rows, key, length) >= 0:
        return 0
    if compare_rows(last, key, length) < 0:
        return size
    while rows[c] == last[c]:
        c += 1
    cdef double density = size / <double>(<u64>last[c] - <u64>rows[c])
    return search_near(rows, width, size, key, length, corrected(0, rows[c], key[c], density, size))


cdef inline i64 block_end(Table table, i64 position) noexcept nogil:
    return min(table.rows, ((position >> table.shift) + 1) << table.shift)


cdef int read_key(object prefix, int width, i64* key) except -1:
    cdef int c, length = len(prefix)
    if length > width:
        raise ValueError("the prefix is wider than the table")
    for c in range(length):
        key[c] = prefix[c]
    return length


@cython.final
cdef class Table(Blocks):
    """Distinct rows in ascending order, held in memory or fetched block by block."""

    @staticmethod
    def in_memory(cnp.ndarray rows):
        cdef Table table = Table()
        table.width = rows.shape[1]
        table.memory = matrix(rows, min(table.width, MAX_WIDTH))
        table.rows, table.shift, table.owner = rows.shape[0], 62, rows
        return table

    @staticmethod
    def stored(i64 rows, int shift, cnp.ndarray firsts, fetch):
        cdef Table table = Table()
        table.width = firsts.shape[1]
        table.firsts = matrix(firsts, min(table.width, MAX_WIDTH))
        if not 0 <= shift <= 20 or firsts.shape[0] != (rows + (1 << shift) - 1) >> shift:
            damaged("a table's directory does not fit its size")
        table.rows, table.shift, table.owner = rows, shift, firsts
        table.attach(firsts.shape[0], fetch)
        return table

    cdef void* decode(self, i64 number, const u8* data, i64 size) except NULL:
        cdef i64 rows = block_end(self, number << self.shift) - (number << self.shift)
        cdef i64* block = <i64*>allocate(8 * rows * self.width)
        decode_into(block, rows, self.width, data, data + size)
        return block

    cdef i64 lower_bound(self, const i64* key, int length, i64 start) except -1 nogil:
        """The first position from `start` whose row begins with `key` or more."""
        cdef i64 block = (start >> self.shift) + 1, passed = 0
        if start >= self.rows:
            return self.rows
        if block < self.count:
            passed = gallop(self.firsts + block * self.width, self.width, self.count - block, key, length, 0)
        if passed:
            start = (block + passed - 1) << self.shift
        return start + search_rows(row_of(self, start), self.width, block_end(self, start) - start, key, length)

    def position(self, prefix):
        """That of the first row that begins with `prefix` or more."""
        cdef i64[MAX_WIDTH] key
        cdef int length = read_key(prefix, self.width, key), epoch = enter()
        try:
            return self.lower_bound(key, length, 0)
        finally:
            leave(epoch)

    def row(self, i64 position):
        if not 0 <= position < self.rows:
            raise IndexError("the table has no such row")
        cdef int c, epoch = enter()
        try:
            return [row_of(self, position)[c] for c in range(self.width)]
        finally:
            leave(epoch)

    def estimate(self, prefix):
        """How many rows begin with `prefix`: exact, or within a block if they fill several."""
        cdef i64[MAX_WIDTH] key
        cdef int epoch, length = read_key(prefix, self.width, key)
        cdef i64 start, blocks
        if length == 0:
            return self.rows
        if self.count:
            blocks = bisect(self.firsts, self.width, self.count, key, length, 1)
            blocks -= bisect(self.firsts, self.width, self.count, key, length, 0)
            if blocks > 8:
                return blocks << self.shift
        epoch = enter()
        try:
            start = self.lower_bound(key, length, 0)
            key[length - 1] += 1
            return self.lower_bound(key, length, start) - start
        finally:
            leave(epoch)


cdef inline void key_of(const Keys* keys, i64 number, i64* key) noexcept nogil:
    cdef i64 row = number if keys.order == NULL else keys.order[number]
    cdef int c
    for c in range(keys.length):
        key[c] = keys.columns[c].data[row * keys.columns[c].step]


cdef void foresee(Table table, const Keys* keys, i64 first, i64* positions) noexcept nogil:
    """Guesses where some keys lie, and improves all guesses in step, so that their cache misses overlap."""
    cdef Guess[FORESEEN] guesses
    cdef Guess* guess
    cdef i64[MAX_WIDTH] key
    cdef int c, width = table.width
    cdef i64 i, block = 0, size = 1 << min(table.shift, 20), count = min(FORESEEN, keys.size - first)
    cdef const i64* low
    for i in range(count if table.count else 0):
        guess = guesses + i
        key_of(keys, first + i, key)
        block = search_near(table.firsts, width, table.count, key, keys.length, min(block, table.count - 1))
        guess.cells = NULL
        if not 0 < block < table.count:
            continue
        low, c = table.firsts + (block - 1) * width, 0
        while c + 1 < keys.length and low[c] == low[width + c]:
            c += 1
        guess.cells, guess.start = <i64*>table.slots[block - 1], (block - 1) << table.shift
        if guess.cells == NULL:
            continue
        guess.cells, guess.wanted = guess.cells + c, key[c]
        guess.density = size / (1.0 + (<u64>low[width + c] - <u64>low[c]))
        guess.at = corrected(0, low[c], key[c], guess.density, size)
        prefetch(guess.cells + guess.at * width)
    for _ in range(2 if table.count else 0):
        for i in range(count):
            guess = guesses + i
            if guess.cells != NULL:
                guess.at = corrected(guess.at, guess.cells[guess.at * width], guess.wanted, guess.density, size)
                positions[i] = guess.start + guess.at
                prefetch(guess.cells + max(guess.at - 2, 0) * width)
                prefetch(guess.cells + guess.at * width)
                prefetch(guess.cells + min(guess.at + 2, size - 1) * width)


cdef inline i64 confirm(Table table, const i64* key, int length, i64 guess) except -1 nogil:
    """`lower_bound`, from a guess in the right block."""
    cdef i64 start = guess >> table.shift << table.shift
    return start + search_near(row_of(table, start), table.width, 1 << table.shift, key, length, guess - start)


cdef Keys keys_in(cnp.ndarray prefixes, int width, Strided* columns) except *:
    cdef int c, length = prefixes.shape[1]
    cdef const i64* data = matrix(prefixes, min(length, width))
    for c in range(length):
        columns[c] = Strided(data + c, length)
    return Keys(columns, NULL, prefixes.shape[0], length)


@cython.final
cdef class Reader:
    """Reads tables as one. Each table toggles its rows: a row is there if an odd number of tables hold it.

    Seeking ascending keys moves forward from the last one, so sorted look-ups cost what a merge does.
    """

    def __init__(self, list tables not None, int width):
        cdef Table table
        self.tables = tables
        self.width, self.stop, self.guess = width, -1, -1
        for table in tables:
            if table.width != width:
                raise ValueError("tables of different widths")
            if table.rows:
                self.cursors.push_back(Cursor(<void*>table, 0, 0, 0, table.rows))
                if table.rows > (<Table>self.cursors[0].table).rows:
                    self.cursors[self.cursors.size() - 1] = self.cursors[0]
                    self.cursors[0] = Cursor(<void*>table, 0, 0, 0, table.rows)
        self.active = self.cursors.size()

    cdef int seek(self, const i64* key, int length) except -1 nogil:
        cdef int c, order = compare_rows(key, self.key, length) if length == self.length else -1
        cdef Cursor* cursor
        cdef size_t i
        if order and self.cursors.size() > 1:
            self.active = 1 if order > 0 and compare_rows(key, self.horizon, length) < 0 else self.cursors.size()
        for i in range(self.active):
            cursor = &self.cursors[i]
            if order and self.guess >= 0 and i == 0:
                cursor.start = confirm(<Table>cursor.table, key, length, self.guess)
            elif order:
                cursor.start = (<Table>cursor.table).lower_bound(key, length, cursor.at if order > 0 else 0)
            cursor.at = max(cursor.start, cursor.low)
        if self.active > 1:
            find_horizon(self)
        for c in range(length):
            self.key[c] = key[c]
        self.length, self.stop, self.guess = length, -1, -1
        return 0

    cdef int seek_row(self, const Keys* keys, i64 number) except -1 nogil:
        """Seeks one of many keys. Call it with ascending numbers; some may be left out."""
        cdef i64[MAX_WIDTH] key
        cdef i64 i, at
        if keys.size >= FORESEEN // 2 and self.cursors.size():
            if number == 0 or not self.guessed - FORESEEN <= number < self.guessed:
                at = self.cursors[0].start
                for i in range(FORESEEN):
                    self.guesses[i] = -1
                if number == 0 or not 0 <= at - self.guessed_at < FORESEEN * SPARSE_ROWS:
                    foresee(<Table>self.cursors[0].table, keys, number, self.guesses)
                self.guessed, self.guessed_at = number + FORESEEN, at
            self.guess = self.guesses[number - self.guessed + FORESEEN]
        key_of(keys, number, key)
        return self.seek(key, keys.length)

    cdef i64 peek(self, const i64** rows) except -1 nogil:
        """Points at the next rows that begin with the key, and returns how many lie together: 0 at the end."""
        cdef const i64* least
        cdef const i64* second
        cdef const i64* head
        cdef Cursor* cursor
        cdef Cursor* rival
        cdef i64 size, count
        cdef size_t i
        if self.stop >= 0 and self.current.at == self.stop:
            return 0
        while True:
            least = second = NULL
            rival = NULL
            for i in range(self.active):
                cursor = &self.cursors[i]
                if cursor.at >= cursor.high:
                    continue
                head = row_of(<Table>cursor.table, cursor.at)
                if compare_rows(head, self.key, self.length):
                    continue
                if least == NULL or compare_rows(head, least, self.width) < 0:
                    second, rival = least, self.current
                    least, self.current = head, cursor
                elif second == NULL or compare_rows(head, second, self.width) < 0:
                    second, rival = head, cursor
            if least == NULL:
                return 0
            if second == NULL or compare_rows(least, second, self.width):
                break
            self.current.at += 1
            rival.at += 1
        rows[0] = least
        size = min(block_end(<Table>self.current.table, self.current.at), self.current.high) - self.current.at - 1
        if second != NULL:
            return 1 + gallop(least + self.width, self.width, size, second, self.width, 0)
        count = 1 + gallop(least + self.width, self.width, size, self.key, self.length, 1)
        if count <= size:
            self.stop = self.current.at + count
        return count

    def confine(self, low, high):
        """Hides the rows before the prefix `low`, and those from `high` on. None hides nothing. For one seek only."""
        cdef size_t i
        for i in range(self.cursors.size()):
            table = <Table>self.cursors[i].table
            self.cursors[i].low = 0 if low is None else table.position(low)
            self.cursors[i].high = table.rows if high is None else table.position(high)

    def start(self, prefix):
        """Makes `read` give the rows that begin with `prefix`."""
        cdef i64[MAX_WIDTH] key
        cdef int length = read_key(prefix, self.width, key), epoch = enter()
        try:
            self.seek(key, length)
        finally:
            leave(epoch)

    def read(self, i64 limit):
        """The next `limit` rows, or all that are left."""
        cdef Ints out = Ints()
        cdef int epoch = enter()
        try:
            with nogil:
                copy_rows(self, out, limit)
        finally:
            leave(epoch)
        return out.take_rows(self.width)

    def collect(self, cnp.ndarray prefixes, i64 each=1 << 62):
        """The rows that begin with each of `prefixes` in turn, at most `each` for one."""
        cdef Strided[MAX_WIDTH] columns
        cdef Keys keys = keys_in(prefixes, min(self.width, MAX_WIDTH), columns)
        cdef i64 i, size = prefixes.shape[0]
        cdef Ints out = Ints()
        cdef int epoch = enter()
        try:
            with nogil:
                for i in range(size):
                    self.seek_row(&keys, i)
                    copy_rows(self, out, each)
        finally:
            leave(epoch)
        return out.take_rows(self.width)

    def contains(self, cnp.ndarray prefixes):
        """For each of `prefixes`, whether a row begins with it."""
        cdef Strided[MAX_WIDTH] columns
        cdef Keys keys = keys_in(prefixes, min(self.width, MAX_WIDTH), columns)
        cdef const i64* rows
        cdef i64 i, size = prefixes.shape[0]
        cdef cnp.ndarray result = new_flags(size)
        cdef u8* found = <u8*>cnp.PyArray_DATA(result)
        cdef int epoch = enter()
        try:
            with nogil:
                for i in range(size):
                    self.seek_row(&keys, i)
                    found[i] = self.peek(&rows) > 0
        finally:
            leave(epoch)
        return result


cdef int find_horizon(Reader reader) except -1 nogil:
    """Small writes leave small tables. Ascending keys need not look at them again before the horizon."""
    cdef const i64* head
    cdef Cursor* cursor
    cdef size_t i
    reader.horizon[0] = INT64_MAX
    for i in range(1, reader.cursors.size()):
        cursor = &reader.cursors[i]
        if cursor.at < (<Table>cursor.table).rows:
            head = row_of(<Table>cursor.table, cursor.at)
            if compare_rows(head, reader.horizon, reader.width) < 0:
                memcpy(reader.horizon, head, 8 * reader.width)
    return 0


cdef int copy_rows(Reader reader, Ints out, i64 limit) except -1 nogil:
    cdef const i64* rows
    cdef i64 size
    while limit > 0:
        size = min(limit, reader.peek(&rows))
        if size == 0:
            break
        reserve(out, size * reader.width)
        memcpy(out.data + out.size, rows, size * reader.width * 8)
        out.size += size * reader.width
        skip(reader, size)
        limit -= size
    return 0
