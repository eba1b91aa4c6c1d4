/* Rebuilds the luma of an intra frame, without the loop filter, for codec/luma.h. It holds one
 * superblock, and of the rest only the line above. */
#ifndef EVQ_CODEC_VP9_REBUILD_H
#define EVQ_CODEC_VP9_REBUILD_H

#include "codec/luma.h"
#include "codec/vp9/tile.h"

#define VP9_MARGIN 8 /* samples to the left of a superblock, of which only the last is used */
#define VP9_STRIDE (VP9_MARGIN + 64)

typedef struct vp9_level {
    int32_t value;
    uint32_t place; /* as in vp9_step */
} vp9_level;

/* One place of four transforms that are done at once. It wraps where a bad stream overflows. */
typedef uint32_t vp9_lanes __attribute__((vector_size(16)));

/* A transform block, by four rows at a time and then by place. */
typedef vp9_lanes vp9_strips[VP9_LARGEST_TRANSFORM / 4][VP9_LARGEST_TRANSFORM];

typedef struct vp9_rebuild {
    vp9_strips rows;
    uint16_t samples[(1 + 64) * VP9_STRIDE]; /* the superblock, below the line above it */

    /* The parser leaves the next transform block's levels here. */
    uint32_t level_count;
    vp9_level levels[VP9_MOST_LEVELS];
} vp9_rebuild;

/* What turns levels into a residual. */
typedef struct vp9_transform {
    uint32_t tx, type;
    uint32_t dc_step, ac_step;
    uint32_t bit_depth;
    bool lossless;
} vp9_transform;

EVQ_INLINE void vp9_keep_level(vp9_rebuild *rebuild, uint32_t place, uint32_t magnitude,
                               uint32_t negative) {
    int32_t value = (int32_t)((magnitude ^ (0 - negative)) + negative);
    rebuild->levels[rebuild->level_count++] = (vp9_level){value, place};
}

/* In these three, `x` and `y` count units of 4 samples from the block's corner. */
EVQ_INLINE uint32_t vp9_mode_at(const vp9_cell *cell, uint32_t x, uint32_t y) {
    return cell->modes[2 * (y & 1) + (x & 1)];
}

EVQ_INLINE uint32_t vp9_transform_type(const vp9_tile *tile, uint32_t x, uint32_t y) {
    const vp9_cell *cell = &tile->block.cell;
    bool by_mode = cell->references[0] == VP9_INTRA && cell->tx < 3 && !tile->header.lossless;
    return by_mode ? evq_vp9_transform_types[vp9_mode_at(cell, x, y)] : 0;
}

/* Predicts it, and adds the levels that are waiting, if any. */
void evq_vp9_rebuild_transform_block(vp9_tile *tile, uint32_t x, uint32_t y);

void evq_vp9_rebuild_skipped_block(vp9_tile *tile);

/* These two bracket the superblock whose corner is that cell. */
void evq_vp9_begin_samples(vp9_tile *tile, uint32_t column);
void evq_vp9_end_samples(vp9_tile *tile, uint32_t row, uint32_t column, evq_luma *luma);

/* ---- Its steps. Blocks have a stride of VP9_STRIDE. ---- */

typedef int16_t vp9_four __attribute__((vector_size(8)));

EVQ_INLINE vp9_four vp9_clip_four(vp9_four samples, int16_t white) {
    vp9_four excess = samples - white;
    return (samples - (excess & ~(excess >> 15))) & ~(samples >> 15);
}

/* `corner` is the sample above left. Twice the block's size of samples run on from it along the
 * top, and the block's size and two more run back from it down the left side. VP9_DC takes the
 * mean of the two sides. */
void evq_vp9_predict_intra(uint16_t *block, const uint16_t *corner, uint32_t tx, uint32_t mode,
                           uint32_t bit_depth);

void evq_vp9_add_residual(vp9_rebuild *rebuild, uint16_t *block, const vp9_transform *transform);

#endif
