#include "arena.h"

#include <string.h>

static size_t aligned_end(const arena_piece *piece) {
    const size_t mask = _Alignof(max_align_t) - 1;
    return (piece->offset + piece->size + mask) & ~mask;
}

/* Takes the first gap that is large enough. */
static void *allocate(void *opaque, size_t size) {
    arena *self = opaque;
    if (self->piece_count == ARENA_MAX_PIECES)
        return NULL;
    for (size_t i = 0; i <= self->piece_count; i++) {
        size_t start = i ? aligned_end(&self->pieces[i - 1]) : 0;
        size_t end = i < self->piece_count ? self->pieces[i].offset : self->capacity;
        if (start > end || size > end - start)
            continue;
        memmove(self->pieces + i + 1, self->pieces + i,
                (self->piece_count - i) * sizeof(arena_piece));
        self->pieces[i] = (arena_piece){start, size};
        self->piece_count++;
        self->allocations++;
        if (start + size > self->peak)
            self->peak = start + size;
        return self->memory + start;
    }
    return NULL;
}

static void release(void *opaque, void *memory) {
    arena *self = opaque;
    size_t kept = 0;
    for (size_t i = 0; i < self->piece_count; i++)
        if (self->memory + self->pieces[i].offset != memory)
            self->pieces[kept++] = self->pieces[i];
    self->piece_count = kept;
}

edgevq_allocator arena_allocator(arena *self) {
    return (edgevq_allocator){allocate, release, self};
}
