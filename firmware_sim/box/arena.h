/* An edgevq allocator over one fixed block of memory. */
#ifndef BOX_ARENA_H
#define BOX_ARENA_H

#include "edgevq.h"

enum {
    ARENA_MAX_PIECES = 3 /* all that a context holds at once */
};

typedef struct arena_piece {
    size_t offset, size;
} arena_piece;

typedef struct arena {
    uint8_t *memory; /* aligned as malloc's is */
    size_t capacity;
    arena_piece pieces[ARENA_MAX_PIECES]; /* in order of offset */
    size_t piece_count;
    size_t peak;        /* the furthest byte ever handed out */
    size_t allocations; /* granted so far */
} arena;

edgevq_allocator arena_allocator(arena *self);

#endif
