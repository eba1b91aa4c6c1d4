/* The small fitted functions of the loss estimate. `make loss-calibration` writes their weights. */
#ifndef EVQ_STATS_LOSS_NETWORK_H
#define EVQ_STATS_LOSS_NETWORK_H

#include "support/base.h"

#define EVQ_MOST_LOSS_UNITS 24

/* A linear map, corrected by one layer of rectified units. `first` has a row for each input and
 * one of biases, each with the outputs and then the units; `second` has a row for each unit.
 * Inputs differ widely in size, so each row of `first` has its own step, and `second` one more. */
typedef struct evq_loss_network {
    int inputs, units, outputs;
    const float *range; /* each input's least and greatest value in the calibration */
    const float *steps; /* what 1 stands for in the weights */
    const int16_t *first, *second;
} evq_loss_network;

void evq_loss_network_run(const evq_loss_network *network, const float *inputs, float *outputs);

extern const evq_loss_network evq_repeat_headers_network, evq_repeat_side_data_network,
    evq_repeat_syntax_network, evq_patch_network, evq_impact_network;

#endif
