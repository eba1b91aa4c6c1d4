/* The motion that a frame keeps for later ones (7.19), and its projection onto them (7.9). Places
 * are in cells of 8x8 samples. */
#ifndef EVQ_CODEC_AV1_MOTION_FIELD_H
#define EVQ_CODEC_AV1_MOTION_FIELD_H

#include "codec/av1/block.h"
#include "codec/av1/frame_header.h"

#define AV1_FIELD_ROWS 16 /* no vector is projected out of its row of superblocks */
#define AV1_LONGEST_KEPT 4095
#define AV1_FURTHEST_FRAME 31

/* From the top: 13 bits each of y and x, and 6 of the frames that the vector spans. 0 is none. */
typedef uint32_t av1_cell_motion;

typedef struct av1_motion_source {
    const av1_cell_motion *cells;
    int32_t frames; /* by which it is shown after the frame being read */
} av1_motion_source;

typedef struct av1_motion_field {
    av1_cell_motion *cells; /* of one row of superblocks */
    size_t stride;
    int32_t columns;
    av1_motion_source sources[3];
    uint32_t source_count;
    /* What is kept of a vector to each reference: its span, 0 to keep that there is none, or -1 to
     * keep nothing, as for the future. */
    int16_t spans[AV1_REFERENCES];
} av1_motion_field;

/* Chooses the references whose motion a frame takes up, given what is kept under each name. Returns
 * false if it needs one whose cells are NULL. */
bool evq_av1_choose_motion(av1_motion_field *field, const av1_frame_header *header,
                           const av1_header_context *context,
                           const av1_cell_motion *const kept[EVQ_REFERENCE_NAMES]);

void evq_av1_project_motion(av1_motion_field *field, int32_t first_column, int32_t end_column,
                            int32_t first_row, int32_t end_row);

extern const uint16_t evq_av1_reciprocals[AV1_FURTHEST_FRAME + 1];

EVQ_INLINE int16_t av1_scale_length(int32_t length, int32_t factor) {
    int32_t product = length * factor;
    return (int16_t)evq_clip((product + 8192 + (product >> 31)) >> 14, -16383, 16383);
}

/* The vector as it would be over so many frames. */
EVQ_INLINE av1_mv av1_scale_motion(av1_cell_motion motion, int32_t frames) {
    int32_t factor = frames * evq_av1_reciprocals[motion & AV1_FURTHEST_FRAME];
    return (av1_mv){.y = av1_scale_length((int32_t)motion >> 19, factor),
                    .x = av1_scale_length((int32_t)(motion << 13) >> 19, factor)};
}

/* It may write up to three cells too many to the right. */
EVQ_INLINE void av1_keep_motion(av1_cell_motion *cells, size_t stride, const av1_block *block,
                                const av1_motion_field *field) {
    av1_cell_motion motion = 0;
    for (int list = 0; list < 2; list++) {
        av1_mv mv = block->vectors.mv[list];
        int32_t span = field->spans[block->references[list]];
        bool kept = (span >= 0) & ((evq_abs(mv.y) | evq_abs(mv.x)) <= AV1_LONGEST_KEPT);
        uint32_t packed = (uint32_t)mv.y << 19 | ((uint32_t)mv.x & 0x1fff) << 6 | (uint32_t)span;
        motion = kept ? (span ? packed : 0) : motion;
    }
    typedef av1_cell_motion four __attribute__((vector_size(16)));
    const four run = (four){0} + motion;
    size_t columns = (block->width + 1U) / 2, rows = (block->height + 1U) / 2;
    for (size_t x = 0; x < columns; x += 4) {
        for (size_t y = 0; y < rows; y++) {
            evq_copy(cells + y * stride + x, &run, sizeof run);
        }
    }
}

#endif
