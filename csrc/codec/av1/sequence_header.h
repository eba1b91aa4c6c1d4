/* The sequence header (5.5). */
#ifndef EVQ_CODEC_AV1_SEQUENCE_HEADER_H
#define EVQ_CODEC_AV1_SEQUENCE_HEADER_H

#include "codec/plain_bits.h"

#define AV1_OPERATING_POINTS 32
#define AV1_BY_FRAME 2 /* of a tool that is neither off nor on for the whole sequence */

typedef struct av1_sequence {
    uint32_t max_width, max_height;
    float frame_rate; /* or 0 */
    /* For each operating point, a bit for each temporal layer and from bit 8 on for each spatial
     * one, or 0 for all. The first point is the best. */
    uint16_t layers[AV1_OPERATING_POINTS];
    uint32_t modelled_points; /* a bit for each whose frames may state a removal time */
    uint8_t profile, level;
    uint8_t width_bits, height_bits, order_bits;
    uint8_t id_bits, id_difference_bits;               /* 0 without frame ids */
    uint8_t removal_time_bits, presentation_time_bits; /* 0 where frames state none */
    uint8_t log2_superblock;                           /* in 4-sample units */
    uint8_t screen_tools, integer_vectors;             /* 0, 1 or AV1_BY_FRAME */
    uint8_t bit_depth, subsampled_x, subsampled_y;
    uint8_t transfer; /* as in ITU-T H.273 */
    bool valid, reduced, monochrome, separate_uv_steps;
    bool filter_intra, intra_edge_filter, inter_intra, masked_compound, warped_motion, dual_filter;
    bool distance_weights, temporal_vectors, superres, cdef, restoration, film_grain;
} av1_sequence;

/* Returns false if it is damaged, or of a profile that does not exist. */
bool evq_av1_read_sequence(av1_sequence *sequence, evq_plain_bits *bits);

/* How many frames `later` is shown after `earlier`, by their order hints. */
EVQ_INLINE int32_t av1_order_distance(const av1_sequence *sequence, uint32_t later,
                                      uint32_t earlier) {
    uint32_t period = 1U << sequence->order_bits;
    return (int32_t)((later - earlier + period / 2) & (period - 1)) - (int32_t)(period / 2);
}

#endif
