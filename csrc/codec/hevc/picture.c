/* The life of a picture: its first slice opens it, and the next picture's closes it. */
#include "codec/hevc/state.h"
#include "codec/nal/slices.h"

/* After a start without a key frame, so many pictures may refer to what came before it. */
#define JOIN_FRAMES 32
#define LUMA_WORK 4   /* for each 16x16 block, beside the 1 of parsing it */
#define LOSSLESS_QP 4 /* a step of 1, which is what encoders declare for lossless pictures */

void evq_hevc_end_picture(hevc_parser *parser, bool input_ended) {
    evq_picture *picture = &parser->picture;
    if (!parser->host->open) {
        return;
    }
    parser->host->open = NULL;
    parser->summary = NULL;
    hevc_stored_picture *stored = &parser->stream.dpb.pictures[parser->index];
    stored->intra = picture->type == EVQ_TYPE_I;
    if (picture->depth == EVQ_DEPTH_SYNTAX) {
        picture->mbs = parser->maps.records;
        picture->lossless = picture->slice_count && !parser->slice.lossy;
        stored->has_motion = parser->slice.own_motion != NULL;
    }
    if (stored->has_motion && !stored->intra) {
        parser->stream.latest_motion = parser->index + 1;
    }
    evq_hevc_settle_coverage(parser, input_ended);
    if (parser->rebuilding && picture->mbs && !picture->mbs_lost) {
        picture->luma = &parser->maps.luma;
    }
    parser->host->decoded(parser->host->opaque, picture);
}

bool evq_hevc_same_sequence(const hevc_parser *parser, const hevc_sps *sps) {
    const hevc_sps *active = &parser->sps;
    return sps->width == active->width && sps->height == active->height &&
           sps->log2_ctb_size == active->log2_ctb_size &&
           sps->log2_min_cb_size == active->log2_min_cb_size &&
           sps->bit_depth_luma == active->bit_depth_luma &&
           sps->chroma_array_type == active->chroma_array_type &&
           sps->log2_max_pic_order_cnt_lsb == active->log2_max_pic_order_cnt_lsb;
}

static bool allocate(hevc_parser *parser, const hevc_layout *layout) {
    evq_codec_host *host = parser->host;
    parser->layout = (hevc_layout){0};
    size_t bytes = evq_hevc_carve_maps(&parser->maps, layout, NULL);
    void *memory = host->allocate(host->opaque, &layout->geometry, bytes);
    if (!memory) {
        return false;
    }
    evq_hevc_carve_maps(&parser->maps, layout, memory);
    if (layout->rebuilds_luma) {
        evq_hevc_build_basis(parser->maps.rebuild);
    }
    for (int index = 0; index < HEVC_DPB_SIZE; index++) {
        parser->stream.dpb.pictures[index].has_motion = false;
    }
    parser->stream.latest_motion = 0;
    parser->layout = *layout;
    return true;
}

static bool activate(hevc_parser *parser, const hevc_sps *sps) {
    if (!evq_size_allowed(parser->host, sps->mb_width, sps->mb_height)) {
        return false;
    }
    evq_note_size(parser->host, sps->cropped_width, sps->cropped_height);
    if (!evq_hevc_same_sequence(parser, sps)) {
        /* Only a key frame may change the sequence. Any other is a join into a new stream. */
        parser->stream.running &= hevc_is_irap(parser->segment.nal_type);
        parser->stream.sequence_ended = true;
    }
    hevc_layout layout = evq_hevc_layout_of(sps, parser->host->settings);
    if (!evq_hevc_same_layout(&layout, &parser->layout) && !allocate(parser, &layout)) {
        return false;
    }
    parser->sps = *sps;
    return true;
}

static void describe_sequence(hevc_parser *parser, const hevc_pps *pps) {
    const hevc_sps *sps = &parser->sps;
    float vps_rate = parser->sets.vps_frame_rates[sps->vps_id];
    evq_picture *picture = &parser->picture;
    *picture = (evq_picture){
        .profile = evq_hevc_profile_name(sps->profile),
        .level = (float)sps->profile.level_idc / 30,
        .width = sps->cropped_width,
        .height = sps->cropped_height,
        .mb_width = sps->mb_width,
        .mb_height = sps->mb_height,
        .declared_rate = sps->vui.frame_rate > 0 ? sps->vui.frame_rate : vps_rate,
        .fixed_rate = sps->vui.fixed_rate,
        .bit_depth = sps->bit_depth_luma,
        .chroma_format = sps->chroma_format_idc,
        .max_references = sps->max_dec_pic_buffering - 1,
        .reorder_frames = sps->max_num_reorder_pics,
        .may_reorder = sps->max_num_reorder_pics > 0,
        .order_step = 1,
        .single_field = sps->vui.field_seq,
        .time = EDGEVQ_NO_TIME,
        .cabac = true,
        .tools = {.base_qp = (int8_t)(pps->init_qp - EVQ_NEUTRAL_QP),
                  .weighted = pps->weighted_pred,
                  .block_qps = pps->cu_qp_delta_enabled,
                  .sample_offsets = sps->sample_adaptive_offset_enabled},
        .constrained_intra = pps->constrained_intra_pred,
        .first_ref = {EVQ_NO_SLOT, EVQ_NO_SLOT},
    };
    const hevc_scaling *scaling = hevc_active_scaling(sps, pps);
    for (int i = 0; i < 2 * EVQ_BANDS; i++) {
        int inter = i / EVQ_BANDS, band = i % EVQ_BANDS;
        picture->step_scale[inter][band] =
            scaling ? (float)scaling->band_means[inter][band] / 16 : 1;
    }
}

