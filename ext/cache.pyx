"""The process-wide cache of decoded blocks.

Kernels read blocks without the GIL and without locks. That is safe because a kernel brackets its work with
`enter` and `leave` and keeps no pointer past `leave`, and because an evicted block is only unlinked at first:
it is freed once every kernel that could have seen it has left. All bookkeeping happens under the GIL.

A decoded block is one allocation, and starts with its size in bytes.
"""

from libc.stdlib cimport calloc, free
from libcpp.vector cimport vector

import os
from weakref import WeakSet

from ..limits import limit

cdef i64 cached_bytes = 0
cdef i64 budget = limit("CACHE_BYTES")
cdef int current_epoch = 0
cdef i64[2] running = [0, 0]
cdef vector[void*] retired
cdef object owners = WeakSet()


cdef void free_blocks(void** slots, i64 count) noexcept:
    global cached_bytes
    cdef i64 number
    for number in range(count):
        if slots[number] != NULL:
            cached_bytes -= (<i64*>slots[number])[0]
            free(slots[number])
            slots[number] = NULL


cdef class Blocks:
    """Numbered blocks that are fetched and decoded on first use. A subclass supplies `decode`."""

    def __dealloc__(self):
        free_blocks(self.slots, self.count)
        free(self.slots)

    def forget(self):
        """Frees the loaded blocks at once. Only for an object that no other thread reads."""
        free_blocks(self.slots, self.count)

    cdef int attach(self, i64 count, object fetch) except -1:
        self.slots = <void**>calloc(count + 1, sizeof(void*))
        if self.slots == NULL:
            raise MemoryError
        self.count = count
        self.fetch = fetch
        owners.add(self)
        return 0

    cdef void* load(self, i64 number) except NULL nogil:
        global cached_bytes
        cdef void* block
        with gil:
            encoded = <bytes?>self.fetch(number)
            block = self.decode(number, encoded, len(encoded))
            if self.slots[number] != NULL:  # another thread won while `fetch` let go of the GIL
                free(block)
            else:
                self.slots[number] = block
                cached_bytes += (<i64*>block)[0]
            return self.slots[number]

    cdef void* decode(self, i64 number, const u8* data, i64 size) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef int evict(self, i64 wanted) except -1:
        """Unlinks up to `wanted` loaded blocks, going on from where the last eviction stopped."""
        global cached_bytes
        for _ in range(self.count):
            if wanted == 0:
                break
            if self.slots[self.hand] != NULL:
                retired.push_back(self.slots[self.hand])
                cached_bytes -= (<i64*>self.slots[self.hand])[0]
                self.slots[self.hand] = NULL
                wanted -= 1
            self.hand = (self.hand + 1) % self.count
        return 0


cdef int enter() noexcept:
    running[current_epoch] += 1
    return current_epoch


cdef int leave(int epoch) except -1:
    global current_epoch
    cdef Blocks owner
    running[epoch] -= 1
    if cached_bytes > budget and retired.empty():
        candidates = list(owners)  # runs Python code, so other threads may have come and gone
        if retired.empty() and running[1 - current_epoch] == 0:
            while cached_bytes > budget - budget // 8 and candidates:
                before = cached_bytes
                for owner in candidates:
                    owner.evict(owner.count // 32 + 1)
                if cached_bytes == before:
                    break
            current_epoch = 1 - current_epoch
    if not retired.empty() and running[1 - current_epoch] == 0:
        for block in retired:
            free(block)
        retired.clear()
    return 0


def _forget_other_threads():
    """A kernel that another thread was running at a fork never leaves, and would stop the child's evictions."""
    running[0] = running[1] = 0


os.register_at_fork(after_in_child=_forget_other_threads)


def size():
    """The bytes that decoded blocks take now."""
    return cached_bytes


def set_budget(i64 size):
    """Sets the cache's budget in bytes, and returns the one before."""
    global budget
    before, budget = budget, size
    leave(enter())
    return before
