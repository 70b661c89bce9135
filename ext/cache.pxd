from .base cimport i64, u8


cdef class Blocks:
    cdef void** slots
    cdef i64 count
    cdef object fetch
    cdef int attach(self, i64 count, object fetch) except -1
    cdef void* load(self, i64 number) except NULL nogil
    cdef void* decode(self, i64 number, const u8* data, i64 size) except NULL


cdef inline void* block_of(Blocks blocks, i64 number) except NULL nogil:
    cdef void* block = blocks.slots[number]
    return block if block != NULL else blocks.load(number)


cdef void* allocate(i64 size) except NULL
cdef int enter() noexcept
cdef int leave(int epoch) except -1
