#include "framing/vp9/descriptor.h"

#define MOST_REFERENCES 3

typedef struct reader {
    const uint8_t *data;
    size_t size, at; /* `at` may pass `size` */
} reader;

static uint32_t next_byte(reader *r) {
    r->at++;
    return r->at <= r->size ? r->data[r->at - 1] : 0;
}

static vp9_distances distance_bit(uint32_t distance) {
    return distance ? 1U << evq_min((int32_t)distance - 1, 31) : 0;
}

static bool read_distances(reader *r, vp9_distances *distances) {
    for (int i = 0; i < MOST_REFERENCES; i++) {
        uint32_t entry = next_byte(r);
        *distances |= distance_bit(entry >> 1);
        if (!(entry & 1)) {
            return *distances != 0;
        }
    }
    return false;
}

/* 4.2.1. */
static void read_structure(reader *r, vp9_group *group) {
    uint32_t first = next_byte(r);
    r->at += first & 0x10 ? 4 * ((first >> 5) + 1) : 0; /* the sizes of the spatial layers */
    uint32_t length = first & 0x08 ? next_byte(r) : 0;
    for (uint32_t picture = 0; picture < length; picture++) {
        vp9_distances distances = 0;
        for (uint32_t count = next_byte(r) >> 2 & 3; count > 0; count--) {
            distances |= distance_bit(next_byte(r));
        }
        group->pictures[picture % VP9_LONGEST_GROUP] = distances;
    }
    group->length = length <= VP9_LONGEST_GROUP && r->at < r->size ? length : 0;
}

bool evq_vp9_read_descriptor(vp9_descriptor *descriptor, vp9_group *group, const uint8_t *data,
                             size_t size) {
    reader r = {data, size, 0};
    uint8_t flags = (uint8_t)next_byte(&r);
    flags &= flags & VP9_HAS_ID ? 0xFF : ~VP9_FLEXIBLE;
    *descriptor = (vp9_descriptor){.flags = flags};
    if (flags & VP9_HAS_ID) {
        uint32_t first = next_byte(&r);
        descriptor->id_mask = first & 0x80 ? 0x7FFF : 0x7F;
        descriptor->id = (uint16_t)(first & 0x80 ? (first & 0x7F) << 8 | next_byte(&r) : first);
    }
    if (flags & VP9_HAS_LAYERS) {
        r.at += flags & VP9_FLEXIBLE ? 1 : 2;
    }
    if ((flags & VP9_FLEXIBLE) && (flags & VP9_PREDICTED) &&
        !read_distances(&r, &descriptor->distances)) {
        return false;
    }
    if (flags & VP9_HAS_STRUCTURE) {
        read_structure(&r, group);
    }
    descriptor->size = r.at;
    return r.at < size;
}
