/* A coded block, as its neighbours see it. Places and sides are in units of 4x4 samples. */
#ifndef EVQ_CODEC_AV1_BLOCK_H
#define EVQ_CODEC_AV1_BLOCK_H

#include "support/base.h"

typedef enum av1_intra_mode {
    AV1_DC,
    AV1_VERTICAL, /* the first of the eight directions */
    AV1_HORIZONTAL,
    AV1_D157 = 6,
    AV1_SMOOTH = 9,
    AV1_SMOOTH_VERTICAL,
    AV1_SMOOTH_HORIZONTAL,
    AV1_PAETH,
    AV1_FROM_LUMA
} av1_intra_mode;

/* In eighths of a sample. */
typedef union av1_mv {
    struct {
        int16_t y, x;
    };
    uint32_t both;
} av1_mv;

/* The second is zero unless the block is compound. */
typedef union av1_mv_pair {
    av1_mv mv[2];
    uint64_t both;
} av1_mv_pair;

/* The logarithms of a block's or a transform's sides. */
typedef struct av1_shape {
    uint8_t x, y;
} av1_shape;

typedef struct av1_block {
    av1_mv_pair vectors;
    uint16_t column, row;
    uint8_t width, height;
    av1_shape shape;
    uint8_t references[2]; /* av1_reference; both are AV1_NONE in an intra block */
    uint8_t intra_mode;    /* AV1_DC in any other */
    bool skip, skip_mode, inter_intra;
    bool coded_vector; /* it has a vector difference */
    bool warped;       /* it follows global motion, and is large enough to be warped by it */
    uint8_t segment;
    bool segment_predicted;
    uint8_t filters[2];
    uint8_t mask_context, weight_context; /* what it adds to a compound neighbour's contexts */
    uint8_t palette_sizes[2];
} av1_block;

EVQ_INLINE uint32_t av1_shorter(av1_shape shape) {
    return shape.x < shape.y ? shape.x : shape.y;
}

EVQ_INLINE uint32_t av1_longer(av1_shape shape) {
    return shape.x > shape.y ? shape.x : shape.y;
}

/* The standard's number for a block size, by which some probabilities go. */
EVQ_INLINE uint32_t av1_size_index(av1_shape shape) {
    uint32_t shorter = av1_shorter(shape), wide = shape.x > shape.y;
    uint32_t ratio = av1_longer(shape) - shorter;
    return ratio == 2 ? 16 + 2 * shorter + wide : 3 * shorter + ratio + wide;
}

#endif
