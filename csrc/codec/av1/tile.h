/* What the files that read a tile share (5.11). */
#ifndef EVQ_CODEC_AV1_TILE_H
#define EVQ_CODEC_AV1_TILE_H

#include "codec/av1/block.h"
#include "codec/av1/frame_header.h"
#include "codec/av1/motion_field.h"
#include "codec/av1/scans.h"
#include "codec/av1/symbols.h"

#define AV1_SUPERBLOCK 32  /* the side of the largest, in 4-sample units */
#define AV1_COARSE_ROWS 32 /* a superblock's, and the three above it */
#define AV1_PALETTE_COLOURS 8
#define AV1_PALETTE_STRIDE 64

/* What 64 samples of the edge above or to the left tell the next transforms, in four bits for each
 * 4 samples. No transform straddles two of these, so one mask reads or writes all that it touches.
 */
typedef struct av1_edge {
    uint64_t levels[3];  /* by plane: the bits below */
    uint64_t transforms; /* the logarithm of the side along the edge */
} av1_edge;

enum {
    AV1_ANY_LEVEL = 1,
    AV1_LARGE_LEVELS = 2,
    AV1_NEGATIVE_DC = 4,
    AV1_POSITIVE_DC = 8
};

#define AV1_EACH_UNIT UINT64_C(0x1111111111111111)

/* A luma transform of an inter block, placed within the block. */
typedef struct av1_leaf {
    uint8_t column, row;
    av1_shape shape;
} av1_leaf;

/* What only the block being read needs. */
typedef struct av1_current {
    av1_block *block;
    const av1_block *above, *left;
    const uint16_t *corner; /* the place in `frontier` of the unit above and to the left */
    bool has_chroma, lossless;
    uint8_t qindex;
    av1_shape transform; /* of luma, unless there are leaves */
    uint32_t leaf_count;
    uint8_t luma_type; /* of an inter block's first transform */
    int8_t angle;
    int8_t recursive_mode; /* of filter intra, or -1 */
    uint8_t difference_count;
    av1_mv differences[2];
    uint32_t chroma_coeffs;
} av1_current;

typedef struct av1_tile {
    av1_cdfs cdfs;
    av1_symbols symbols;
    av1_current current;
    const av1_sequence *sequence;
    const av1_frame_header *header;
    int32_t first_column, end_column, first_row, end_row;

    /* The latest blocks, in a ring. Number 0 stands for all that is outside the tile: it is intra,
     * large, and has no other trait. */
    av1_block *blocks;
    uint32_t block_count, next_block;
    /* The number of the last block on each diagonal, by column less row. That is the neighbour of
     * the next block on it, whether above, to the left or at a corner. */
    uint16_t *frontier;
    /* The number of the block at the bottom right of each 8x8 cell, for more distant neighbours. */
    uint16_t *coarse;
    size_t cell_stride; /* of this and of every other map of 8x8 cells */
    av1_edge *above_edges, left_edges[AV1_SUPERBLOCK / 16];

    av1_motion_field field;
    av1_cell_motion *own_motion;    /* or NULL, if no frame will project it */
    uint8_t *own_segments;          /* by 4x4 unit */
    const uint8_t *former_segments; /* or NULL, for zeros */

    uint8_t qindex;
    bool deltas_due, corrupt;
    uint8_t cdef_read; /* a bit for each 64x64 quarter of the superblock */

    evq_mb *records;
    size_t record_stride, charged_bits;
    uint32_t turn;        /* deals what a large block has out among its records */
    uint64_t qindex_sum;  /* over the records */
    uint64_t symbol_work; /* about the number of symbols read */
    int8_t qps[256];
    uint8_t slots[AV1_REFERENCES];
    struct av1_rebuild *rebuild; /* or NULL */

    av1_leaf leaves[64];
    /* The colours of the last palette in each column and row of the superblock, for Y and U. */
    uint16_t above_palettes[AV1_SUPERBLOCK][2][AV1_PALETTE_COLOURS];
    uint16_t left_palettes[AV1_SUPERBLOCK][2][AV1_PALETTE_COLOURS];
    uint8_t colour_map[64 * AV1_PALETTE_STRIDE];
    uint16_t levels[AV1_LEVEL_ROWS * AV1_LEVEL_STRIDE]; /* all zero between transforms */
    uint16_t nonzero[1024 + 1]; /* the places of a transform's coefficients, the last first */
    int32_t values[1024];
    av1_scans scans;
} av1_tile;

