"""The parts of a dictionary. Each holds, for every kind, the terms of one range of ordinals.

An encoded block is the varint length of each of its terms, and then their bytes.
"""

cimport cython
cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from .base cimport (
    TYPED, bit_length, damaged, ints, kind_of, make_id, new_ints, ordinal_of, prefetch, push, read_varint,
    same_text, u8, write_varint,
)
from .cache cimport allocate, block_of, enter, leave
from .tables cimport row_of
from .termhash cimport hash_term, quick_hash
from .xsd cimport parse_value

cnp.import_array()


cdef i64 measure_block(const u8* data, i64 size, i64 terms, i64* ends) except -1 nogil:
    """Returns where the terms' bytes start, and fills `ends` (if given) with where each ends."""
    cdef const u8* at = data
    cdef u64 length, total = 0
    cdef i64 i
    for i in range(terms):
        at = read_varint(at, data + size, &length)
        if length > <u64>size:
            damaged("a term is longer than its block")
        total += length
        if ends != NULL:
            ends[i] = total
    if <i64>total != data + size - at:
        damaged("a block does not fit its terms")
    return at - data


cdef class TermPart:
    def __init__(self, firsts):
        cdef int kind
        for kind in range(1, TERM_KINDS):
            self.first[kind] = firsts[kind - 1]

    @property
    def firsts(self):
        return [self.first[kind] for kind in range(1, TERM_KINDS)]

    @property
    def counts(self):
        return [self.count[kind] for kind in range(1, TERM_KINDS)]

    @property
    def nbytes(self):
        """The memory that the part holds outside the cache."""
        return 0

    def __len__(self):
        return sum(self.counts)

    cdef int text(self, int kind, i64 index, Text* out) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef const Value* value(self, i64 index) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil:
        """The term's id, or 0. `code` is its `quick_hash`."""
        with gil:
            raise NotImplementedError

    def hashes(self, int kind, i64 start, i64 stop):
        """Those of its terms of one kind, from the index `start` to before `stop`."""
        if not (0 < kind < TERM_KINDS and 0 <= start <= stop <= self.count[kind]):
            raise IndexError("the part has no such terms")
        cdef cnp.ndarray result = new_ints(stop - start)
        cdef u64* out = <u64*>ints(result, 0)
        cdef i64 index
        cdef Text text
        cdef int epoch = enter()
        try:
            with nogil:
                for index in range(start, stop):
                    self.text(kind, index, &text)
                    out[index - start] = hash_term(kind, text)
        finally:
            leave(epoch)
        return result


def encode_terms(list parts not None, int kind, i64 start, i64 stop):
    """The block of the terms with ordinals from `start` to before `stop`, which `parts` hold in order."""
    cdef Bytes lengths = Bytes()
    cdef vector[Text] texts  # neighbours mostly lie together, and are then copied as one
    cdef TermPart part
    cdef Text text, run = Text(<const u8*>b"", 0)
    cdef bytes block
    cdef u8* out
    cdef i64 index, low, high, size = 0
    cdef int epoch = enter()
    try:
        for part in parts:
            low, high = max(0, start - part.first[kind]), min(part.count[kind], stop - part.first[kind])
            lengths.grow(10 * max(0, high - low))
            for index in range(low, high):
                part.text(kind, index, &text)
                lengths.size = write_varint(lengths.data + lengths.size, text.size) - lengths.data
                size += text.size
                if run.data + run.size == text.data:
                    run.size += text.size
                else:
                    texts.push_back(run)
                    run = text
        texts.push_back(run)
        block = PyBytes_FromStringAndSize(NULL, lengths.size + size)
        out = block
        memcpy(out, lengths.data, lengths.size)
        out += lengths.size
        for text in texts:
            memcpy(out, text.data, text.size)
            out += text.size
    finally:
        leave(epoch)
    return block


@cython.final
cdef class MemoryTerms(TermPart):
    """Terms under construction: those of a chunk being parsed, of a write, or that a query computes."""

    def __init__(self, firsts=(0, 0, 0, 0), bint valued=True):
        cdef int kind
        TermPart.__init__(self, firsts)
        self.valued = valued
        self.values, self.slots, self.buffers = Bytes(), Ints(), []
        for kind in range(1, TERM_KINDS):
            texts, entries = Bytes(), Ints()
            self.buffers += (texts, entries)
            self.texts[kind], self.entries[kind] = <void*>texts, <void*>entries

    @property
    def nbytes(self):
        cdef i64 size = self.values.size + 8 * self.slots.size + 16 * self.total
        for kind in range(1, TERM_KINDS):
            size += (<Bytes>self.texts[kind]).size
        return size

    cdef int text(self, int kind, i64 index, Text* out) except -1 nogil:
        out[0] = held_text(self, kind, index)
        return 0

    cdef const Value* value(self, i64 index) except NULL nogil:
        return <Value*>self.values.data + index

    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil:
        return find_held(self, kind, text, code)

    cdef int reserve(self, i64 terms, i64 size) except -1:
        """Makes room for about so many terms, and bytes of each kind."""
        cdef int kind
        for kind in range(1, TERM_KINDS):
            (<Bytes>self.texts[kind]).grow(size)
            (<Ints>self.entries[kind]).grow(terms)
        return self.grow(max(64, self.slots.size, <i64>2 << bit_length(terms)))

    cdef int grow(self, i64 size) except -1 nogil:
        cdef i64 index
        cdef int kind
        self.slots.grow(size - self.slots.size)
        self.slots.size = size
        memset(self.slots.data, 0, size * 8)
        for kind in range(1, TERM_KINDS):
            for index in range(self.count[kind]):
                if index + 16 < self.count[kind]:
                    prefetch(self.slots.data + (hash_at(self, kind, index + 16) & (size - 1)))
                place(self, kind, index)
        return 0

    cdef i64 add(self, int kind, Text text, u64 code) except -1 nogil:
        """Adds a term that `find` has missed. `text` must not point into this part."""
        cdef Value value
        if 3 * self.total >= 2 * self.slots.size:
            self.grow(max(64, self.slots.size * (4 if self.slots.size < 1 << 20 else 2)))
        if kind == TYPED and self.valued:
            parse_value(text, &value)
            self.values.append(&value, sizeof(Value))
        (<Bytes>self.texts[kind]).append(text.data, text.size)
        push(<Ints>self.entries[kind], code)
        push(<Ints>self.entries[kind], (<Bytes>self.texts[kind]).size)
        place(self, kind, self.count[kind])
        self.count[kind] += 1
        self.total += 1
        return make_id(kind, self.first[kind] + self.count[kind] - 1)

    cdef i64 intern(self, int kind, Text text) except -1 nogil:
        cdef u64 code = quick_hash(kind, text)
        cdef i64 term = find_held(self, kind, text, code)
        return term if term else self.add(kind, text, code)

    def add_block(self, int kind, i64 terms, bytes block not None):
        """Appends the terms of an encoded block."""
        cdef const u8* data = block
        cdef const u8* texts = data + measure_block(data, len(block), terms, NULL)
        cdef const u8* end = texts
        cdef u64 length
        for _ in range(terms):
            data = read_varint(data, end, &length)
            self.add(kind, Text(texts, length), quick_hash(kind, Text(texts, length)))
            texts += length


