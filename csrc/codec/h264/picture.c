#include "codec/h264/picture.h"

#include "codec/h264/coverage.h"
#include "codec/h264/layout.h"
#include "codec/nal/slices.h"

/* After a start at a key frame that is no IDR, so many frames may refer to what came before. */
#define JOIN_FRAMES 16

static void end_field(evq_parser *parser) {
    if (!parser->field_open) {
        return;
    }
    parser->field_open = false;
    const evq_slice_header *first = &parser->first;
    evq_stored_frame *frame = &parser->dpb.frames[parser->picture.slot];
    if (parser->picture.depth == EVQ_DEPTH_SYNTAX && parser->layout.keeps_motion) {
        frame->has_motion |= first->structure;
    }
    if (!first->reference) {
        return;
    }
    evq_dpb_mark(&parser->dpb, parser->picture.slot, first);
    if (first->resets_order) {
        evq_reset_order(&parser->order, first->structure, frame->order);
    }
    evq_gaps_note_reference(&parser->gaps, &parser->dpb, parser->picture.slot,
                            evq_picture_order(frame->order, parser->fields),
                            parser->fields == first->structure && !first->idr);
}

void evq_end_frame(evq_parser *parser, bool input_ended) {
    if (!parser->frame_open) {
        return;
    }
    end_field(parser);
    parser->frame_open = false;
    parser->summary = NULL;
    evq_picture *picture = &parser->picture;
    picture->mbs = picture->depth == EVQ_DEPTH_SYNTAX ? parser->records : NULL;
    evq_intra_luma_end_frame(&parser->luma, picture);
    picture->slot_order[picture->slot] = picture->order;
    const evq_coverage coverage = {.summaries = parser->summaries,
                                   .records = parser->records,
                                   .covered = parser->covered,
                                   .motion = parser->motion[picture->slot],
                                   .kept_blocks = parser->layout.kept_blocks,
                                   .both_fields = parser->fields == EVQ_FRAME};
    evq_settle_coverage(parser->host, picture, &coverage, input_ended);
    parser->host->open = NULL;
    parser->host->decoded(parser->host->opaque, picture);
}

/* Whether pictures of the two can share a frame's memory and refer to each other. */
static bool same_sequence(const evq_parser *parser, const evq_sps *sps) {
    evq_layout layout = evq_layout_of(sps, parser->probe);
    const evq_sps *active = &parser->sps;
    return evq_same_layout(&layout, &parser->layout) &&
           sps->frame_mbs_only == active->frame_mbs_only &&
           sps->mb_adaptive_frame_field == active->mb_adaptive_frame_field &&
           sps->bit_depth_luma == active->bit_depth_luma &&
           sps->chroma_array_type == active->chroma_array_type &&
           sps->log2_max_frame_num == active->log2_max_frame_num;
}

static bool activate(evq_parser *parser, const evq_sps *sps) {
    if (!evq_size_allowed(parser->host, sps->mb_width, sps->mb_height)) {
        return false;
    }
    evq_note_size(parser->host, sps->width, sps->height);
    if (!same_sequence(parser, sps)) {
        evq_dpb_clear(&parser->dpb);
        /* Only an IDR picture may change the sequence. Any other is a join into a new stream. */
        parser->running &= parser->header.idr;
    }
    evq_layout layout = evq_layout_of(sps, parser->probe);
    if (!evq_same_layout(&layout, &parser->layout)) {
        parser->layout = (evq_layout){0};
        void *memory = parser->host->allocate(parser->host->opaque, &layout.geometry,
                                              evq_carve_layout(NULL, &layout, NULL));
        if (!memory) {
            return false;
        }
        evq_carve_layout(parser, &layout, memory);
        parser->layout = layout;
    }
    parser->sps = *sps;
    parser->dpb.slots = layout.geometry.slots;
    parser->dpb.max_frame_num = 1U << sps->log2_max_frame_num;
    return true;
}

static void describe_sequence(evq_picture *picture, const evq_sps *sps, const evq_pps *pps) {
    *picture = (evq_picture){
        .time = EDGEVQ_NO_TIME,
        .width = sps->width,
        .height = sps->height,
        .mb_width = sps->mb_width,
        .mb_height = sps->mb_height,
        .declared_rate = sps->frame_rate,
        .fixed_rate = sps->fixed_frame_rate,
        .profile = evq_profile_name(sps->profile_idc, sps->constraint_flags),
        .level = (float)sps->level_idc / 10,
        .bit_depth = sps->bit_depth_luma,
        .chroma_format = sps->chroma_format_idc,
        .order_implied = sps->pic_order_cnt_type == 2,
        .may_reorder = sps->pic_order_cnt_type != 2 && sps->max_num_reorder_frames != 0 &&
                       sps->profile_idc != EVQ_BASELINE,
        .order_step = 2,
        .number_period = 1U << sps->log2_max_frame_num,
        .max_references = sps->max_num_ref_frames,
        .reorder_frames = sps->max_num_reorder_frames,
        .cabac = pps->cabac,
        .tools = {.base_qp = (int8_t)(pps->pic_init_qp - EVQ_NEUTRAL_QP),
                  .chroma_qp_offset = pps->chroma_qp_index_offset,
                  .transform_8x8 = pps->transform_8x8_mode,
                  .weighted = pps->weighted_pred},
        .constrained_intra = pps->constrained_intra_pred,
        .first_ref = {EVQ_NO_SLOT, EVQ_NO_SLOT},
    };
    evq_step_scale(sps, pps, picture->step_scale);
}