/* A transform block, placed in units of its own plane. */
typedef struct av1_transform {
    int32_t column, row;
    av1_shape shape;
    uint8_t plane;
    bool whole_block; /* it is the block's only one in that plane */
    uint64_t *above, *left;
    uint64_t above_mask, left_mask; /* the units that it touches in those, inside the frame */
} av1_transform;

/* Reads the tile of that number with the probabilities in `cdfs`. Returns false if it is garbage
 * or runs out of data. */
bool evq_av1_read_tile(av1_tile *tile, uint32_t number, const uint8_t *data, size_t size);

void evq_av1_read_restoration(av1_tile *tile, int32_t column, int32_t row);
void evq_av1_read_block(av1_tile *tile, int32_t column, int32_t row, av1_shape shape);
void evq_av1_read_segment(av1_tile *tile);
void evq_av1_read_intra_modes(av1_tile *tile);
void evq_av1_read_palettes(av1_tile *tile, bool luma, bool chroma);
void evq_av1_read_colour_maps(av1_tile *tile);
void evq_av1_read_block_references(av1_tile *tile);
void evq_av1_read_inter_modes(av1_tile *tile);
void evq_av1_read_block_copy(av1_tile *tile);
av1_mv evq_av1_read_vector(av1_tile *tile, av1_mv predicted);
void evq_av1_read_blending(av1_tile *tile);
void evq_av1_read_transform_sizes(av1_tile *tile);
void evq_av1_read_residual(av1_tile *tile);
void evq_av1_clear_levels(av1_tile *tile);
void evq_av1_read_coefficients(av1_tile *tile, const av1_transform *transform);

EVQ_INLINE bool av1_inside(const av1_tile *tile, const av1_block *neighbour) {
    return neighbour != tile->blocks;
}

/* The neighbour over the block's column `step`, and the one beside its row `step`. */
EVQ_INLINE const av1_block *av1_above(const av1_tile *tile, int32_t step) {
    return &tile->blocks[tile->current.corner[1 + step]];
}

EVQ_INLINE const av1_block *av1_left(const av1_tile *tile, int32_t step) {
    return &tile->blocks[tile->current.corner[-1 - step]];
}

/* The neighbour above and to the right, if it has been read and may be used, or else block 0. */
EVQ_INLINE const av1_block *av1_above_right(const av1_tile *tile) {
    const av1_block *block = tile->current.block, *other = av1_above(tile, block->width);
    int32_t column = block->column + block->width;
    bool there = (other->row + other->height >= block->row) &
                 (other->column + other->width > column) & (column < tile->end_column) &
                 ((block->width | block->height) < AV1_SUPERBLOCK);
    return there ? other : tile->blocks;
}

/* How much of the block is inside the frame. */
EVQ_INLINE int32_t av1_visible_width(const av1_tile *tile, const av1_block *block) {
    return evq_min(block->width, tile->end_column - block->column);
}

EVQ_INLINE int32_t av1_visible_height(const av1_tile *tile, const av1_block *block) {
    return evq_min(block->height, tile->end_row - block->row);
}

/* The bits of an edge for `count` units, from 1 to 16. */
EVQ_INLINE uint64_t av1_edge_mask(int32_t first, int32_t count) {
    return UINT64_MAX >> (64 - 4 * count) << 4 * first;
}

EVQ_INLINE void av1_set_units(uint64_t *edge, uint64_t mask, uint32_t value) {
    *edge ^= (*edge ^ value * AV1_EACH_UNIT) & mask;
}

#endif
