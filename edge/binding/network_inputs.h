/* Hands out what the networks read of each frame, and what they made of it, for training. */
#ifndef EVQ_NETWORK_INPUTS_H
#define EVQ_NETWORK_INPUTS_H

#include "edgevq.h"

/* `cells` times `count` floats, cell by cell. Each is named by the prefix and one of `names`. */
typedef struct evq_traced_group {
    const char *prefix;
    const char *const *names;
    size_t count, cells;
} evq_traced_group;

/* A frame's row holds the groups in this order. NULL past the last. */
const evq_traced_group *evq_traced_group_at(size_t index);
size_t evq_traced_floats(void);

/* Only during on_frame. */
void evq_trace_frame(const edgevq_context *context, float *row);

#endif
