/* Reads boxes (ISO/IEC 14496-12, 4.2) that are held in memory. Clauses in the mp4 files are that
 * standard's. */
#ifndef EVQ_TRANSPORT_MP4_BOXES_H
#define EVQ_TRANSPORT_MP4_BOXES_H

#include "transport/cursor.h"

#define EVQ_BOX(a, b, c, d) ((uint32_t)(a) << 24 | (uint32_t)(b) << 16 | (uint32_t)(c) << 8 | (d))
#define EVQ_BOX_HEADER_BYTES 8

/* Steps over the next box, and returns its contents. */
evq_cursor evq_take_box(evq_cursor *boxes, uint32_t *name);

/* Steps past the next box with this name, and returns its contents. */
evq_cursor evq_next_box(evq_cursor *boxes, const char *name);

/* The contents of the first box on a path of names, which stand end to end: "mdiaminf". */
evq_cursor evq_find_box(evq_cursor boxes, const char *path);

/* A full box begins with these two. */
typedef struct evq_full_box {
    evq_cursor body;
    uint8_t version;
    uint32_t flags;
} evq_full_box;

evq_full_box evq_open_full_box(evq_cursor contents);
evq_full_box evq_find_full_box(evq_cursor boxes, const char *path);

#endif
