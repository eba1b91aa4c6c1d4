/* The features that are plain means of the frame record. */
#ifndef EVQ_FEATURES_BASIC_H
#define EVQ_FEATURES_BASIC_H

#include "estimate/frame.h"
#include "features/feature_table.h"

/* A sum and a count for each feature, since a frame may know only some. It starts zeroed. */
typedef struct evq_basic_sums {
    double sums[EVQ_BASIC_FEATURES], counts[EVQ_BASIC_FEATURES];
} evq_basic_sums;

void evq_basic_add(evq_basic_sums *sums, const evq_frame *frame);

/* Leaves the frame rate, frame count, bit rate and display, which belong to the span. */
void evq_basic_features(const evq_basic_sums *sums, float *features);

#endif
