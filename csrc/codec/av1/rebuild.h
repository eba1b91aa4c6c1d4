/* Rebuilds the luma of an intra frame, before the loop filters, one superblock at a time. */
#ifndef EVQ_CODEC_AV1_REBUILD_H
#define EVQ_CODEC_AV1_REBUILD_H

#include "codec/av1/intra_prediction.h"
#include "codec/luma.h"

typedef struct av1_rebuild {
    uint16_t samples[AV1_SAMPLE_STRIDE * AV1_SAMPLE_STRIDE];
    _Alignas(16) int32_t lines[2][64 * 64]; /* of the two passes of a transform */
    /* The last sample on each diagonal, by x less y: see av1_tile.frontier. */
    uint16_t *edge;
    uint16_t *depths; /* for each diagonal of 4x4 units, the row under its last one */
    /* The whole frame, in one or two bytes a sample. Only block copy needs it. */
    uint8_t *frame;
    size_t frame_stride; /* in samples */
    evq_luma *luma;
} av1_rebuild;

EVQ_INLINE uint16_t *av1_samples_at(av1_rebuild *rebuild, int32_t column, int32_t row) {
    return rebuild->samples +
           4 * (row % AV1_SUPERBLOCK * AV1_SAMPLE_STRIDE + column % AV1_SUPERBLOCK);
}

/* The three ways to predict. The last two take the current block at once. */
void evq_av1_predict_transform(av1_tile *tile, const av1_transform *transform);
void evq_av1_paint_palette(av1_tile *tile);
void evq_av1_copy_block(av1_tile *tile);

/* Adds the coefficients that have just been read. */
void evq_av1_add_residual(av1_tile *tile, const av1_transform *transform, uint32_t type,
                          uint32_t count);

/* Leaves a finished rectangle's right and bottom samples for those that are predicted from it. */
void evq_av1_leave_samples(av1_rebuild *rebuild, int32_t column, int32_t row, av1_shape shape);

void evq_av1_finish_superblock(av1_tile *tile, int32_t column, int32_t row);

#endif
