/* The calibration of the distortion estimate: one set for each depth at which a frame is seen.
 * Each matrix has a row for each input, and then a row of biases. */
#ifndef EVQ_STATS_DISTORTION_WEIGHTS_H
#define EVQ_STATS_DISTORTION_WEIGHTS_H

#include "stats/distortion.h"

enum {
    EVQ_CELL_UNITS = 24,
    EVQ_UPDATES = 2 * EVQ_CELL_STATES, /* how much of each state is renewed, and to what */
    EVQ_FUSION_INPUTS = EVQ_CELL_UNITS + EVQ_CELL_STATES + 2,
    EVQ_FUSION_UNITS = 16
};

enum {
    EVQ_FUSED_VMAF,
    EVQ_FUSED_DETAIL,
    EVQ_FUSED_FIDELITY,
    EVQ_FUSED_MOTION,
    EVQ_FUSED
};

typedef struct evq_distortion_weights {
    int cell_inputs;
    const float *header; /* to the cell's units, like the next three, which have no biases */
    const float *mean, *cell, *state;
    const float *update;
    const float *fusion, *fused;
} evq_distortion_weights;

extern const evq_distortion_weights evq_headers_weights, evq_side_data_weights, evq_syntax_weights;

/* For a frame of which only the headers are read, among frames that are read in full. */
extern const evq_distortion_weights evq_between_weights;

#endif
