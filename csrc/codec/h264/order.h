/* Picture order counts (8.2.1). */
#ifndef EVQ_CODEC_H264_ORDER_H
#define EVQ_CODEC_H264_ORDER_H

#include "codec/h264/slice_header.h"

/* Counts wrap as unsigned numbers, so a stream that never resets them stays defined. */
typedef struct evq_order_state {
    uint32_t previous_msb, previous_lsb; /* of the last reference picture */
    uint32_t previous_frame_num, frame_num_offset;
} evq_order_state;

EVQ_INLINE int32_t evq_order_distance(int32_t to, int32_t from) {
    return (int32_t)((uint32_t)to - (uint32_t)from);
}

/* Sets order[0] (top) and order[1] (bottom), for the fields that the picture holds. */
void evq_derive_order(evq_order_state *state, const evq_sps *sps, const evq_slice_header *header,
                      int32_t order[2]);

/* After a picture with memory operation 5: rebases its counts and the state. */
void evq_reset_order(evq_order_state *state, uint8_t structure, int32_t order[2]);

/* PicOrderCnt of the given fields. */
EVQ_INLINE int32_t evq_picture_order(const int32_t order[2], int fields) {
    if (fields == EVQ_FRAME) {
        return order[evq_order_distance(order[1], order[0]) < 0];
    }
    return order[fields == EVQ_BOTTOM_FIELD];
}

#endif
