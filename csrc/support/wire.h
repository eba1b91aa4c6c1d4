/* Numbers as transports write them: big-endian, and on clocks that wrap. */
#ifndef EVQ_SUPPORT_WIRE_H
#define EVQ_SUPPORT_WIRE_H

#include "edgevq.h"
#include "support/base.h"

EVQ_INLINE uint32_t evq_be16(const uint8_t *data) {
    return (uint32_t)data[0] << 8 | data[1];
}

EVQ_INLINE uint32_t evq_be32(const uint8_t *data) {
    return evq_be16(data) << 16 | evq_be16(data + 2);
}

/* Whether the bytes spell a four-character code. */
EVQ_INLINE bool evq_is_code(const uint8_t *data, const char *code) {
    return evq_be32(data) == evq_be32((const uint8_t *)code);
}

EVQ_INLINE size_t evq_min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The time nearest to `previous` whose low `bits` bits are `stamp`. */
EVQ_INLINE int64_t evq_unwrap(int64_t previous, uint64_t stamp, unsigned bits) {
    const uint64_t period = (uint64_t)1 << bits;
    const int64_t farthest = INT64_MAX / 4;            /* leaves room for sums of times */
    if (previous < -farthest || previous > farthest) { /* as EDGEVQ_NO_TIME is */
        return (int64_t)stamp;
    }
    const uint64_t ahead = (stamp - (uint64_t)previous) & (period - 1);
    return previous + (int64_t)ahead - (ahead < period / 2 ? 0 : (int64_t)period);
}

#endif
