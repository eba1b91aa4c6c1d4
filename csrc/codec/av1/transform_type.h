/* A transform's type (5.11.47), as the kernel down its columns and the one along its rows. */
#ifndef EVQ_CODEC_AV1_TRANSFORM_TYPE_H
#define EVQ_CODEC_AV1_TRANSFORM_TYPE_H

#include "codec/av1/tile.h"

typedef enum av1_kernel {
    AV1_DCT,
    AV1_ADST,
    AV1_FLIPPED_ADST,
    AV1_UNTRANSFORMED
} av1_kernel;

EVQ_INLINE av1_kernel av1_kernel_down(uint32_t type) {
    return type >> 2;
}

EVQ_INLINE av1_kernel av1_kernel_along(uint32_t type) {
    return type & 3;
}

EVQ_INLINE bool av1_one_dimensional(uint32_t type) {
    return (av1_kernel_down(type) == AV1_UNTRANSFORMED) !=
           (av1_kernel_along(type) == AV1_UNTRANSFORMED);
}

uint8_t evq_av1_read_luma_type(av1_tile *tile, av1_shape shape);

/* Chroma is not rebuilt, so its type matters only where it is one-dimensional. That takes an inter
 * block with one small chroma transform, which follows the first of luma as far as its size allows.
 */
EVQ_INLINE uint8_t av1_chroma_type(const av1_current *current, av1_shape shape) {
    uint32_t type = current->luma_type;
    bool has_dct = av1_kernel_down(type) == AV1_DCT || av1_kernel_along(type) == AV1_DCT;
    return av1_longer(shape) < 3 && (av1_shorter(shape) < 2 || has_dct) ? (uint8_t)type : 0;
}

#endif
