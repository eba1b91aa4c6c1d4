/* Reads the bits of an RBSP (7.2, 9.1). Reading past the end is safe, and is noticed afterwards. */
#ifndef EVQ_CODEC_NAL_BITS_H
#define EVQ_CODEC_NAL_BITS_H

#include "support/base.h"

/* Zero bytes that must follow an RBSP, so that readers can load whole words without checking. */
#define EVQ_RBSP_PADDING 48

typedef struct evq_bits {
    const uint8_t *data;
    uint32_t position;
    uint32_t end; /* of the payload: the position of rbsp_stop_one_bit */
} evq_bits;

/* Removes emulation prevention bytes in place, from `from` on, and pads. Returns the new size. */
size_t evq_unescape(uint8_t *nal, size_t from, size_t size);

/* Each starts reading after the first byte, which is the NAL header. */
evq_bits evq_bits_of_rbsp(const uint8_t *nal, size_t length);

EVQ_INLINE evq_bits evq_bits_from_nal(uint8_t *nal, size_t size) {
    return evq_bits_of_rbsp(nal, evq_unescape(nal, 0, size));
}

EVQ_INLINE uint64_t evq_load_big_endian(const uint8_t *bytes) {
    uint64_t word = 0;
    evq_copy(&word, bytes, sizeof word);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

EVQ_INLINE uint32_t evq_peek32(const evq_bits *bits) {
    uint64_t word = evq_load_big_endian(bits->data + (bits->position >> 3));
    return (uint32_t)((word << (bits->position & 7)) >> 32);
}

EVQ_INLINE void evq_skip(evq_bits *bits, uint32_t count) {
    uint32_t position = bits->position + count;
    uint32_t limit = bits->end + 8;
    bits->position = position < limit ? position : limit;
}

EVQ_INLINE bool evq_overran(const evq_bits *bits) {
    return bits->position > bits->end;
}

/* Within the bits that a reader takes ahead of its position. */
EVQ_INLINE bool evq_near_end(const evq_bits *bits, uint32_t position) {
    return position + 32 >= bits->end;
}

EVQ_INLINE bool evq_more_data(const evq_bits *bits) {
    return bits->position < bits->end;
}

/* u(n), for n from 0 to 32. */
EVQ_INLINE uint32_t evq_u(evq_bits *bits, uint32_t count) {
    uint32_t value = (uint32_t)(((uint64_t)evq_peek32(bits) << count) >> 32);
    evq_skip(bits, count);
    return value;
}

/* These three are not inlined: headers use them often, and are not worth the space. */
uint32_t evq_read_u(evq_bits *bits, uint32_t count);
uint32_t evq_read_ue(evq_bits *bits);
int32_t evq_read_se(evq_bits *bits);

EVQ_INLINE bool evq_read_flag(evq_bits *bits) {
    return evq_read_u(bits, 1) != 0;
}

EVQ_INLINE uint32_t evq_ue(evq_bits *bits) {
    uint32_t word = evq_peek32(bits);
    if (EVQ_UNLIKELY(word < 0x10000)) {
        evq_bits copy = *bits; /* so that the caller's reader can stay in registers */
        uint32_t value = evq_read_ue(&copy);
        bits->position = copy.position;
        return value;
    }
    uint32_t length = 2 * (uint32_t)__builtin_clz(word) + 1;
    evq_skip(bits, length);
    return (word >> (32 - length)) - 1;
}

/* Table 9-3. */
EVQ_INLINE int32_t evq_signed_code(uint32_t code) {
    int32_t magnitude = (int32_t)((code + 1) >> 1);
    return (code & 1) ? magnitude : -magnitude;
}

#endif
