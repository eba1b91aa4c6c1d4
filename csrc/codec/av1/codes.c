#include "codec/av1/codes.h"

static uint32_t read_bits(av1_bit_source source, uint32_t bits) {
    return source.header ? evq_plain_read(source.header, bits) : evq_av1_literal(source.tile, bits);
}

uint32_t evq_av1_read_uniform(av1_bit_source source, uint32_t count) {
    uint32_t bits = 31 - (uint32_t)__builtin_clz(count), short_codes = (2U << bits) - count;
    uint32_t value = read_bits(source, bits);
    return value < short_codes ? value : 2 * value + read_bits(source, 1) - short_codes;
}

uint32_t evq_av1_read_subexponential(av1_bit_source source, uint32_t count, uint32_t bits) {
    uint32_t start = 0;
    while (start + (3U << bits) < count) {
        if (!read_bits(source, 1)) {
            return start + read_bits(source, bits);
        }
        bits += start > 0;
        start = 1U << bits;
    }
    return start + evq_av1_read_uniform(source, count - start);
}

int32_t evq_av1_around(int32_t centre, int32_t code, int32_t count, bool down_first) {
    int32_t under = centre, over = count - 1 - centre;
    if (code > 2 * evq_min(under, over)) { /* one side has run out */
        return under <= over ? code : count - 1 - code;
    }
    return (code & 1) == down_first ? centre - (code + 1) / 2 : centre + (code + 1) / 2;
}

int32_t evq_av1_read_signed(evq_plain_bits *header, uint32_t bits) {
    int32_t value = (int32_t)evq_plain_read(header, bits);
    return value - (value >> (bits - 1) << bits);
}
