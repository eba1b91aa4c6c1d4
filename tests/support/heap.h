/* The C library's heap as an edgevq allocator. */
#ifndef TESTS_HEAP_H
#define TESTS_HEAP_H

#include <stdlib.h>

#include "edgevq.h"

static inline void *heap_allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static inline void heap_release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

static inline edgevq_allocator heap_allocator(void) {
    return (edgevq_allocator){heap_allocate, heap_release, NULL};
}

#endif
