/* Estimates each frame's coding error and texture, carried through prediction. */
#ifndef EVQ_STATS_DISTORTION_H
#define EVQ_STATS_DISTORTION_H

#include "edgevq.h"
#include "stats/picture.h"

typedef struct evq_frame evq_frame;

/* Each of these structs starts zeroed. */
typedef struct evq_distortion {
    evq_geometry geometry;
} evq_distortion;

typedef struct evq_distortion_frame {
    float mse;
} evq_distortion_frame;

typedef struct evq_distortion_sums {
    double frames;
} evq_distortion_sums;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_distortion_carve(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver);

/* Fills frame->distortion, from frame->picture and frame->record. Lost frames come here too. */
void evq_distortion_measure(evq_distortion *stage, evq_frame *frame);

void evq_distortion_add(evq_distortion_sums *sums, const evq_frame *frame);
void evq_distortion_features(const evq_distortion_sums *sums, float *features);

#endif
