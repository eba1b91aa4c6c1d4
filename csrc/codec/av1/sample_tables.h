/* The standard's numbers for intra prediction and the transforms. */
#ifndef EVQ_CODEC_AV1_SAMPLE_TABLES_H
#define EVQ_CODEC_AV1_SAMPLE_TABLES_H

#include "support/base.h"

extern const uint8_t evq_av1_smooth_weights[124];    /* those for a side of n begin at n - 4 */
extern const uint16_t evq_av1_slopes[90];            /* 64 over the tangent, by degrees */
extern const int8_t evq_av1_recursive_taps[5][7][8]; /* by mode, neighbour and sample */
extern const int16_t evq_av1_cosines[65];            /* times 4096, over a quarter turn */

#endif
