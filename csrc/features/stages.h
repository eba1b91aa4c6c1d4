/* The stages that measure each frame, and pool what they found into features. To add one, give it
 * a member of each struct below and a row of the table in stages.c. */
#ifndef EVQ_FEATURES_STAGES_H
#define EVQ_FEATURES_STAGES_H

#include "estimate/black.h"
#include "estimate/damage.h"
#include "estimate/distortion.h"
#include "estimate/still.h"
#include "features/basic.h"
#include "features/distortion.h"
#include "features/loss.h"
#include "features/papers/papers.h"

/* What the stages keep of a stream. */
typedef struct evq_stages {
    bool ready; /* their maps are there */
    edgevq_probe probe;
    evq_geometry geometry; /* this and `room` are what their maps were carved by, and from */
    evq_carver room;
    evq_distortion distortion;
    evq_damage damage;
    evq_black black;
    evq_still still;
    evq_papers papers;
} evq_stages;

/* What they keep of a span. It starts zeroed. */
typedef struct evq_sums {
    evq_basic_sums basic;
    evq_distortion_sums distortion;
    evq_loss_sums loss;
    evq_papers_sums papers;
    bool has_papers;
} evq_sums;

/* Takes their maps from `carver`, which may only be measuring. They start zeroed. */
void evq_stages_carve(evq_stages *stages, edgevq_probe probe, const evq_geometry *geometry,
                      evq_carver *carver);

/* Starts afresh in the same memory, for the probe that it was carved for or for `headers`. */
void evq_stages_restart(evq_stages *stages, edgevq_probe probe);

/* Takes new maps for a larger picture, and keeps all that does not depend on its size. */
void evq_stages_move(evq_stages *stages, const evq_geometry *larger, evq_carver *carver);

/* Completes a frame that has its picture and its time. */
void evq_stages_measure(evq_stages *stages, evq_frame *frame);

/* Adds the frame just measured to a span. */
void evq_stages_add(evq_sums *sums, const evq_stages *stages, const evq_frame *frame);

/* Leaves alone the features that no stage knows. */
void evq_stages_features(const evq_sums *sums, float *features);

#endif
