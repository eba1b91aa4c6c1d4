/* The state of the parser inside a frame's tiles.
 *
 * A frame is a map of cells of 8x8 pixels, each with all that later blocks ask of it. There is only
 * one map: a block needs the last frame's vectors only at its own corner, where it has not yet
 * written its own. */
#ifndef EVQ_CODEC_VP9_TILE_H
#define EVQ_CODEC_VP9_TILE_H

#include "codec/picture.h"
#include "codec/vp9/bool_decoder.h"
#include "codec/vp9/reference_contexts.h"
#include "codec/vp9/scans.h"

#define VP9_NO_FILTER 3
#define VP9_INTRA_WEIGHT 9

/* In eighths of a pixel. */
typedef union vp9_vector {
    evq_mv mv;
    uint32_t word;
} vp9_vector;

/* For the first reference, and for the second of a compound block. */
typedef struct vp9_motion {
    vp9_vector vectors[2];
} vp9_motion;

enum {
    VP9_SKIPPED = 1,          /* it has no residual */
    VP9_SEGMENT_PREDICTED = 2 /* its segment is that of the last frame */
};

/* A block smaller than 8x8 has four quarters, row by row, and is coded as one cell. */
typedef struct vp9_cell {
    union {
        vp9_motion motion; /* of its last quarter */
        uint8_t modes[4];  /* of each quarter, if it is intra */
    };
    uint8_t references[2]; /* the second is VP9_INTRA unless it is compound */
    uint8_t flags;
    uint8_t tx;
    uint8_t filter;
    uint8_t weight;                  /* of its mode, in its neighbours' mode contexts */
    uint8_t log2_width, log2_height; /* of its block, in units of 4 pixels */
} vp9_cell;

/* The block being read. */
typedef struct vp9_block {
    vp9_cell cell;
    vp9_cell *place;              /* of its corner in the map */
    const vp9_cell *above, *left; /* or the constant that stands for none */
    uint32_t row, column;         /* in cells */
    uint32_t rows, columns;       /* those that are in the frame */
    uint32_t segment;
    /* Sums for its records. */
    uint32_t chroma_coeffs;
    uint32_t mvd_count, mvd_sum, mvd_max;
} vp9_block;

/* A record that several blocks share, so far. */
typedef struct vp9_shared_record {
    uint32_t intra_cells, inter_cells;
    uint8_t intra_kind;
    uint8_t ref[2];
    evq_mv mv[2];
} vp9_shared_record;

/* The memory that depends on the frame's size. */
typedef struct vp9_maps {
    vp9_cell *cells;
    uint8_t *segments;           /* of each cell */
    vp9_motion *bottom_quarters; /* for each column: the bottom left one of the last split cell */
    uint64_t *coded_above;       /* for each superblock column: see residual.c */
    evq_mb *records;
    uint16_t *line_above; /* of the superblocks being rebuilt */
} vp9_maps;

typedef struct vp9_tile {
    vp9_decoder decoder;
    vp9_source source;
    vp9_block block;
    uint32_t first_column, end_column;
    uint64_t coded_left;
    vp9_motion right_quarters[8]; /* for each row: the top right one of the last split cell */
    bool failed;                  /* it holds something that no stream may */

    size_t charged; /* the bits that records have been given */
    uint32_t turn;  /* deals out what does not divide among a block's records */
    vp9_shared_record shared;
    evq_mb outside; /* takes what falls beyond the frame */

    /* ---- Of the frame ---- */
    vp9_header header;
    vp9_frame_modes modes;
    vp9_maps maps;
    uint32_t rows, columns; /* of cells */
    uint32_t mb_width;
    bool has_last_motion;        /* the map holds vectors that this frame may take */
    struct vp9_rebuild *rebuild; /* or NULL */
    /* Without the whole luma, this rebuilds the first transform block, if it is intra. */
    struct vp9_rebuild *corner_rebuild;
    bool has_corner;
    uint8_t corner; /* as in evq_picture */
    uint8_t slots[VP9_REFERENCES];
    int8_t qps[VP9_SEGMENTS];
    uint32_t segment_cells[VP9_SEGMENTS]; /* how many each has had */
    vp9_reference_contexts reference_contexts;
    vp9_probabilities probabilities;
    uint8_t energies[VP9_MOST_LEVELS]; /* of the tokens of one transform block, by place */
    vp9_counts counts;
    vp9_scans scans;
} vp9_tile;

EVQ_INLINE bool vp9_is_split(const vp9_cell *cell) {
    return !cell->log2_width || !cell->log2_height;
}

/* The bits of a quarter's number in which the parts of a split cell differ. A part is coded at its
 * first quarter, which is `quarter & cuts`. */
EVQ_INLINE uint32_t vp9_cuts(const vp9_cell *cell) {
    return !cell->log2_width + 2U * !cell->log2_height;
}

EVQ_INLINE bool vp9_has_feature(const vp9_tile *tile, int feature) {
    const vp9_segmentation *segmentation = &tile->header.segmentation;
    return segmentation->enabled && segmentation->segments[tile->block.segment].has[feature];
}

/* Each of these two reads a node, and counts it. They differ as vp9_decide and vp9_bool do. */
EVQ_INLINE bool vp9_branch(vp9_tile *tile, vp9_decoder *decoder, size_t node) {
    if (vp9_decide(decoder, &tile->source, tile->probabilities.at[node])) {
        tile->counts.at[node][1]++;
        return true;
    }
    tile->counts.at[node][0]++;
    return false;
}

EVQ_INLINE uint32_t vp9_bit(vp9_tile *tile, size_t node) {
    uint32_t bit = vp9_bool(&tile->decoder, &tile->source, tile->probabilities.at[node]);
    tile->counts.at[node][bit]++;
    return bit;
}

/* The ones before a zero, up to `most`, from a run of nodes. */
EVQ_INLINE uint32_t vp9_unary(vp9_tile *tile, size_t node, uint32_t most) {
    uint32_t value = 0;
    while (vp9_branch(tile, &tile->decoder, node + value) && ++value < most) {
    }
    return value;
}

/* With a probability that is never adapted. */
EVQ_INLINE uint32_t vp9_fixed_bit(vp9_tile *tile, uint32_t probability) {
    return evq_vp9_read_bool(&tile->decoder, &tile->source, probability);
}

/* The leaf of a tree from tables.h, whose nodes begin at `node`. */
EVQ_INLINE uint8_t vp9_leaf(vp9_tile *tile, const int8_t *tree, size_t node) {
    int32_t at = 0;
    do {
        at = (int32_t)tree[at + (int32_t)vp9_bit(tile, node + (size_t)at / 2)];
    } while (at > 0);
    return (uint8_t)-at;
}

/* ---- partition.c and block.c ---- */

void evq_vp9_read_superblock(vp9_tile *tile, uint32_t row, uint32_t column);
void evq_vp9_read_block(vp9_tile *tile, uint32_t row, uint32_t column, uint32_t log2_width,
                        uint32_t log2_height);

/* ---- The parts of a block, each in the file of its name ---- */

void evq_vp9_read_segment(vp9_tile *tile);
void evq_vp9_read_intra_modes(vp9_tile *tile);
/* Returns whether it codes a vector. */
bool evq_vp9_read_inter_modes(vp9_tile *tile);
/* Returns whether any transform block has a token. A skipped block only clears its contexts. */
bool evq_vp9_read_residual(vp9_tile *tile);

#endif
