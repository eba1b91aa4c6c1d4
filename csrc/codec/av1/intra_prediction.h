/* Predicts a rectangle from the samples above and to the left of it (7.11.2). */
#ifndef EVQ_CODEC_AV1_INTRA_PREDICTION_H
#define EVQ_CODEC_AV1_INTRA_PREDICTION_H

#include "codec/av1/tile.h"

#define AV1_SAMPLE_STRIDE (4 * AV1_SUPERBLOCK)
#define AV1_SIDE_MARGIN 8

typedef struct av1_prediction {
    /* After the margin, whose last place has the corner. Directions need width + height of each. */
    uint16_t above[AV1_SIDE_MARGIN + 128 + 72], left[AV1_SIDE_MARGIN + 128 + 72];
    uint16_t *samples; /* AV1_SAMPLE_STRIDE apart */
    int32_t width, height;
    int32_t room_right, room_below; /* from its corner to the frame's edges */
    int32_t white;
    bool has_above, has_left, filters_edges, smooth_neighbour;
} av1_prediction;

/* It may change the sides. `recursive_mode` is -1 unless the block uses filter intra. */
void evq_av1_predict(av1_prediction *job, uint32_t mode, int32_t angle_steps,
                     int32_t recursive_mode);

/* `angle` is in degrees: 90 is from above, and 180 from the left. */
void evq_av1_predict_direction(av1_prediction *job, int32_t angle);

/* Eight samples. Routines work out whole vectors, and keep half of one in a narrow rectangle. */
typedef uint16_t av1_samples __attribute__((vector_size(16)));
typedef int16_t av1_signed_samples __attribute__((vector_size(16)));

EVQ_INLINE av1_samples av1_load_samples(const uint16_t *from) {
    av1_samples samples;
    evq_copy(&samples, from, sizeof samples);
    return samples;
}

EVQ_INLINE void av1_store_samples(uint16_t *to, av1_samples samples, int32_t width) {
    if (width == 4) {
        evq_copy(to, &samples, sizeof samples / 2);
    } else {
        evq_copy(to, &samples, sizeof samples);
    }
}

#endif
