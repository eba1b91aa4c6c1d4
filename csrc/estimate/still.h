/* Finds the time in which the picture stands still.
 *
 * An encoder that is given a frozen source does not fall silent: it spends its bits on making the
 * same picture finer. So a residual is evidence of change only if it is larger than the error that
 * the block's finest quantiser so far can have left. */
#ifndef EVQ_ESTIMATE_STILL_H
#define EVQ_ESTIMATE_STILL_H

#include "codec/picture.h"
#include "estimate/frame.h"

/* It starts zeroed. */
typedef struct evq_still {
    int8_t *finest;   /* by block: the lowest QP with which it was coded since it last changed */
    uint8_t *levels;  /* by block: its mean in the last thumbnail, plus 1; or 0 */
    size_t blocks;    /* of the last picture; 0 for the headers probe */
    uint32_t unshown; /* a bit for each slot with a change that has yet to be shown */
    float evidence;   /* of change, in blocks, beyond what a still picture shows too */
    float run;        /* seconds since the last change */
    uint32_t quiet_bytes; /* the largest picture that passes for still without being read */
    int8_t thumbnail_qp;
    bool has_thumbnail;
    bool comparable; /* nothing has been seen to change since the last thumbnail */
    bool after_intra;
} evq_still;

void evq_still_carve(evq_still *stage, const evq_geometry *geometry, evq_carver *carver);

/* Sets frame->still_seconds, and may warn. A run counts once it is long enough, and then from its
 * start, so they can be more than the frame's own. */
void evq_still_measure(evq_still *stage, evq_frame *frame);

/* Whether the picture is too small to code anything but skips. */
bool evq_codes_nothing(const evq_picture *picture);

#endif
