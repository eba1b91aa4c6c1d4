/* What a block knows of its neighbours, in memory that grows with the picture's side.
 *
 * Whatever the slices and tiles, all that lies above and to the left of a decoded place is decoded
 * too. So the edge of the decoded area crosses each down-right diagonal once, and every neighbour
 * of the next block is the latest place on its diagonal. One entry for each diagonal is enough. A
 * block's neighbours, from below left round to above right, are then consecutive entries.
 *
 * Places count 4x4 blocks here. */
#ifndef EVQ_CODEC_HEVC_FRONTIER_H
#define EVQ_CODEC_HEVC_FRONTIER_H

#include "codec/picture.h"

#define HEVC_FRONTIER_MARGIN 2 /* entries at either end, for neighbours outside the picture */

/* Which block an entry belongs to. */
typedef struct hevc_stamp {
    uint16_t region;       /* changes with each slice and each tile, and is never 0 */
    uint8_t right, bottom; /* where it ends, modulo 256 */
} hevc_stamp;

/* Availability (6.4.1) of a place below left or above right, which may not be decoded yet. Any
 * other neighbour only has to be in the region. */
EVQ_INLINE bool hevc_reaches(hevc_stamp stamp, uint16_t region, int32_t x, int32_t y) {
    return (stamp.region == region) & ((uint8_t)(stamp.right - 1 - x) < 128) &
           ((uint8_t)(stamp.bottom - 1 - y) < 128);
}

typedef union hevc_vector {
    evq_mv mv;
    uint32_t word;
} hevc_vector;

/* A list that is not used has a ref_idx of -1 and a zero vector. */
typedef struct hevc_neighbour {
    hevc_vector vectors[2];
    union {
        int8_t ref_idx[2];
        uint16_t both_ref_idx;
    };
    uint8_t depth; /* CtDepth */
    uint8_t mode;  /* IntraPredModeY, or else HEVC_INTRA_DC; with HEVC_SKIPPED */
    hevc_stamp stamp;
} hevc_neighbour;

#define HEVC_NO_MOTION 0xffff /* both_ref_idx of an intra block */
#define HEVC_SKIPPED 0x80

enum {
    HEVC_INTRA_PLANAR = 0,
    HEVC_INTRA_DC = 1,
    HEVC_INTRA_HORIZONTAL = 10,
    HEVC_INTRA_DIAGONAL = 18,
    HEVC_INTRA_VERTICAL = 26,
    HEVC_INTRA_LAST = 34
};

#endif
