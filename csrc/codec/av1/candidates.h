/* The vectors that a block may take from its neighbours in space and time (7.10.2).
 *
 * The search has two stages, because the first is often enough: the blocks that touch this one give
 * most of the contexts, and if they agree, the first candidate too. */
#ifndef EVQ_CODEC_AV1_CANDIDATES_H
#define EVQ_CODEC_AV1_CANDIDATES_H

#include "codec/av1/tile.h"

#define AV1_MOST_CANDIDATES 8

enum {
    AV1_MATCH_ABOVE = 1,
    AV1_MATCH_LEFT = 2
};

typedef struct av1_candidates {
    av1_mv_pair vectors[AV1_MOST_CANDIDATES + 1];
    uint32_t weights[AV1_MOST_CANDIDATES + 1];
    uint32_t count, near_count;
    uint32_t sides, near_sides; /* on which a neighbour has the block's references */
    bool near_coded;            /* a near one of those has a vector difference */
    bool complete;
    av1_mv_pair global;
    uint8_t references[2];
    bool warps[2]; /* the reference's global motion is more than a shift */
} av1_candidates;

void evq_av1_find_near_candidates(const av1_tile *tile, av1_candidates *found);

/* Afterwards the first two vectors hold, even where `count` is less. */
void evq_av1_find_all_candidates(const av1_tile *tile, av1_candidates *found);

/* Whether the motion projected onto the block's corner is unknown, or far from the global motion.
 */
bool evq_av1_leaves_global_motion(const av1_tile *tile, const av1_candidates *found);

/* A candidate, held to not far outside the frame. */
EVQ_INLINE av1_mv av1_candidate(const av1_tile *tile, const av1_candidates *found, uint32_t index,
                                int list) {
    const av1_block *block = tile->current.block;
    const av1_frame_size *size = &tile->header->kept.size;
    av1_mv mv = found->vectors[index].mv[list];
    if (index < found->count) {
        mv.y = (int16_t)evq_clip(mv.y, -32 * (block->row + block->height + 4),
                                 32 * (size->rows - block->row + 4));
        mv.x = (int16_t)evq_clip(mv.x, -32 * (block->column + block->width + 4),
                                 32 * (size->columns - block->column + 4));
    }
    return mv;
}

#endif
