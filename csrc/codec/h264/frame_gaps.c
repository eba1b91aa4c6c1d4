#include "codec/h264/frame_gaps.h"

#include "codec/h264/lost_key.h"

/* The frames of a longer gap would only push each other out of the buffer. */
#define LONGEST_GAP 512
#define LONGEST_IDR_GAP 8

typedef enum gap_kind {
    GAP_ALLOWED,  /* the sequence allows it, and the next picture does without it: not loss */
    GAP_UNNEEDED, /* the next picture does without it: loss, unless no packet is missing */
    GAP_NEEDED
} gap_kind;

void evq_gaps_start(evq_gaps *gaps, const evq_next_picture *next) {
    *gaps = (evq_gaps){
        .previous_ref_frame_num = (next->header->frame_num - 1) & (next->dpb->max_frame_num - 1),
        .previous_ref_slot = EVQ_MISSING_SLOT,
        .ref_order_steps = {2, 2},
    };
}

void evq_gaps_note_reference(evq_gaps *gaps, const evq_dpb *dpb, uint8_t slot, int32_t order,
                             bool steps_on) {
    int32_t step = evq_order_distance(order, gaps->previous_ref_order);
    if (steps_on && !gaps->may_be_edit && step > -64 && step < 64) {
        gaps->ref_order_steps[1] = gaps->ref_order_steps[0];
        gaps->ref_order_steps[0] = step;
    }
    gaps->previous_ref_order = order;
    gaps->previous_ref_frame_num = dpb->frames[slot].frame_num;
    gaps->previous_ref_slot = slot;
}

/* Whether the current picture's order count is as small as it would be soon after an IDR picture.
 */
static bool may_follow_idr(const evq_gaps *gaps, const evq_next_picture *next) {
    const evq_slice_header *header = next->header;
    int32_t stride = evq_max(evq_max(gaps->ref_order_steps[0], gaps->ref_order_steps[1]), 8);
    return header->frame_num > 0 &&
           (next->sps->pic_order_cnt_type != 0 ||
            header->pic_order_cnt_lsb <= header->frame_num * (uint32_t)stride);
}

/* An encoder shortens its list when an IDR picture has emptied the buffer. */
static bool has_one_reference_left(const evq_gaps *gaps, const evq_next_picture *next) {
    const evq_slice_header *header = next->header;
    return header->frame_num == 1 && header->type == EVQ_TYPE_P &&
           header->num_ref_idx_active[0] == 1 && gaps->usual_references > 1;
}

/* In a pyramid the references' counts step forward and back in turn. */
static int32_t guess_order(evq_gaps *gaps) {
    int32_t *steps = gaps->ref_order_steps;
    int32_t step = steps[0] < 0 || steps[1] < 0 ? steps[1] : steps[0];
    steps[1] = steps[0];
    steps[0] = step;
    return evq_order_distance(gaps->previous_ref_order, -step);
}

/* Returns whether it may have been an IDR picture. */
static bool report_lost(evq_gaps *gaps, const evq_next_picture *next, uint8_t slot, gap_kind kind) {
    evq_picture lost = *next->picture;
    lost.unneeded = kind == GAP_UNNEEDED;
    lost.lost = lost.reference = true;
    lost.number = next->dpb->frames[slot].frame_num;
    lost.idr = lost.number == 0 && may_follow_idr(gaps, next);
    lost.type = lost.idr && has_one_reference_left(gaps, next) ? EVQ_TYPE_I : EVQ_TYPE_P;
    lost.order = next->dpb->frames[slot].order[0];
    lost.slot = slot;
    lost.first_ref[0] = gaps->previous_ref_slot;
    lost.mbs_lost = lost.mb_width * lost.mb_height;
    next->host->missing(next->host->opaque, &lost);
    return lost.idr;
}

/* Whether the slice puts frames from before the gap in the first `entries` places of its list. */
static bool list_avoids_gap(const evq_next_picture *next, uint32_t entries, uint32_t step) {
    const evq_slice_header *header = next->header;
    uint32_t behind = 0;
    for (uint32_t i = 0; i < entries; i++) {
        const evq_list_modification *entry = &header->modifications[0][i];
        if (i >= header->modification_count[0]) {
            return false;
        }
        if (entry->idc < 2) { /* a long-term reference is never a frame of the gap */
            behind += entry->idc == 0 ? entry->value + 1 : ~entry->value;
            if ((behind & (next->dpb->max_frame_num - 1)) < step) {
                return false;
            }
        }
    }
    return true;
}

static gap_kind classify_gap(const evq_next_picture *next, uint32_t step) {
    const evq_slice_header *header = next->header;
    bool p_frame = header->type == EVQ_TYPE_P && header->structure == EVQ_FRAME;
    /* Conferencing encoders allow gaps in every stream, so that layers can be dropped. A reference
     * that heads the list is loss all the same. */
    if (next->sps->gaps_in_frame_num_allowed) {
        return p_frame && !list_avoids_gap(next, 1, step) ? GAP_NEEDED : GAP_ALLOWED;
    }
    return p_frame && list_avoids_gap(next, header->num_ref_idx_active[0], step) ? GAP_UNNEEDED
                                                                                 : GAP_NEEDED;
}