cdef inline void place(MemoryTerms terms, int kind, i64 index) noexcept nogil:
    cdef u64 code = hash_at(terms, kind, index), mask = terms.slots.size - 1, at = code
    while terms.slots.data[at & mask]:
        at += 1
    terms.slots.data[at & mask] = (code >> CHECK_SHIFT << CHECK_SHIFT) | (<u64>kind << INDEX_BITS) | index


@cython.final
cdef class TermBlocks(Blocks):
    """A decoded block: its size, its terms' bounds as offsets from its start, their values, their bytes."""

    cdef void* decode(self, i64 number, const u8* data, i64 size) except NULL:
        cdef i64 i, terms = min(<i64>1 << self.shift, self.terms - (number << self.shift))
        cdef i64 skipped = measure_block(data, size, terms, NULL)
        cdef i64 head = 16 + (8 << self.shift) + (terms * sizeof(Value) if self.valued else 0)
        cdef i64* block = <i64*>allocate(head + size - skipped)
        block[0], block[1] = head + size - skipped, 0
        measure_block(data, size, terms, block + 2)
        memcpy(<u8*>block + head, data + skipped, size - skipped)
        for i in range(terms + 1):
            block[1 + i] += head
        for i in range(terms if self.valued else 0):
            parse_value(
                Text(<u8*>block + block[1 + i], block[2 + i] - block[1 + i]),
                <Value*>(block + 2 + (1 << self.shift)) + i,
            )
        return block


@cython.final
cdef class StoredTerms(TermPart):
    """Terms in blocks of 1 << `shift`, with a table of rows (the top `hash_bits` of the hash, the id)."""

    def __init__(self, firsts, counts, int shift, fetchers, int hash_bits, open_hashes):
        cdef TermBlocks blocks
        cdef int kind
        TermPart.__init__(self, firsts)
        if not (0 <= shift <= 20 and 1 <= hash_bits <= 48 and min(counts) >= 0):
            damaged("a dictionary part has an impossible shape")
        self.shift, self.hash_bits, self.open_hashes, self.owners = shift, hash_bits, open_hashes, []
        for kind in range(1, TERM_KINDS):
            self.count[kind] = counts[kind - 1]
            blocks = TermBlocks()
            blocks.terms, blocks.shift, blocks.valued = self.count[kind], shift, kind == TYPED
            blocks.attach((blocks.terms + (1 << shift) - 1) >> shift, fetchers[kind - 1])
            self.owners.append(blocks)
            self.blocks[kind], self.cached[kind] = <void*>blocks, blocks.slots

    cdef int text(self, int kind, i64 index, Text* out) except -1 nogil:
        cdef const i64* block = <i64*>block_of(<Blocks>self.blocks[kind], index >> self.shift)
        text_in(block, index & ((1 << self.shift) - 1), out)
        return 0

    cdef const Value* value(self, i64 index) except NULL nogil:
        cdef const i64* block = <i64*>block_of(<Blocks>self.blocks[TYPED], index >> self.shift)
        return value_in(block, self.shift, index & ((1 << self.shift) - 1))

    cdef int load_hashes(self) except -1 nogil:
        with gil:
            table = <Table?>self.open_hashes()
            if (<Table>table).width != 2:
                damaged("a hash table has the wrong width")
            if self.hashes is None:  # another thread may be reading the one that it opened
                self.hashes = table
        return 0

    cdef i64 find(self, int kind, Text text, u64 code) except -1 nogil:
        cdef i64[2] key = [<i64>(hash_term(kind, text) >> (64 - self.hash_bits)), make_id(kind, 0)]
        cdef const i64* row
        cdef i64 at, index
        cdef Text held
        if self.count[kind] == 0:
            return 0
        if self.hashes is None:
            self.load_hashes()
        for at in range(self.hashes.lower_bound(key, 2, 0), self.hashes.rows):
            row = row_of(self.hashes, at)
            if row[0] != key[0] or kind_of(row[1]) != kind:
                break
            index = ordinal_of(row[1]) - self.first[kind]
            if not 0 <= index < self.count[kind]:
                damaged("a hash table names a term that its part lacks")
            self.text(kind, index, &held)
            if same_text(held, text):
                return row[1]
        return 0
