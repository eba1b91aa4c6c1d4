/* Gathers the bytes of one NAL unit, or of one piece of a large slice. */
#ifndef EVQ_CONTEXT_NAL_BUFFER_H
#define EVQ_CONTEXT_NAL_BUFFER_H

#include "codec/codec.h"

#define EVQ_MAX_NAL_BYTES ((size_t)64 << 20)

typedef struct evq_nal_buffer {
    evq_nal nal;
    size_t capacity;
    size_t total; /* bytes of the unit so far, over all its pieces */
} evq_nal_buffer;

/* With no buffer, it only measures. */
void evq_nal_carve(evq_nal_buffer *buffer, edgevq_probe probe, evq_carver *carver);

void evq_nal_begin(evq_nal_buffer *buffer, int64_t time);

/* Takes as many of the bytes as there is room for, and returns their number. */
size_t evq_nal_fill(evq_nal_buffer *buffer, const uint8_t *data, size_t size);

/* Goes on after a piece of which the codec has left `kept` bytes at the front. */
void evq_nal_resume(evq_nal_buffer *buffer, size_t kept);

#endif
