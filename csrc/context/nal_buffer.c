#include "context/nal_buffer.h"

#include "codec/nal/bits.h"

#define HEADER_BYTES 8192 /* enough for any header */

void evq_nal_carve(evq_nal_buffer *buffer, edgevq_probe probe, evq_carver *carver) {
    /* The parser may stand in for the decoder probe. */
    size_t capacity = probe == EDGEVQ_PROBE_HEADERS ? HEADER_BYTES : EVQ_PIECE_BYTES;
    uint8_t *data = evq_carve(carver, capacity + EVQ_RBSP_PADDING);
    if (buffer) {
        *buffer = (evq_nal_buffer){.nal = {.data = data}, .capacity = capacity};
    }
}

void evq_nal_begin(evq_nal_buffer *buffer, int64_t time) {
    buffer->nal = (evq_nal){.data = buffer->nal.data, .time = time};
    buffer->total = 0;
}

size_t evq_nal_fill(evq_nal_buffer *buffer, const uint8_t *data, size_t size) {
    evq_nal *nal = &buffer->nal;
    size_t room = nal->resumed && !nal->kept ? 0 : buffer->capacity - nal->kept;
    size = size < room ? size : room;
    evq_copy(nal->data + nal->kept, data, size);
    nal->kept += size;
    nal->size += size;
    return size;
}

void evq_nal_resume(evq_nal_buffer *buffer, size_t kept) {
    buffer->nal = (evq_nal){
        .data = buffer->nal.data, .kept = kept, .time = buffer->nal.time, .resumed = true};
}