static void stand_in(evq_gaps *gaps, const evq_next_picture *next, uint32_t frame_num,
                     gap_kind kind, evq_frame_num_gap *gap) {
    evq_slice_header *missing = next->scratch;
    evq_fill(missing, 0, offsetof(evq_slice_header, modifications));
    missing->reference = true;
    missing->structure = EVQ_FRAME;
    missing->frame_num = frame_num;

    uint8_t slot = evq_dpb_take_slot(next->dpb, frame_num);
    int32_t *order = next->dpb->frames[slot].order;
    if (next->sps->pic_order_cnt_type == 0) {
        order[0] = order[1] = guess_order(gaps);
    } else {
        evq_derive_order(next->order, next->sps, missing, order);
    }
    evq_dpb_mark(next->dpb, slot, missing);
    if (kind != GAP_ALLOWED) {
        gap->may_hide_idr |= report_lost(gaps, next, slot, kind);
        gap->lost++;
        gaps->previous_ref_slot = slot;
    }
    gaps->previous_ref_frame_num = frame_num;
    gaps->previous_ref_order = order[0];
}

void evq_fill_frame_gap(evq_gaps *gaps, const evq_next_picture *next) {
    uint32_t mask = next->dpb->max_frame_num - 1;
    uint32_t frame_num = next->header->frame_num;
    uint32_t step = (frame_num - gaps->previous_ref_frame_num) & mask;
    evq_frame_num_gap gap = {
        .frame_num = frame_num,
        .max_frame_num = mask + 1,
        .low_counts = frame_num <= EVQ_SOON_AFTER_IDR && may_follow_idr(gaps, next),
    };
    /* Only a field may repeat its reference's frame_num (7.4.3), so the count began afresh, at a
     * lost IDR picture. An encoder that never counts is let off. */
    bool repeats = step == 0 && next->header->structure == EVQ_FRAME;
    if (repeats && gap.low_counts && !gaps->frame_num_repeated) {
        step = mask + 1;
    }
    gaps->frame_num_repeated = repeats;
    gap_kind kind = step > 1 ? classify_gap(next, step) : GAP_ALLOWED;
    bool lost = kind != GAP_ALLOWED;
    next->picture->after_skip = step > 1 && !lost;
    gaps->may_be_edit = step > 1 && next->header->type == EVQ_TYPE_I;
    uint32_t longest = lost ? LONGEST_GAP : EVQ_MAX_SLOTS;
    for (uint32_t left = step > longest ? longest : step - (step > 0); left > 0; left--) {
        stand_in(gaps, next, (frame_num - left) & mask, kind, &gap);
    }
    next->picture->lost_key = evq_weigh_lost_key(gap);
    if (next->header->type == EVQ_TYPE_P && next->header->structure == EVQ_FRAME) {
        gaps->usual_references = next->header->num_ref_idx_active[0];
    }
    /* pic_order_cnt_lsb may have wrapped during the loss, so count on from the guess. */
    bool idr_lost = frame_num < step && may_follow_idr(gaps, next);
    if (lost && !idr_lost) {
        uint32_t guess = (uint32_t)gaps->previous_ref_order;
        next->order->previous_lsb = guess & ((1U << next->sps->log2_max_pic_order_cnt_lsb) - 1);
        next->order->previous_msb = guess - next->order->previous_lsb;
    }
}

/* Encoders alternate idr_pic_id, or count it up. Returns how many IDR pictures this one skips. */
static uint32_t idr_ids_skipped(const evq_gaps *gaps, uint32_t id) {
    const uint32_t *ids = gaps->idr_ids;
    if (gaps->idr_id_count < 2 || ids[0] == ids[1]) {
        return 0;
    }
    bool three = gaps->idr_id_count > 2;
    if (id == ids[0] && (!three || ids[0] == ids[2])) {
        return 1;
    }
    bool counts = ids[0] == ids[1] + 1 && (!three || ids[1] == ids[2] + 1);
    return counts && id - ids[0] - 1 <= LONGEST_IDR_GAP ? id - ids[0] - 1 : 0;
}

void evq_follow_idr_run(evq_gaps *gaps, const evq_next_picture *next, bool encoder_began) {
    if (encoder_began) {
        gaps->idr_run = gaps->idr_id_count = 0;
    }
    if (!next->header->idr) {
        gaps->idr_run = 0;
        return;
    }
    uint32_t *ids = gaps->idr_ids;
    uint32_t skipped = idr_ids_skipped(gaps, next->header->idr_pic_id);
    /* Neighbouring IDR pictures must differ in it (7.4.3). Between others it is only a custom. */
    bool all_intra = gaps->idr_run == EVQ_COUNT(gaps->idr_ids);
    for (uint32_t left = all_intra ? skipped : 0; left > 0; left--) {
        report_lost(gaps, next, gaps->previous_ref_slot, GAP_NEEDED);
    }
    next->picture->key_skipped = skipped > 0;
    gaps->idr_run += !all_intra;
    gaps->idr_id_count += gaps->idr_id_count < EVQ_COUNT(gaps->idr_ids);
    ids[2] = ids[1];
    ids[1] = ids[0];
    ids[0] = next->header->idr_pic_id;
}
