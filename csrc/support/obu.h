/* The header of an open bitstream unit (AV1, 5.3), which both its framing and its codec read. */
#ifndef EVQ_SUPPORT_OBU_H
#define EVQ_SUPPORT_OBU_H

#include "support/base.h"

typedef enum evq_obu_type {
    EVQ_OBU_SEQUENCE = 1,
    EVQ_OBU_DELIMITER,
    EVQ_OBU_FRAME_HEADER,
    EVQ_OBU_TILE_GROUP,
    EVQ_OBU_METADATA,
    EVQ_OBU_FRAME,
    EVQ_OBU_HEADER_COPY,
    EVQ_OBU_TILE_LIST,
    EVQ_OBU_PADDING = 15
} evq_obu_type;

/* The other bits of the first byte. */
enum {
    EVQ_OBU_RESERVED = 1,
    EVQ_OBU_SIZED = 2,
    EVQ_OBU_LAYERED = 4,
    EVQ_OBU_FORBIDDEN = 0x80
};

#define EVQ_LONGEST_LEB128 8
/* The label of a unit before which the framing passed bytes over. */
#define EVQ_OBU_AFTER_GARBAGE 1

EVQ_INLINE evq_obu_type evq_obu_type_of(uint8_t header) {
    return header >> 3 & 15;
}

/* Reads a number of seven bits a byte at `*at`, and moves that on. Returns SIZE_MAX for one that is
 * cut short or has more than 31 bits. */
static inline size_t evq_read_leb128(const uint8_t *data, size_t size, size_t *at) {
    uint64_t value = 0;
    for (int i = 0; i < EVQ_LONGEST_LEB128 && *at < size; i++) {
        value |= (uint64_t)(data[*at] & 0x7f) << 7 * i;
        if (!(data[(*at)++] & 0x80)) {
            return value <= INT32_MAX ? (size_t)value : SIZE_MAX;
        }
    }
    return SIZE_MAX;
}

#endif
