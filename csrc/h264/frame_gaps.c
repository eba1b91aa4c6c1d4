/* Gaps in frame_num (8.2.5.2). They are lost frames, unless the sequence allows them and nothing
 * is predicted from them. */
#include "h264/parser.h"

/* The frames of a longer gap would only push each other out of the buffer. */
#define LONGEST_GAP 512
#define LONGEST_IDR_GAP 8
#define SOON_AFTER_IDR 4 /* in frame_num */

/* Whether the current picture's order count is as small as it would be soon after an IDR picture.
 */
static bool may_follow_idr(const evq_parser *parser) {
    const evq_slice_header *header = &parser->header;
    int32_t stride = evq_max(evq_max(parser->ref_order_steps[0], parser->ref_order_steps[1]), 8);
    return header->frame_num > 0 &&
           (parser->sps.pic_order_cnt_type != 0 ||
            header->pic_order_cnt_lsb <= header->frame_num * (uint32_t)stride);
}

/* An encoder shortens its list when an IDR picture has emptied the buffer. */
static bool has_one_reference_left(const evq_parser *parser) {
    const evq_slice_header *header = &parser->header;
    return header->frame_num == 1 && header->type == EVQ_TYPE_P &&
           header->num_ref_idx_active[0] == 1 && parser->usual_references > 1;
}

/* In a pyramid the references' counts step forward and back in turn. */
static int32_t guess_order(evq_parser *parser) {
    int32_t *steps = parser->ref_order_steps;
    int32_t step = steps[0] < 0 || steps[1] < 0 ? steps[1] : steps[0];
    steps[1] = steps[0];
    steps[0] = step;
    return evq_order_distance(parser->previous_ref_order, -step);
}

static void report_lost(evq_parser *parser, uint8_t slot) {
    evq_picture lost = parser->picture;
    lost.lost = lost.reference = true;
    lost.frame_num = parser->dpb.frames[slot].frame_num;
    lost.idr = lost.frame_num == 0 && may_follow_idr(parser);
    lost.type = lost.idr && has_one_reference_left(parser) ? EVQ_TYPE_I : EVQ_TYPE_P;
    lost.order = parser->dpb.frames[slot].order[0];
    lost.slot = slot;
    lost.first_ref[0] = parser->previous_ref_slot;
    lost.mbs_lost = evq_frame_mbs(parser);
    parser->work_left -= parser->layout.geometry.has_mbs ? lost.mbs_lost / 16 : 0;
    parser->host.deliver(parser->host.opaque, &lost);
}

/* Whether a frame of the gap heads the slice's list. Conferencing encoders allow gaps in every
 * stream, so that layers can be dropped, but such a reference is loss all the same. */
static bool predicts_from_gap(const evq_slice_header *header, uint32_t step) {
    if (header->type != EVQ_TYPE_P || header->structure != EVQ_FRAME) {
        return false;
    }
    const evq_list_modification *first = &header->modifications[0][0];
    return header->modification_count[0] == 0 || (first->idc == 0 && first->value < step - 1);
}

static void stand_in(evq_parser *parser, uint32_t frame_num, bool lost) {
    evq_slice_header *missing = &parser->first; /* free between frames */
    evq_fill(missing, 0, offsetof(evq_slice_header, modifications));
    missing->reference = true;
    missing->structure = EVQ_FRAME;
    missing->frame_num = frame_num;

    uint8_t slot = evq_dpb_take_slot(&parser->dpb, frame_num);
    int32_t *order = parser->dpb.frames[slot].order;
    if (parser->sps.pic_order_cnt_type == 0) {
        order[0] = order[1] = guess_order(parser);
    } else {
        evq_derive_order(&parser->order, &parser->sps, missing, order);
    }
    evq_dpb_mark(&parser->dpb, slot, missing);
    if (lost) {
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
    parser->picture.as_after_idr = frame_num <= SOON_AFTER_IDR && may_follow_idr(parser);
    /* Only a field may repeat its reference's frame_num (7.4.3), so the count began afresh, at a
     * lost IDR picture. An encoder that never counts is let off. */
    bool repeats = step == 0 && parser->header.structure == EVQ_FRAME;
    if (repeats && parser->picture.as_after_idr && !parser->frame_num_repeated) {
        step = mask + 1;
    }
    parser->frame_num_repeated = repeats;
    bool lost = step > 1 && (!parser->sps.gaps_in_frame_num_allowed ||
                             predicts_from_gap(&parser->header, step));
    uint32_t longest = lost ? LONGEST_GAP : EVQ_MAX_SLOTS;
    for (uint32_t left = step > longest ? longest : step - (step > 0); left > 0; left--) {
        stand_in(parser, (frame_num - left) & mask, lost);
    }
    if (parser->header.type == EVQ_TYPE_P && parser->header.structure == EVQ_FRAME) {
        parser->usual_references = parser->header.num_ref_idx_active[0];
    }
    /* pic_order_cnt_lsb may have wrapped during the loss, so count on from the guess. */
    bool idr_lost = frame_num < step && may_follow_idr(parser);
    if (lost && !idr_lost) {
        uint32_t guess = (uint32_t)parser->previous_ref_order;
        parser->order.previous_lsb = guess & ((1U << parser->sps.log2_max_pic_order_cnt_lsb) - 1);
        parser->order.previous_msb = guess - parser->order.previous_lsb;
    }
}

/* Neighbouring IDR pictures differ in idr_pic_id (7.4.3): encoders alternate it, or count up. */
void evq_follow_idr_run(evq_parser *parser) {
    uint32_t *ids = parser->idr_ids;
    uint32_t id = parser->header.idr_pic_id;
    uint32_t lost = 0;
    parser->idr_run = parser->sei.encoder_began ? 0 : parser->idr_run;
    parser->sei.encoder_began = false;
    if (parser->header.idr && parser->idr_run == EVQ_COUNT(parser->idr_ids)) {
        bool counts = ids[0] == ids[1] + 1 && ids[1] == ids[2] + 1;
        bool alternates = ids[0] == ids[2] && ids[0] != ids[1];
        lost = counts && id - ids[0] - 1 <= LONGEST_IDR_GAP ? id - ids[0] - 1 : 0;
        lost = alternates && id == ids[0] ? 1 : lost;
    }
    parser->idr_run = parser->header.idr ? (uint32_t)evq_min((int32_t)parser->idr_run + 1, 3) : 0;
    ids[2] = ids[1];
    ids[1] = ids[0];
    ids[0] = id;
    for (; lost > 0; lost--) {
        report_lost(parser, parser->previous_ref_slot);
    }
}
