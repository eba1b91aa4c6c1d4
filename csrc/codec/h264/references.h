/* The decoded picture buffer without its pixels: marking (8.2.5) and lists (8.2.4). */
#ifndef EVQ_CODEC_H264_REFERENCES_H
#define EVQ_CODEC_H264_REFERENCES_H

#include "codec/h264/order.h"

typedef struct evq_stored_frame {
    int32_t order[2];
    uint32_t frame_num;
    uint8_t short_term, long_term; /* the fields that are so marked */
    uint8_t long_term_frame_idx;
    uint8_t has_motion; /* the fields whose vectors were kept for direct prediction */
    bool mbaff;
} evq_stored_frame;

typedef struct evq_dpb {
    evq_stored_frame frames[EVQ_MAX_SLOTS];
    uint32_t slots; /* one more than the references that the sequence may hold */
    uint32_t max_frame_num;
} evq_dpb;

/* An entry of a reference picture list. With no fields, it stands for a missing picture. */
typedef struct evq_reference {
    uint8_t slot;
    uint8_t fields;
    bool long_term;
} evq_reference;

typedef struct evq_reference_lists {
    evq_reference entries[2][EVQ_MAX_LIST];
} evq_reference_lists;

/* FrameNumWrap (8-27). */
EVQ_INLINE int32_t evq_frame_num_wrap(const evq_dpb *dpb, uint32_t slot, uint32_t current) {
    uint32_t frame_num = dpb->frames[slot].frame_num;
    return (int32_t)frame_num - (frame_num > current ? (int32_t)dpb->max_frame_num : 0);
}

void evq_dpb_clear(evq_dpb *dpb);

/* Empties a slot for a new frame, and returns it. */
uint8_t evq_dpb_take_slot(evq_dpb *dpb, uint32_t frame_num);

/* Marks the reference picture that was just read into `slot`. */
void evq_dpb_mark(evq_dpb *dpb, uint8_t slot, const evq_slice_header *header);

/* The picture with that PicNum or LongTermPicNum (8.2.4.1), as `header`'s picture numbers them. */
evq_reference evq_dpb_find(const evq_dpb *dpb, const evq_slice_header *header, int32_t number,
                           bool long_term);

/* `order` is PicOrderCnt of the current picture. */
void evq_build_lists(const evq_dpb *dpb, const evq_slice_header *header, int32_t order,
                     evq_reference_lists *lists);

#endif
