/* Scales and transforms a macroblock's luma levels, and adds them to its prediction (8.5). */
#ifndef EVQ_CODEC_H264_TRANSFORM_H
#define EVQ_CODEC_H264_TRANSFORM_H

#include "codec/h264/intra_prediction.h"

typedef struct evq_level {
    int16_t value;
    uint16_t index; /* as in evq_mb_detail.levels */
} evq_level;

/* The luma levels of a macroblock that are not zero. */
typedef struct evq_levels {
    uint32_t count;
    evq_level list[256];
} evq_levels;

typedef struct evq_quantiser {
    uint32_t qp; /* QP'Y */
    bool field, bypass;
} evq_quantiser;

/* It starts zeroed. Adding a block zeroes its coefficients again. */
typedef struct evq_residual {
    _Alignas(16) int32_t coefficients[256]; /* block by block, in coding order */
    uint32_t varied;                        /* a bit for each block that has more than a DC */
    uint8_t weights_4x4[16], weights_8x8[64];
} evq_residual;

/* Takes the scaling lists in the order in which they are coded. */
void evq_set_weights(evq_residual *residual, const uint8_t list_4x4[16],
                     const uint8_t list_8x8[64]);

/* `has_dc` is for Intra 16x16. */
void evq_scale_4x4(evq_residual *residual, const evq_levels *levels, const evq_quantiser *quantiser,
                   bool has_dc);
void evq_scale_8x8(evq_residual *residual, const evq_levels *levels,
                   const evq_quantiser *quantiser);

void evq_add_4x4(const evq_samples *block, evq_residual *residual, size_t index);
void evq_add_8x8(const evq_samples *block, evq_residual *residual, size_t index);

/* Adds a block of side 4, 8 or 16 under transform bypass. Its values accumulate along the direction
 * of a vertical or horizontal prediction (8.5.15). */
void evq_add_lossless(const evq_samples *block, int32_t *coefficients, int side, uint32_t mode);

#endif
