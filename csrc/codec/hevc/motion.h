/* The derivation of motion vectors (8.5.3.2). Only the motion of a hevc_neighbour counts here. */
#ifndef EVQ_CODEC_HEVC_MOTION_H
#define EVQ_CODEC_HEVC_MOTION_H

#include "codec/hevc/slice.h"

/* The five spatial candidates (figure 8-3), each NULL unless it is available and inter. */
typedef struct hevc_candidates {
    const hevc_neighbour *a0, *a1, *b0, *b1, *b2;
} hevc_candidates;

EVQ_INLINE const hevc_neighbour *hevc_if_inter(const hevc_neighbour *neighbour, bool available) {
    return (available & (neighbour->both_ref_idx != HEVC_NO_MOTION)) ? neighbour : NULL;
}

EVQ_INLINE hevc_candidates hevc_candidates_around(const hevc_slice *slice, hevc_block block) {
    int32_t x = block.x >> 2, y = block.y >> 2, width = block.width >> 2,
            height = block.height >> 2;
    const hevc_neighbour *b2 = hevc_frontier_at(slice, block.x, block.y);
    const hevc_neighbour *a1 = b2 - height, *b1 = b2 + width;
    return (hevc_candidates){
        hevc_if_inter(a1 - 1, hevc_reaches(a1[-1].stamp, slice->region, x - 1, y + height)),
        hevc_if_inter(a1, hevc_in_region(slice, a1)),
        hevc_if_inter(b1 + 1, hevc_reaches(b1[1].stamp, slice->region, x + width, y - 1)),
        hevc_if_inter(b1, hevc_in_region(slice, b1)), hevc_if_inter(b2, hevc_in_region(slice, b2))};
}

/* Merge mode (8.5.3.2.2), for the block with that partIdx in the current coding unit. */
hevc_neighbour evq_hevc_merge(const hevc_slice *slice, const hevc_block *own, uint32_t part_idx,
                              uint32_t merge_idx);

/* mvpLX (8.5.3.2.6). */
hevc_vector evq_hevc_predict_vector(const hevc_slice *slice, const hevc_block *block, int list,
                                    int32_t ref_idx, uint32_t mvp_flag);

/* mvLXCol (8.5.3.2.8). Returns whether there is one. */
bool evq_hevc_temporal_vector(const hevc_slice *slice, const hevc_block *block, int list,
                              int32_t ref_idx, hevc_vector *vector);

/* Stretches a vector from one distance in order counts to another. Neither may be 0. */
hevc_vector evq_hevc_scale_vector(hevc_vector vector, int32_t from, int32_t to);

#endif
