/* The quantiser of VP9 and AV1, which share their steps. A step is eight times that of an
 * orthonormal transform, in units of the stream's own bit depth (8, 10 or 12). */
#ifndef EVQ_CODEC_QUANTISER_H
#define EVQ_CODEC_QUANTISER_H

#include "support/base.h"

extern const uint16_t evq_dc_steps[3][256], evq_ac_steps[3][256];

/* In all three, an index outside 0 to 255 is clipped. */
EVQ_INLINE int32_t evq_dc_step(int32_t qindex, uint32_t bit_depth) {
    return evq_dc_steps[(bit_depth - 8) / 2][evq_clip(qindex, 0, 255)];
}

EVQ_INLINE int32_t evq_ac_step(int32_t qindex, uint32_t bit_depth) {
    return evq_ac_steps[(bit_depth - 8) / 2][evq_clip(qindex, 0, 255)];
}

/* The H.264 QP, without the bit-depth offset, whose step is nearest to the AC step. It takes a
 * logarithm, so keep its result. */
int8_t evq_qp_of_qindex(int32_t qindex, uint32_t bit_depth);

#endif
