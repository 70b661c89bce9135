"""Checked access to NumPy arrays, the one allocator, and growable buffers."""

cimport cython
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from ..errors import CorruptionError

cnp.import_array()

cdef extern from * nogil:
    """
    #include <sys/mman.h>
    /* Growing a large buffer costs a page fault for each 4 KB, which is more than filling it does. */
    static void tp_prefer_huge_pages(void* memory, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t before = (size_t)memory & 4095;
        madvise((char*)memory - before, size + before, MADV_HUGEPAGE);
    #endif
    }
    #define tp_exchange(place, value) __atomic_exchange_n(place, value, __ATOMIC_ACQ_REL)
    """
    void prefer_huge_pages "tp_prefer_huge_pages"(void*, size_t)
    i64* exchange "tp_exchange"(i64** place, i64* value)

cdef enum:
    # A large buffer that still grows gets this size, and so a mapping of its own, in which it grows without copying.
    LARGE_INTS = 5 << 20

# The last such buffer is kept for the next query, since the system clears every page of a new one.
cdef i64* spare = NULL


cdef i64* ints(cnp.ndarray array, i64 size) except NULL:
    """The data of a contiguous int64 array with at least `size` items."""
    if (
        array is None
        or cnp.PyArray_ITEMSIZE(array) != 8
        or not cnp.PyArray_ISSIGNED(array)
        or not cnp.PyArray_IS_C_CONTIGUOUS(array)
        or cnp.PyArray_SIZE(array) < size
    ):
        raise TypeError(f"expected a contiguous int64 array of {size} or more items")
    return <i64*>cnp.PyArray_DATA(array)


cdef i64* matrix(cnp.ndarray array, int width) except NULL:
    if array is None or cnp.PyArray_NDIM(array) != 2 or cnp.PyArray_DIM(array, 1) != width:
        raise TypeError(f"expected rows of {width} columns")
    return ints(array, 0)


cdef cnp.ndarray new_ints(i64 size):
    cdef cnp.npy_intp length = size
    return cnp.PyArray_EMPTY(1, &length, cnp.NPY_INT64, 0)


cdef cnp.ndarray new_matrix(i64 rows, int width):
    cdef cnp.npy_intp[2] shape = [rows, width]
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_INT64, 0)


cdef cnp.ndarray new_flags(i64 size):
    cdef cnp.npy_intp length = size
    return cnp.PyArray_ZEROS(1, &length, cnp.NPY_BOOL, 0)


cdef int strided(object value, i64 size, i64* cell, Strided* out) except -1:
    """Reads None, an int (kept in `cell`) or a column. The caller keeps `value` alive."""
    out.step = 0
    if value is None:
        out.data = NULL
    elif isinstance(value, cnp.ndarray):
        out.data = ints(value, size)
        out.step = 1
    else:
        cell[0] = value
        out.data = cell
    return 0


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef void* resize(void* memory, i64 size) except NULL nogil:
    cdef void* moved = realloc(memory, size if size else 1)
    if moved == NULL:
        out_of_memory()
    expect_filling(moved, size)
    return moved


cdef void expect_filling(void* memory, i64 size) noexcept nogil:
    if size >= 1 << 21:
        prefer_huge_pages(memory, size)


cdef int damaged(const char* what) except -1 nogil:
    with gil:
        raise CorruptionError(f"the store is damaged: {what.decode()}; restore it from a backup")


@cython.final
cdef class Ints:
    def __dealloc__(self):
        free(exchange(&spare, self.data) if self.capacity == LARGE_INTS else self.data)

    cdef int grow(self, i64 extra) except -1 nogil:
        cdef i64 capacity = max(self.size + extra, 2 * self.capacity, 16)
        cdef i64* used = NULL
        if 1 << 19 <= capacity <= LARGE_INTS and self.size:
            capacity, used = LARGE_INTS, exchange(&spare, NULL)
        if used != NULL:
            memcpy(used, self.data, self.size * 8)
            free(self.data)
            self.data = used
        self.data = <i64*>resize(self.data, capacity * 8)
        self.capacity = capacity
        return 0

    cdef cnp.ndarray take(self):
        """Moves the contents into an array, and keeps the memory for the next batch."""
        cdef cnp.ndarray array = new_ints(self.size)
        cdef void* data = cnp.PyArray_DATA(array)
        if self.size >= 1 << 14:
            with nogil:
                memcpy(data, self.data, self.size * 8)
        elif self.size:
            memcpy(data, self.data, self.size * 8)
        self.size = 0
        return array

    cdef cnp.ndarray take_rows(self, int width):
        return self.take().reshape(-1, width)


@cython.final
cdef class Bytes:
    def __cinit__(self):
        self.grow(0)

    def __dealloc__(self):
        free(self.data)

    cdef int grow(self, i64 extra) except -1 nogil:
        cdef i64 capacity = max(self.size + extra, 2 * self.capacity, 64)
        self.data = <u8*>resize(self.data, capacity)
        self.capacity = capacity
        return 0

    cdef int append(self, const void* data, i64 size) except -1 nogil:
        """`data` must not lie in this buffer."""
        if self.size + size > self.capacity:
            self.grow(size)
        if size:
            memcpy(self.data + self.size, data, size)
        self.size += size
        return 0

    cdef bytes take(self):
        cdef i64 size = self.size
        self.size = 0
        return (<char*>self.data)[:size]
