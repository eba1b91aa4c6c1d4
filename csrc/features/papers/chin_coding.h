/* Activity and no-reference MSE, as in chapter 3 of Chin's thesis (IST Lisbon, 2012). The MSE
 * follows Brandão and Queluz (2010), with a Laplace density for each frequency. */
#ifndef EVQ_FEATURES_PAPERS_CHIN_CODING_H
#define EVQ_FEATURES_PAPERS_CHIN_CODING_H

#include "estimate/frame.h"

/* The luma levels of one frame's macroblocks of one kind: inter or intra, 4x4 or 8x8 transform. */
typedef struct evq_chin_levels {
    uint32_t mbs;
    uint32_t nonzero[64], magnitude[64]; /* by place in the scan */
} evq_chin_levels;

typedef struct evq_chin_parsed {
    evq_chin_levels levels[2][2];              /* by intra, then by 8x8 transform */
    double sum[EVQ_BANDS], squares[EVQ_BANDS]; /* of the intra coefficients, dequantised */
} evq_chin_parsed;

typedef struct evq_chin_coding {
    evq_geometry geometry;
    uint16_t *errors; /* for each slot and macroblock, the MSE in 32nds */
    evq_chin_parsed parsed;
    bool has_mse, has_activity; /* the frame just measured gave one */
    bool seen_activity;
    float mse, activity; /* the latest */
} evq_chin_coding;

typedef struct evq_chin_coding_sums {
    double frames, mse;
    double intra_frames, activity;
    bool has_earlier;
    float earlier_activity; /* for a span with no I frame */
} evq_chin_coding_sums;

void evq_chin_coding_carve(evq_chin_coding *stage, const evq_geometry *geometry,
                           evq_carver *carver);
void evq_chin_coding_observe(evq_chin_coding *stage, const evq_mb_detail *detail);
void evq_chin_coding_measure(evq_chin_coding *stage, const evq_frame *frame);
void evq_chin_coding_add(evq_chin_coding_sums *sums, const evq_chin_coding *stage);
void evq_chin_coding_features(const evq_chin_coding_sums *sums, float *features);

#endif
