#include "transport/mp4_boxes.h"

#include "support/wire.h"

/* A search gives up after so many boxes, so that a fragment's work is in proportion to its size. */
#define MOST_SIBLINGS 256

evq_cursor evq_take_box(evq_cursor *boxes, uint32_t *name) {
    const size_t room = boxes->left;
    uint64_t size = evq_take32(boxes);
    *name = evq_take32(boxes);
    if (size == 1) {
        size = evq_take(boxes, 8);
    }
    /* A box that claims too much ends with its parent. One that claims too little ends the list. */
    const size_t whole = size == 0 || size > room ? room : (size_t)size;
    return evq_take_bytes(boxes, whole - (room - boxes->left));
}

evq_cursor evq_next_box(evq_cursor *boxes, const char *name) {
    for (int i = 0; i < MOST_SIBLINGS && boxes->left; i++) {
        uint32_t found = 0;
        const evq_cursor contents = evq_take_box(boxes, &found);
        if (found == evq_be32((const uint8_t *)name)) {
            return contents;
        }
    }
    return (evq_cursor){0};
}

evq_cursor evq_find_box(evq_cursor boxes, const char *path) {
    for (; *path; path += 4) {
        evq_cursor siblings = boxes;
        boxes = evq_next_box(&siblings, path);
    }
    return boxes;
}

evq_full_box evq_open_full_box(evq_cursor contents) {
    const uint32_t word = evq_take32(&contents);
    return (evq_full_box){contents, (uint8_t)(word >> 24), word & 0xFFFFFF};
}

evq_full_box evq_find_full_box(evq_cursor boxes, const char *path) {
    return evq_open_full_box(evq_find_box(boxes, path));
}
