/* Picture order counts (8.3.1), and the references that a picture names but that never came
 * (8.3.3). Only those that it may predict from are loss: the rest of its set may belong to a
 * temporal layer that was dropped, or precede a random access point. */
#include "codec/hevc/state.h"

/* How far past the pictures so far a missing reference can be, and still plainly be their sequel.
 */
#define NEAR 32

static int32_t derive_order(const hevc_parser *parser) {
    uint32_t period = 1U << parser->sps.log2_max_pic_order_cnt_lsb;
    int32_t anchor = parser->stream.anchor_order;
    uint32_t ahead = (parser->header.pic_order_cnt_lsb - (uint32_t)anchor) & (period - 1);
    return hevc_add_order(anchor, (int32_t)(ahead > period / 2 ? ahead - period : ahead));
}

/* The picture's count if the last IDR picture was near. Leading pictures count below 0. */
static int32_t order_after_idr(const hevc_parser *parser) {
    int32_t lsb = (int32_t)parser->header.pic_order_cnt_lsb;
    return hevc_is_leading(parser->segment.nal_type)
               ? lsb - (1 << parser->sps.log2_max_pic_order_cnt_lsb)
               : lsb;
}

/* Whether the counts began afresh at an IDR picture that was lost: nothing that the picture names
 * is there, and its count makes sense from 0 but not as the sequel of the pictures so far. */
static bool follows_lost_idr(const hevc_parser *parser) {
    const hevc_reference_set *set = &parser->references;
    int32_t order = order_after_idr(parser);
    if (set->kept || !set->short_term || evq_abs(order) > NEAR) {
        return false;
    }
    bool sequel = true;
    for (uint32_t i = 0; i < set->short_term; i++) {
        int32_t lead = hevc_order_distance(set->entries[i].order, parser->stream.highest_order);
        int32_t named = order - set->entries[i].distance;
        if (order < 0 ? named > 0 : named < 0) {
            return false; /* nothing refers across an IDR picture */
        }
        sequel &= lead > 0 && lead <= NEAR;
    }
    return !sequel;
}

static void report_lost(hevc_parser *parser, int32_t order, uint8_t slot, bool idr) {
    evq_picture lost = parser->picture;
    lost.lost = lost.reference = lost.order_known = true;
    lost.idr = idr;
    lost.type = idr                                                            ? EVQ_TYPE_I
                : hevc_order_distance(order, parser->stream.highest_order) < 0 ? EVQ_TYPE_B
                                                                               : EVQ_TYPE_P;
    lost.order = order;
    lost.slot = slot;
    lost.first_ref[0] = EVQ_MISSING_SLOT;
    lost.mbs_lost = hevc_picture_mbs(parser);
    parser->host->missing(parser->host->opaque, &lost);
}

/* The absent reference with the lowest count, or NULL. */
static hevc_reference *first_absent(hevc_reference_set *set) {
    hevc_reference *first = NULL;
    for (uint32_t i = 0; i < set->count; i++) {
        hevc_reference *entry = &set->entries[i];
        if (entry->index == HEVC_ABSENT &&
            (!first || hevc_order_distance(entry->order, first->order) < 0)) {
            first = entry;
        }
    }
    return first;
}

/* A stand-in stays in the buffer like any picture, so each loss is reported once. */
static void stand_in_for_absent(hevc_parser *parser, bool idr_lost) {
    hevc_reference *absent = first_absent(&parser->references);
    if (idr_lost && absent && absent->order != 0) {
        report_lost(parser, 0, EVQ_NO_SLOT, true);
    }
    for (; absent; absent = first_absent(&parser->references)) {
        absent->index = evq_hevc_store_picture(&parser->stream.dpb, absent->order);
        if (!parser->picture.joining) {
            report_lost(parser, absent->order, hevc_slot_of(parser, absent->index),
                        idr_lost && absent->order == 0);
        }
    }
}

static void start_counting(hevc_parser *parser, int32_t order) {
    hevc_stream *stream = &parser->stream;
    stream->dpb = (hevc_dpb){0};
    stream->anchor_order = stream->highest_order = order;
}

static int32_t apply_reference_set(hevc_parser *parser) {
    int32_t order = derive_order(parser);
    evq_hevc_apply_reference_set(&parser->stream.dpb, &parser->header, order, &parser->sps,
                                 &parser->references);
    return order;
}

void evq_hevc_place_picture(hevc_parser *parser, bool afresh) {
    hevc_stream *stream = &parser->stream;
    evq_picture *picture = &parser->picture;
    uint8_t type = parser->segment.nal_type;
    if (afresh || !stream->running) {
        start_counting(parser, (int32_t)parser->header.pic_order_cnt_lsb);
    }
    int32_t order = apply_reference_set(parser);
    if (hevc_is_irap(type)) {
        parser->references = (hevc_reference_set){0};
    }
    bool idr_lost = !picture->joining && follows_lost_idr(parser);
    if (idr_lost) {
        start_counting(parser, order_after_idr(parser));
        order = apply_reference_set(parser);
        stream->anchor_order = stream->highest_order = 0;
    }
    stand_in_for_absent(parser, idr_lost);
    /* Without reordering, any picture gives the counts that prevTid0Pic does. It also serves the
     * encoders that let prevTid0Pic fall too far behind. */
    if (!picture->may_reorder || (parser->segment.temporal_id == 0 && !hevc_is_leading(type) &&
                                  !hevc_is_sub_layer_non_reference(type))) {
        stream->anchor_order = order;
    }
    if (hevc_is_irap(type) || hevc_order_distance(order, stream->highest_order) > 0) {
        stream->highest_order = order;
    }
    for (uint32_t slot = 0; slot < parser->layout.geometry.slots; slot++) {
        const hevc_stored_picture *stored = &stream->dpb.pictures[slot];
        picture->named_slots |= (uint32_t)stored->held << slot;
        picture->lacking_slots |= (uint32_t)(stored->held && stored->lacking) << slot;
    }
    parser->index = evq_hevc_store_picture(&stream->dpb, order);
    stream->dpb.pictures[parser->index].lacking = parser->references.lacking;
    picture->order = order;
    picture->lost_key.low_counts = idr_lost;
    picture->slot = hevc_slot_of(parser, parser->index);
    for (uint32_t slot = 0; slot < parser->layout.geometry.slots; slot++) {
        picture->slot_order[slot] = stream->dpb.pictures[slot].order;
    }
}
