/* Gathers the pieces of one NAL unit. */
#ifndef EVQ_CONTEXT_NAL_BUFFER_H
#define EVQ_CONTEXT_NAL_BUFFER_H

#include "h264/parser.h"

#define EVQ_MAX_NAL_BYTES ((size_t)64 << 20)

/* Enough for any header. Probes that read no macroblocks never need more. */
#define EVQ_SMALL_NAL_BYTES 8192

/* It starts zeroed but for the allocator. */
typedef struct evq_nal_buffer {
    const edgevq_allocator *allocator;
    evq_nal nal;
    uint8_t *large;
    size_t large_bytes;
    uint8_t small[EVQ_SMALL_NAL_BYTES];
} evq_nal_buffer;

/* Bytes that hold the largest slice that the standard allows in such a sequence. */
size_t evq_nal_bytes_needed(const evq_sps *sps);

/* Between units only. It never shrinks, and returns false if the allocator refuses. */
bool evq_nal_reserve(evq_nal_buffer *buffer, size_t bytes);
void evq_nal_release(evq_nal_buffer *buffer);

void evq_nal_begin(evq_nal_buffer *buffer, int64_t time);

/* What does not fit is only counted. Returns false once the unit is past the limit. */
bool evq_nal_append(evq_nal_buffer *buffer, const uint8_t *data, size_t size);

#endif
