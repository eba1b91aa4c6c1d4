/* The calibration of the distortion estimate: one set for each depth at which a frame is seen.
 * Each matrix has a row for each input, and those with one more end in their biases. */
#ifndef EVQ_STATS_DISTORTION_WEIGHTS_H
#define EVQ_STATS_DISTORTION_WEIGHTS_H

#include "stats/distortion.h"

#define EVQ_SSIM_C2 58.5225f
#define EVQ_TYPICAL_TEXTURE 6.0f
#define EVQ_CORRECTION_RANGE 12.0f /* doublings either way, approached but never reached */

/* A uniform quantiser leaves step^2 / 12, which doubles every 3 QP. Video has ever more
 * coefficients far below the step, so its error doubles about every 4.5. */
EVQ_INLINE float evq_quantiser_error(float qp) {
    return (qp - 18) / 4.5f;
}

/* Its square is the share of an inter block's state that is renewed. It can close fully. */
#define EVQ_OPENING_SLOPE 0.55f
EVQ_INLINE float evq_opening(float update) {
    float opening = 1 + EVQ_OPENING_SLOPE * (update - 1);
    return 0.5f * (opening + __builtin_fabsf(opening));
}

enum {
    EVQ_CELL_UNITS = 32,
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

/* `header`, `state` and `cells` lead to the cell's units. */
union evq_distortion_weights {
    struct {
        float header[(EVQ_HEADER_INPUTS + 1) * EVQ_CELL_UNITS];
        float state[EVQ_CELL_STATES * EVQ_CELL_UNITS];
        float update[(EVQ_CELL_UNITS + 1) * EVQ_UPDATES];
        float fusion[(EVQ_FUSION_INPUTS + 1) * EVQ_FUSION_UNITS];
        float fused[(EVQ_FUSION_UNITS + 1) * EVQ_FUSED];
        /* For the frame's mean cell and then for the cell itself, as many as the depth shows. */
        float cells[2 * EVQ_CELL_INPUTS * EVQ_CELL_UNITS];
    };
    float all[(EVQ_HEADER_INPUTS + 1 + EVQ_CELL_STATES + 2 * EVQ_CELL_INPUTS) * EVQ_CELL_UNITS +
              (EVQ_CELL_UNITS + 1) * EVQ_UPDATES + (EVQ_FUSION_INPUTS + 1) * EVQ_FUSION_UNITS +
              (EVQ_FUSION_UNITS + 1) * EVQ_FUSED];
};

struct evq_packed_weights {
    const int16_t *values;
    int cell_inputs;
    float unit;
};

extern const evq_packed_weights evq_headers_weights, evq_side_data_weights, evq_syntax_weights;

/* For a frame of which only the headers are read, among frames that are read in full. */
extern const evq_packed_weights evq_between_weights;

#endif
