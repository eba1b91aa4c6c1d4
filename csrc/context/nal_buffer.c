#include "context/nal_buffer.h"

static size_t within_limit(uint64_t bytes) {
    bytes = bytes < EVQ_MAX_NAL_BYTES ? bytes : EVQ_MAX_NAL_BYTES;
    return ((size_t)bytes + EVQ_RBSP_PADDING + 15) & ~(size_t)15;
}

size_t evq_nal_bytes_needed(const evq_sps *sps) {
    static const uint32_t chroma_samples[4] = {0, 128, 256, 512};
    /* A macroblock takes at most 128 bits more than its raw samples (A.3.1). */
    uint32_t bits = 128 + 256U * sps->bit_depth_luma +
                    chroma_samples[sps->chroma_array_type] * sps->bit_depth_chroma;
    return within_limit((uint64_t)sps->mb_width * sps->mb_height * bits / 8 + EVQ_SMALL_NAL_BYTES);
}

void evq_nal_release(evq_nal_buffer *buffer) {
    if (buffer->large) {
        buffer->allocator->release(buffer->allocator->opaque, buffer->large);
    }
    buffer->large = NULL;
    buffer->large_bytes = 0;
}

bool evq_nal_reserve(evq_nal_buffer *buffer, size_t bytes) {
    if (bytes > buffer->large_bytes) {
        evq_nal_release(buffer);
        buffer->large = buffer->allocator->allocate(buffer->allocator->opaque, bytes);
        buffer->large_bytes = buffer->large ? bytes : 0;
        evq_nal_begin(buffer, EDGEVQ_NO_TIME);
    }
    return buffer->large != NULL;
}

void evq_nal_begin(evq_nal_buffer *buffer, int64_t time) {
    buffer->nal = (evq_nal){.data = buffer->large ? buffer->large : buffer->small, .time = time};
}

static size_t room(const evq_nal_buffer *buffer) {
    size_t bytes = buffer->large ? buffer->large_bytes : sizeof buffer->small;
    return bytes - EVQ_RBSP_PADDING - buffer->nal.kept;
}

/* Encoders do pass the standard's bound on noise at the finest QPs, and when they pad slices. */
static void grow(evq_nal_buffer *buffer) {
    size_t bytes = within_limit((uint64_t)buffer->nal.size * 2);
    uint8_t *larger = buffer->allocator->allocate(buffer->allocator->opaque, bytes);
    if (larger) {
        evq_copy(larger, buffer->large, buffer->nal.kept);
        evq_nal_release(buffer);
        buffer->nal.data = buffer->large = larger;
        buffer->large_bytes = bytes;
    }
}

bool evq_nal_append(evq_nal_buffer *buffer, const uint8_t *data, size_t size) {
    evq_nal *nal = &buffer->nal;
    if (size > EVQ_MAX_NAL_BYTES - nal->size) {
        nal->size = EVQ_MAX_NAL_BYTES;
        return false;
    }
    bool whole = nal->kept == nal->size;
    nal->size += size;
    if (!whole) {
        return true;
    }
    if (size > room(buffer) && buffer->large) {
        int type = (nal->kept ? nal->data[0] : data[0]) & 31;
        if (type == 1 || type == 5) {
            grow(buffer);
        }
    }
    size = size < room(buffer) ? size : room(buffer);
    evq_copy(nal->data + nal->kept, data, size);
    nal->kept += size;
    return true;
}