/* Tracks whether references from before the start may still be wanted. */
static void follow_join(hevc_parser *parser) {
    hevc_stream *stream = &parser->stream;
    bool can_begin = true;
    if (!stream->running) { /* they are counted from the next picture on, wherever it began */
        can_begin = parser->header.type == EVQ_TYPE_I || stream->sei.recovery_point;
        stream->join_frames = JOIN_FRAMES + can_begin;
    }
    evq_follow_join(parser->host, &parser->picture, &stream->join_frames,
                    hevc_is_irap(parser->segment.nal_type), can_begin);
}

static void choose_depth(hevc_parser *parser, const evq_unit *nal) {
    evq_picture *picture = &parser->picture;
    const evq_first_slice slice = {.type = parser->header.type,
                                   .qp = parser->header.qp,
                                   .suspect = nal->cut || parser->segment.first_mb > 0};
    evq_begin_picture(parser->host, picture, nal, slice);
    bool parses = picture->depth == EVQ_DEPTH_SYNTAX;
    bool intra = parses && parser->header.type == EVQ_TYPE_I;
    parser->rebuilding = parser->layout.rebuilds_luma &&
                         evq_luma_due(&parser->maps.luma, intra, picture->declared_rate);
    if (parses) {
        evq_fill(parser->maps.covered, 0, parser->layout.ctbs);
        parser->slice.lossy = false;
        parser->slice.turn = 0;
        parser->slice.own_motion = picture->reference ? parser->maps.motion[parser->index] : NULL;
    }
    if (parser->rebuilding) {
        evq_luma_begin(&parser->maps.luma, picture->bit_depth);
        parser->host->work_left -= LUMA_WORK * (int64_t)hevc_picture_mbs(parser);
    }
}

static void describe_picture(hevc_parser *parser, const hevc_pps *pps, bool afresh) {
    const hevc_segment *segment = &parser->segment;
    evq_picture *picture = &parser->picture;
    picture->slices = parser->maps.summaries;
    picture->type = EVQ_TYPE_I;
    picture->idr = afresh;
    picture->recovery =
        !afresh && (hevc_is_irap(segment->nal_type) || parser->stream.sei.recovery_point);
    picture->reference = !hevc_is_sub_layer_non_reference(segment->nal_type) ||
                         segment->temporal_id + 1 < parser->sps.max_sub_layers;
    picture->temporal_layer = segment->temporal_id;
    picture->deblocking = parser->header.deblocking;
    picture->lossless = pps->transquant_bypass_enabled && parser->header.qp <= LOSSLESS_QP;
    picture->restart = !parser->stream.running;
}

bool evq_hevc_begin_picture(hevc_parser *parser, const evq_unit *nal, const hevc_pps *pps) {
    hevc_stream *stream = &parser->stream;
    uint8_t type = parser->segment.nal_type;
    /* Such a picture refers to some from before the start, so no decoder shows it (8.1.3). */
    if ((hevc_is_rasl(type) && stream->skips_leading) ||
        !activate(parser, &parser->sets.sps[pps->sps_id])) {
        return false;
    }
    bool afresh =
        hevc_is_irap(type) && (type != HEVC_CRA || !stream->running || stream->sequence_ended);
    if (!hevc_is_leading(type)) {
        stream->skips_leading = afresh;
    }
    describe_sequence(parser, pps);
    follow_join(parser);
    evq_hevc_place_picture(parser, afresh);
    describe_picture(parser, pps, afresh);
    choose_depth(parser, nal);
    parser->picture.presentation = parser->sps.vui.presentation;
    if (stream->sei.transfer || parser->picture.idr) {
        stream->lasting_transfer = stream->sei.transfer;
    }
    evq_prefer_hdr(&parser->picture.presentation, stream->lasting_transfer);
    parser->nal_type = type;
    parser->pic_order_cnt_lsb = parser->header.pic_order_cnt_lsb;
    stream->sei = (hevc_sei){0};
    stream->running = true;
    stream->sequence_ended = false;
    return true;
}
