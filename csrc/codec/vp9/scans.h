/* The orders in which coefficients are coded, with all that the token loop needs at each step. */
#ifndef EVQ_CODEC_VP9_SCANS_H
#define EVQ_CODEC_VP9_SCANS_H

#include "codec/vp9/tables.h"

#define VP9_LARGEST_TRANSFORM 32
#define VP9_MOST_LEVELS (VP9_LARGEST_TRANSFORM * VP9_LARGEST_TRANSFORM)

typedef struct vp9_step {
    uint16_t neighbours[2]; /* the places whose tokens give the context */
    uint16_t place;         /* row * VP9_LARGEST_TRANSFORM + column */
    uint8_t first_node;     /* of its band, among the VP9_TOKEN_NODES */
    uint8_t record_band;    /* of EVQ_BANDS */
} vp9_step;

typedef struct vp9_scans {
    uint16_t starts[4][4]; /* by transform size and type */
    vp9_step steps[sizeof evq_vp9_small_scans + VP9_MOST_LEVELS];
} vp9_scans;

void evq_vp9_build_scans(vp9_scans *scans);

#endif
