/* Codes that are made of plain bits, whether those come from a header or from a tile. */
#ifndef EVQ_CODEC_AV1_CODES_H
#define EVQ_CODEC_AV1_CODES_H

#include "codec/av1/symbols.h"
#include "codec/plain_bits.h"

/* One of the two is NULL. */
typedef struct av1_bit_source {
    evq_plain_bits *header;
    av1_symbols *tile;
} av1_bit_source;

/* The bits that it takes to tell `count` values apart. */
EVQ_INLINE uint32_t av1_bits_for(uint32_t count) {
    return count < 2 ? 0 : 32 - (uint32_t)__builtin_clz(count - 1);
}

/* A value below `count`, in a truncated binary code (4.10.7). */
uint32_t evq_av1_read_uniform(av1_bit_source source, uint32_t count);

/* A value below `count`, in a code whose first two buckets have `bits` bits (5.9.28). */
uint32_t evq_av1_read_subexponential(av1_bit_source source, uint32_t count, uint32_t bits);

/* Undoes the code that counts outwards from `centre`, among the values below `count`. With
 * `down_first`, code 1 is the value under the centre, and otherwise the one over it. */
int32_t evq_av1_around(int32_t centre, int32_t code, int32_t count, bool down_first);

/* A number of `bits` bits in two's complement. */
int32_t evq_av1_read_signed(evq_plain_bits *header, uint32_t bits);

#endif
