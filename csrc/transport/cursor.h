/* Reads bytes that are held in memory. Reading past the end is safe, and is noticed afterwards. */
#ifndef EVQ_TRANSPORT_CURSOR_H
#define EVQ_TRANSPORT_CURSOR_H

#include "support/base.h"

/* What is left to read. `at` is NULL for something that is absent, and after reading past the end.
 */
typedef struct evq_cursor {
    const uint8_t *at;
    size_t left;
} evq_cursor;

/* Steps over so many bytes, and returns them. */
evq_cursor evq_take_bytes(evq_cursor *cursor, size_t bytes);

/* A big-endian number of up to 8 bytes; 0 past the end. */
uint64_t evq_take(evq_cursor *cursor, size_t bytes);

/* One of 4 bytes. */
uint32_t evq_take32(evq_cursor *cursor);

#endif
