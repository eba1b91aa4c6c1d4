/* Remembers the sizes and QPs of recent frames. A key frame's size shows how detailed the picture
 * is, and the others' beside it how much it moves: without macroblocks, nothing else does. */
#ifndef EVQ_ESTIMATE_FRAME_HISTORY_H
#define EVQ_ESTIMATE_FRAME_HISTORY_H

#include "codec/picture.h"
#include "estimate/inputs.h"

typedef struct evq_usual_frame {
    bool seen;
    float qp, bits;
} evq_usual_frame;

/* It starts zeroed. */
typedef struct evq_frame_history {
    evq_usual_frame types[EVQ_TYPE_I + 1]; /* the latest I frame, and running means of the others */
    float qp_jitter, b_share;
    uint8_t since_key;
} evq_frame_history;

/* Takes in a frame's header inputs, and fills those that describe the frames up to it. */
void evq_frame_history_add(evq_frame_history *history, evq_frame_type type,
                           float header[EVQ_HEADER_INPUTS]);

#endif
