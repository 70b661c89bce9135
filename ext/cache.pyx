"""The process-wide cache of decoded blocks.

Kernels read blocks without the GIL and without locks. That is safe because a kernel brackets its work with
`enter` and `leave` and keeps no pointer past `leave`, and because an evicted block is only unlinked at first:
it is freed once every kernel that could have seen it has left. All bookkeeping happens under the GIL.

Blocks are packed into slabs of one huge page, since a random read in small pages mostly waits for the page table.
A slab is evicted as a whole.
"""

from libc.stdlib cimport calloc, free
from libcpp.vector cimport vector

import os

from ..limits import limit

from .base cimport mix, resize

cdef extern from *:
    """
    #include <sys/mman.h>
    #define TP_SLAB_BYTES (2 << 20)
    #ifdef __SANITIZE_ADDRESS__
    #define TP_SHARING_BYTES 0
    #else
    #define TP_SHARING_BYTES (TP_SLAB_BYTES / 8)
    #endif
    static void* tp_map_slab() {
        char* memory = (char*)mmap(NULL, 2 * TP_SLAB_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        if (memory == MAP_FAILED) return NULL;
        size_t before = -(size_t)memory % TP_SLAB_BYTES;
        if (before) munmap(memory, before);
        munmap(memory + before + TP_SLAB_BYTES, TP_SLAB_BYTES - before);
    #ifdef MADV_HUGEPAGE
        madvise(memory + before, TP_SLAB_BYTES, MADV_HUGEPAGE);
    #endif
        return memory + before;
    }
    #define tp_publish(slot, block) __atomic_store_n(slot, (void*)(block), __ATOMIC_RELEASE)
    """
    void publish "tp_publish"(void**, void*)
    const i64 SLAB_BYTES "TP_SLAB_BYTES"
    const i64 SHARING_BYTES "TP_SHARING_BYTES"  # a larger block has a slab of its own, so sanitizers see each
    void* map_slab "tp_map_slab"()
    int munmap(void*, size_t)

cdef enum:
    MOST_FETCHED = 32

cdef struct Slab:
    i64 number, size, used
    i64 linked  # blocks that a slot points at
    size_t place  # in `slabs`
    bint shared

cdef struct Header:
    Slab* slab
    void** slot  # NULL unless the block is linked
    i64 size  # with the header

cdef i64 cached_bytes = 0, made = 0
cdef i64 budget = limit("CACHE_BYTES")
cdef int current_epoch = 0
cdef i64[2] running = [0, 0]
cdef vector[Slab*] slabs, retired
cdef Slab* filling = NULL


cdef void* allocate(i64 size) except NULL:
    global cached_bytes, filling, made
    size = (size + sizeof(Header) + 7) & ~7
    cdef bint shared = size <= SHARING_BYTES and budget >= 16 * SLAB_BYTES
    cdef Slab* slab = filling
    cdef Header* header
    if not shared or slab == NULL or slab.used + size > slab.size:
        slab = <Slab*>(map_slab() if shared else resize(NULL, sizeof(Slab) + size))
        if slab == NULL:
            raise MemoryError
        slab[0] = Slab(made, SLAB_BYTES if shared else sizeof(Slab) + size, sizeof(Slab), 0, slabs.size(), shared)
        made += 1
        slabs.push_back(slab)
        cached_bytes += slab.size
        filling = slab if shared else filling
    header = <Header*>(<u8*>slab + slab.used)
    header[0] = Header(slab, NULL, size)
    slab.used += size
    return header + 1


cdef void unlist(Slab* slab) noexcept:
    global cached_bytes, filling
    cdef Slab* last = slabs.back()
    slabs[slab.place], last.place = last, slab.place
    slabs.pop_back()
    cached_bytes -= slab.size
    if filling == slab:
        filling = NULL


cdef void release(Slab* slab) noexcept:
    if slab.shared:
        munmap(slab, SLAB_BYTES)
    else:
        free(slab)


cdef void free_blocks(void** slots, i64 count) noexcept:
    cdef Header* header
    cdef i64 number
    for number in range(count):
        if slots[number] != NULL:
            header = <Header*>slots[number] - 1
            header.slot = NULL
            slots[number] = NULL
            header.slab.linked -= 1
            if header.slab.linked == 0 and header.slab == filling:
                filling.used = sizeof(Slab)
            elif header.slab.linked == 0:
                unlist(header.slab)
                release(header.slab)


cdef Slab* an_old_slab() noexcept:
    """Not always the oldest, so that a scan of more than fits still finds some of its blocks the next time."""
    cdef Slab* oldest = NULL
    cdef Slab* slab
    cdef i64 draw
    for draw in range(8):
        slab = slabs[mix(mix(made + draw) + slabs.size()) % slabs.size()]
        if oldest == NULL or slab.number < oldest.number:
            oldest = slab
    return oldest


cdef int evict(Slab* slab) except -1:
    cdef Header* header = <Header*>(slab + 1)
    retired.push_back(slab)
    unlist(slab)
    while <u8*>header < <u8*>slab + slab.used:
        if header.slot != NULL:
            header.slot[0] = NULL
        header = <Header*>(<u8*>header + header.size)
    return 0


cdef class Blocks:
    """Numbered blocks that are fetched and decoded on first use. A subclass supplies `decode`.

    `fetch(number)` gives a block's bytes and, if there is such a method, `fetch.several(first, count)` a list of them.
    """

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
        return 0

    cdef void* load(self, i64 number) except NULL nogil:
        """Where the blocks before it are loaded, as many that follow are likely to be wanted, and come with it."""
        cdef Header* header
        cdef i64 at, count = 1
        with gil:
            while (
                count < min(MOST_FETCHED, number, self.count - number)
                and self.slots[number - count] != NULL and self.slots[number - count - 1] != NULL
                and self.slots[number + count] == NULL
            ):
                count += 1
            several = getattr(self.fetch, "several", None) if count > 1 else None
            for at, encoded in enumerate(several(number, count) if several else [self.fetch(number)], number):
                if self.slots[at] == NULL:  # else another thread won while `fetch` let go of the GIL
                    header = <Header*>self.decode(at, <bytes?>encoded, len(encoded)) - 1
                    header.slot = self.slots + at
                    header.slab.linked += 1
                    publish(header.slot, header + 1)
            return self.slots[number]

    cdef void* decode(self, i64 number, const u8* data, i64 size) except NULL:
        """Fills memory from `allocate`, and runs no Python code unless it fails."""
        raise NotImplementedError


cdef int enter() noexcept:
    running[current_epoch] += 1
    return current_epoch


cdef int leave(int epoch) except -1:
    global current_epoch
    running[epoch] -= 1
    if cached_bytes > budget and retired.empty() and running[1 - current_epoch] == 0:
        while cached_bytes > budget - budget // 8:
            evict(an_old_slab())
        current_epoch = 1 - current_epoch
    if not retired.empty() and running[1 - current_epoch] == 0:
        for slab in retired:
            release(slab)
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
