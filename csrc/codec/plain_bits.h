/* Reads the header bits of a codec that has no escapes. The data needs no padding: past its end
 * the reader gives zeros, and that is noticed afterwards. */
#ifndef EVQ_CODEC_PLAIN_BITS_H
#define EVQ_CODEC_PLAIN_BITS_H

#include "support/base.h"

typedef struct evq_plain_bits {
    const uint8_t *data;
    size_t size;     /* in bytes */
    size_t position; /* in bits */
} evq_plain_bits;

/* From 0 to 32 bits, the most significant first. */
uint32_t evq_plain_read(evq_plain_bits *bits, uint32_t count);

EVQ_INLINE bool evq_plain_flag(evq_plain_bits *bits) {
    return evq_plain_read(bits, 1) != 0;
}

/* The bytes that have been read, in whole or in part. */
EVQ_INLINE size_t evq_plain_bytes_read(const evq_plain_bits *bits) {
    return (bits->position + 7) / 8;
}

EVQ_INLINE bool evq_plain_overran(const evq_plain_bits *bits) {
    return evq_plain_bytes_read(bits) > bits->size;
}

#endif
