/* Gathers what a context reports into arrays, so that no Python runs inside edgevq_send and the
 * interpreter's lock stays released for the whole call. */
#ifndef EVQ_COLLECTOR_H
#define EVQ_COLLECTOR_H

#include "edgevq.h"

typedef struct evq_list {
    void *items;
    size_t count, capacity;
} evq_list;

/* Lengthens the list by `count` items and returns the first of them, or NULL. */
void *evq_list_extend(evq_list *list, size_t count, size_t item_size);

/* The reader empties a list by setting its count to zero. */
typedef struct evq_collector {
    edgevq_context *context;
    evq_list frames;       /* of edgevq_frame */
    evq_list windows;      /* of edgevq_window, whose own `features` is NULL */
    evq_list features;     /* a row of edgevq_feature_count() floats for each window */
    evq_list details;      /* of edgevq_details, one for each window */
    evq_list window_marks; /* of size_t: for each window, how many of `frames` came before it */
    evq_list maps;         /* of evq_map */
    evq_list blocks;       /* of edgevq_block */
    evq_list traces;       /* a row of evq_traced_floats() floats for each frame */
    int keeps_traces;
    /* The frames whose macroblocks are kept: ascending indexes, which stay the caller's. */
    const int64_t *map_frames;
    size_t map_frame_count;
    int out_of_memory;
} evq_collector;

/* Where one frame's macroblocks lie in `blocks`. */
typedef struct evq_map {
    int64_t frame;
    size_t first, count;
    uint32_t columns;
} evq_map;

/* Opens `collector->context`, with malloc as its allocator. The collector starts zeroed. */
edgevq_status evq_collector_open(evq_collector *collector, const edgevq_settings *settings,
                                 int keep_frames, int keep_windows);
void evq_collector_close(evq_collector *collector);

/* malloc and free. */
edgevq_allocator evq_heap(void);

#endif
