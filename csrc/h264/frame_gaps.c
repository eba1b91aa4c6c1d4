/* Gaps in frame_num (8.2.5.2). Where the sequence does not allow them, they are lost frames. */
#include "h264/parser.h"

/* The frames of a longer gap would only push each other out of the buffer. */
#define LONGEST_GAP 512

static void report_lost(evq_parser *parser, uint8_t slot) {
    evq_picture lost = parser->picture;
    lost.lost = lost.reference = true;
    lost.type = EVQ_TYPE_P;
    lost.frame_num = parser->dpb.frames[slot].frame_num;
    lost.order = parser->dpb.frames[slot].order[0];
    lost.slot = slot;
    lost.first_ref[0] = parser->previous_ref_slot;
    lost.mbs_lost = evq_frame_mbs(parser);
    parser->work_left -= parser->layout.geometry.has_mbs ? lost.mbs_lost / 16 : 0;
    parser->host.deliver(parser->host.opaque, &lost);
}

static void stand_in(evq_parser *parser, uint32_t frame_num) {
    evq_slice_header *missing = &parser->first; /* free between frames */
    evq_fill(missing, 0, offsetof(evq_slice_header, modifications));
    missing->reference = true;
    missing->structure = EVQ_FRAME;
    missing->frame_num = frame_num;

    uint8_t slot = evq_dpb_take_slot(&parser->dpb, frame_num);
    int32_t *order = parser->dpb.frames[slot].order;
    if (parser->sps.pic_order_cnt_type == 0) {
        order[0] = order[1] =
            evq_order_distance(parser->previous_ref_order, -parser->ref_order_step);
    } else {
        evq_derive_order(&parser->order, &parser->sps, missing, order);
    }
    evq_dpb_mark(&parser->dpb, slot, missing);
    if (!parser->sps.gaps_in_frame_num_allowed) {
        report_lost(parser, slot);
        parser->previous_ref_slot = slot;
    }
    parser->previous_ref_frame_num = frame_num;
    parser->previous_ref_order = order[0];
}

void evq_fill_frame_gap(evq_parser *parser) {
    uint32_t mask = parser->dpb.max_frame_num - 1;
    uint32_t frame_num = parser->header.frame_num;
    uint32_t step = (frame_num - parser->previous_ref_frame_num) & mask;
    uint32_t longest = parser->sps.gaps_in_frame_num_allowed ? EVQ_MAX_SLOTS : LONGEST_GAP;
    for (uint32_t left = step > longest ? longest : step - (step > 0); left > 0; left--) {
        stand_in(parser, (frame_num - left) & mask);
    }
}