/* Tracks whether references from before the start may still be wanted. */
static void follow_join(evq_parser *parser, const evq_next_picture *next) {
    const evq_slice_header *header = &parser->header;
    if (!parser->running) {
        evq_dpb_clear(&parser->dpb);
        parser->order = (evq_order_state){.previous_lsb = header->pic_order_cnt_lsb};
        evq_gaps_start(&parser->gaps, next);
        parser->join_frames = JOIN_FRAMES;
        parser->key_seen = false;
    }
    parser->key_seen |= header->type == EVQ_TYPE_I || parser->sei.recovery_point;
    evq_follow_join(parser->host, &parser->picture, &parser->join_frames, header->idr,
                    parser->key_seen);
}

static void begin_frame(evq_parser *parser, const evq_unit *nal, const evq_pps *pps) {
    const evq_slice_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    describe_sequence(picture, &parser->sps, pps);
    const evq_next_picture next = {.sps = &parser->sps,
                                   .header = header,
                                   .picture = picture,
                                   .scratch = &parser->first, /* free between frames */
                                   .dpb = &parser->dpb,
                                   .order = &parser->order,
                                   .host = parser->host};
    follow_join(parser, &next);
    evq_follow_idr_run(&parser->gaps, &next, parser->sei.encoder_began);
    parser->sei.encoder_began = false;
    if (header->idr) {
        evq_dpb_clear(&parser->dpb);
    } else {
        evq_fill_frame_gap(&parser->gaps, &next);
    }
    picture->slices = parser->summaries;
    picture->number = header->frame_num;
    picture->type = EVQ_TYPE_I;
    picture->idr = header->idr;
    picture->recovery = parser->sei.recovery_point;
    picture->reference = header->reference;
    picture->field_pictures = header->structure != EVQ_FRAME;
    picture->bottom_first = header->structure == EVQ_BOTTOM_FIELD;
    picture->mbaff = header->mbaff;
    picture->deblocking = header->deblocking;
    picture->lossless = parser->sps.transform_bypass && header->qp == 48 - 6 * picture->bit_depth;
    picture->restart = !parser->running;
    picture->slot = evq_dpb_take_slot(&parser->dpb, header->frame_num);
    parser->dpb.frames[picture->slot].mbaff = header->mbaff;
    for (uint32_t slot = 0; slot < parser->dpb.slots; slot++) {
        picture->slot_order[slot] = evq_picture_order(parser->dpb.frames[slot].order, EVQ_FRAME);
    }
    const evq_first_slice slice = {
        .type = header->type, .qp = header->qp, .suspect = nal->cut || header->first_mb > 0};
    evq_begin_picture(parser->host, picture, nal, slice);
    if (picture->depth == EVQ_DEPTH_SYNTAX) {
        evq_fill(parser->covered, 0, evq_frame_mbs(parser));
    }
    if (!parser->host->settings->no_luma) {
        evq_intra_luma_begin_frame(&parser->luma, &parser->sps,
                                   header->type == EVQ_TYPE_I &&
                                       picture->depth == EVQ_DEPTH_SYNTAX);
    }
    picture->presentation = parser->sps.presentation;
    if (parser->sei.transfer || header->idr || picture->restart) {
        parser->sei.lasting_transfer = parser->sei.transfer;
    }
    evq_prefer_hdr(&picture->presentation, parser->sei.lasting_transfer);
    parser->sei.recovery_point = false;
    parser->sei.transfer = 0;
    parser->running = parser->frame_open = true;
    parser->fields = 0;
}

/* 3.30: the second field follows the first, with the other parity and the same frame_num. */
static bool is_second_field(const evq_parser *parser) {
    const evq_slice_header *header = &parser->header;
    const evq_slice_header *first = &parser->first;
    return (parser->fields ^ header->structure) == EVQ_FRAME && !header->idr &&
           header->reference == first->reference &&
           header->frame_num == (first->resets_order ? 0 : first->frame_num);
}

static void begin_field(evq_parser *parser) {
    const evq_slice_header *header = &parser->header;
    int32_t *order = parser->dpb.frames[parser->picture.slot].order;
    evq_derive_order(&parser->order, &parser->sps, header, order);
    if (!parser->fields && header->structure != EVQ_FRAME) {
        order[0] = order[1] = evq_picture_order(order, header->structure);
    }
    parser->fields |= header->structure;
    parser->picture.order = evq_picture_order(order, parser->fields);
    parser->picture.order_reset |= header->resets_order;
    parser->first = *header;
    parser->field_open = true;
}

bool evq_enter_picture(evq_parser *parser, const evq_unit *nal, const evq_pps *pps) {
    const evq_sps *sps = &parser->sets.sps[pps->sps_id];
    bool continues = parser->frame_open && same_sequence(parser, sps);
    if (continues && !evq_begins_picture(&parser->header, &parser->first)) {
        return true;
    }
    if (continues && is_second_field(parser)) {
        end_field(parser);
    } else {
        evq_end_frame(parser, false);
        if (!activate(parser, sps)) {
            return false;
        }
        begin_frame(parser, nal, pps);
    }
    begin_field(parser);
    return true;
}
