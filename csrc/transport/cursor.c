#include "transport/cursor.h"

evq_cursor evq_take_bytes(evq_cursor *cursor, size_t bytes) {
    if (!cursor->at || bytes > cursor->left) {
        *cursor = (evq_cursor){0};
        return *cursor;
    }
    const evq_cursor taken = {cursor->at, bytes};
    cursor->at += bytes;
    cursor->left -= bytes;
    return taken;
}

uint64_t evq_take(evq_cursor *cursor, size_t bytes) {
    const evq_cursor taken = evq_take_bytes(cursor, bytes);
    uint64_t value = 0;
    for (size_t i = 0; i < taken.left; i++) {
        value = value << 8 | taken.at[i];
    }
    return value;
}

uint32_t evq_take32(evq_cursor *cursor) {
    return (uint32_t)evq_take(cursor, 4);
}
