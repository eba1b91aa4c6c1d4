/* The sums from which a 16x16 block's Haar pyramid follows. */
#ifndef EVQ_CODEC_PYRAMID_H
#define EVQ_CODEC_PYRAMID_H

#include "support/base.h"

/* Of the samples on the 8-bit scale. */
typedef struct evq_pyramid {
    uint32_t sum;
    uint32_t
        squares[4]; /* the summed squares of the samples, and of the sums of 2x2, 4x4 and 8x8 */
} evq_pyramid;

/* `stride` counts samples, and `shift` takes them to 8 bits. */
evq_pyramid evq_sum_pyramid(const uint16_t *samples, size_t stride, uint32_t shift);
evq_pyramid evq_sum_pyramid_plain(const uint16_t *samples, size_t stride, uint32_t shift);

#endif
