/* What frame_num says of a lost IDR picture, which sets it back to 0. */
#ifndef EVQ_CODEC_H264_LOST_KEY_H
#define EVQ_CODEC_H264_LOST_KEY_H

#include "codec/picture.h"

#define EVQ_SOON_AFTER_IDR 4 /* in frame_num */

/* Before a picture that is no IDR picture. */
typedef struct evq_frame_num_gap {
    uint32_t frame_num, max_frame_num;
    uint32_t lost;     /* references that were reported */
    bool may_hide_idr; /* one of them has frame_num 0, and the order count does not speak against it
                        */
    bool low_counts;
} evq_frame_num_gap;

EVQ_INLINE evq_lost_key evq_weigh_lost_key(evq_frame_num_gap gap) {
    /* Where the gap does not reach back to 0, the numbers may have come full circle. */
    bool possible = gap.may_hide_idr || gap.frame_num > gap.lost;
    return (evq_lost_key){.references = possible ? gap.frame_num : 0,
                          .likelier = gap.may_hide_idr && gap.frame_num + 2 < gap.lost,
                          .low_counts = gap.low_counts,
                          .too_soon = gap.max_frame_num - EVQ_SOON_AFTER_IDR};
}

#endif
