/* The papers count loss in slices, but a receiver sees only missing macroblocks. This turns the
 * one into the other, from how the last whole frame was sliced. */
#ifndef EVQ_FEATURES_PAPERS_SLICE_LOSS_H
#define EVQ_FEATURES_PAPERS_SLICE_LOSS_H

#include "estimate/frame.h"

/* What one frame lost. A burst is a run of lost slices within the frame. A slice that was cut
 * short counts as lost. */
typedef struct evq_slice_loss {
    uint8_t type;          /* evq_frame_type; inferred for a lost frame */
    bool whole;            /* nothing arrived */
    bool clears;           /* no earlier loss reaches this frame or later ones */
    bool inherits;         /* it shows the damage of an earlier loss */
    uint32_t slices, lost; /* slices includes the lost ones */
    uint32_t first;        /* index of the first slice lost */
    uint32_t bursts, singles, pairs, longest;
    uint32_t leading, trailing; /* lengths of the bursts at the frame's two ends */
    float burst_squares;        /* sum of the squares of the bursts' lengths */
    float place_sum;            /* sum of the lost slices' places, counted from 1 */
} evq_slice_loss;

typedef struct evq_slice_tracker {
    evq_geometry geometry;
    uint8_t *starts;   /* by address in coding order: the last whole frame began a slice here */
    uint32_t learned;  /* how many slices that frame had */
    uint32_t latest;   /* how many the frame before this one had */
    bool clean_anchor; /* the last I or P frame was clean, and no reference was hit since */
} evq_slice_tracker;

void evq_slice_tracker_carve(evq_slice_tracker *tracker, const evq_geometry *geometry,
                             evq_carver *carver);
void evq_slice_loss_measure(evq_slice_tracker *tracker, const evq_frame *frame,
                            evq_slice_loss *loss);

#endif
