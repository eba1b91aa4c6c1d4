/* Sorts NAL units by type (7.4.1), and reads each slice as deeply as the probe asks. */
#include "codec/h264/layout.h"
#include "codec/h264/picture.h"
#include "codec/nal/slices.h"

/* Table 7-1. */
enum {
    NAL_SLICE = 1,
    NAL_PARTITION_A = 2,
    NAL_PARTITION_B = 3,
    NAL_PARTITION_C = 4,
    NAL_IDR = 5,
    NAL_SEI = 6,
    NAL_SPS = 7,
    NAL_PPS = 8,
    NAL_OTHER_LAYER = 20,
    NAL_DEPTH_LAYER = 21
};

static void configure(void *state, evq_codec_host *host) {
    evq_parser *parser = state;
    parser->host = host;
    parser->probe = host->settings->probe;
    evq_mb_state *unavailable = &parser->slice.unavailable;
    unavailable->cbp = 15; /* its luma counts as coded (9.3.3.1.1.4) */
    evq_fill(unavailable->ref, EVQ_REF_UNAVAILABLE, sizeof unavailable->ref);
    evq_cabac_build_tables(&parser->slice.model);
    evq_cavlc_build_tables(&parser->slice.cavlc);
}

static void note_slice(evq_parser *parser, const evq_reference_lists *lists) {
    const evq_slice_header *header = &parser->header;
    if (parser->fields == header->structure) { /* the first field */
        evq_note_slice_type(&parser->picture, header->type);
    }
    for (int list = 0; list < 2; list++) {
        if (header->num_ref_idx_active[list]) {
            evq_reference head = lists->entries[list][0];
            evq_note_list_head(&parser->picture, list, head.fields ? head.slot : EVQ_MISSING_SLOT,
                               header->weight);
        }
    }
}

static void read_slice_body(evq_parser *parser, const evq_unit *nal, const evq_pps *pps,
                            uint32_t data_position) {
    const evq_slice_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    bool unreadable =
        pps->slice_groups || header->switching || (nal->data[0] & 31) == NAL_PARTITION_A;
    if (unreadable && parser->layout.parses) {
        parser->host->warnings |= EDGEVQ_WARNING_HEADERS_ONLY;
        picture->depth = EVQ_DEPTH_HEADERS;
    }
    evq_reference_lists lists;
    const int32_t *orders = parser->dpb.frames[picture->slot].order;
    evq_build_lists(&parser->dpb, header, evq_picture_order(orders, header->structure), &lists);
    note_slice(parser, &lists);

    parser->summary = &parser->summaries[picture->slice_count];
    *parser->summary = (evq_slice_summary){.first_mb = header->first_mb,
                                           .bytes = (uint32_t)nal->size,
                                           .type = header->type,
                                           .qp = header->qp,
                                           .second_field = parser->fields != header->structure,
                                           .broken = nal->cut};
    if (picture->depth == EVQ_DEPTH_SYNTAX) {
        evq_read_slice_data(parser, pps, &lists, nal, data_position);
    }
    picture->slice_count++;
}

static void read_slice(evq_parser *parser, const evq_unit *nal) {
    evq_bits bits = evq_read_start(parser->header_bytes, EVQ_HEADER_BYTES, nal);
    evq_header_result result = evq_read_slice_header(&parser->header, &bits, &parser->sets);
    if (result != EVQ_HEADER_READ) {
        bool waiting = result == EVQ_HEADER_NO_PARAMETERS && !parser->running;
        evq_pass_over_slice(parser->host, waiting);
        return;
    }
    if (!evq_may_work(parser->host)) {
        return;
    }
    const evq_pps *pps = &parser->sets.pps[parser->header.pps_id];
    if (parser->header.redundant || !evq_enter_picture(parser, nal, pps)) {
        return;
    }
    evq_add_bytes(&parser->picture, nal->size);
    if (parser->picture.slice_count == evq_frame_mbs(parser)) {
        parser->host->warnings |= parser->header.colour_plane_id ? 0 : EDGEVQ_WARNING_CORRUPT;
    } else if (parser->header.colour_plane_id == 0) { /* of separate planes, the luma one */
        read_slice_body(parser, nal, pps, bits.position);
    }
}

static void read_parameters(evq_parser *parser, const evq_unit *nal, int type) {
    evq_bits bits = evq_bits_from_nal(nal->data, nal->kept);
    if (type == NAL_SEI) {
        evq_read_sei(&parser->sei, &bits);
    } else if (type == NAL_PPS) {
        parser->host->warnings |= evq_read_pps(&parser->sets, &bits) ? 0 : EDGEVQ_WARNING_CORRUPT;
    } else if (!evq_read_sps(&parser->sets, &bits)) {
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
    }
}

static void read_unit(void *state, const evq_unit *nal) {
    evq_parser *parser = state;
    if (nal->data[0] & 0x80) { /* forbidden_zero_bit */
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
        return;
    }
    int type = nal->data[0] & 31;
    switch (type) {
    case NAL_SLICE:
    case NAL_PARTITION_A:
    case NAL_IDR:
        read_slice(parser, nal);
        break;
    case NAL_PARTITION_B:
    case NAL_PARTITION_C:
        evq_add_bytes(&parser->picture, nal->size);
        break;
    case NAL_SEI:
    case NAL_SPS:
    case NAL_PPS:
        if (!nal->cut) {
            read_parameters(parser, nal, type);
        }
        break;
    case NAL_OTHER_LAYER:
    case NAL_DEPTH_LAYER:
        parser->host->warnings |= EDGEVQ_WARNING_BASE_LAYER;
        break;
    default:
        break;
    }
}

static size_t read_piece(void *state, const evq_unit *nal) {
    evq_parser *parser = state;
    const evq_piece_reader reader = {parser,           &parser->slice.piece,
                                     &parser->picture, &parser->summary,
                                     read_unit,        evq_resume_slice_data};
    return evq_read_piece(&reader, nal);
}

/* A sequence parameter set with a profile and a level that exist. In HEVC these bytes would be the
 * header of a layer that no stream has. */
static bool recognise(const uint8_t *data, size_t size) {
    const uint8_t highest_level = 62;
    return size > 7 && (data[0] & 0x9f) == NAL_SPS && data[0] != NAL_SPS &&
           evq_profile_name(data[1], data[2]) && (data[2] & 3) == 0 && data[3] <= highest_level;
}

static evq_unit_kind classify(uint8_t header) {
    int type = header & 31;
    if (type == NAL_SLICE || type == NAL_IDR) {
        return EVQ_UNIT_SLICE;
    }
    return type == NAL_SPS || type == NAL_PPS ? EVQ_UNIT_PARAMETERS : EVQ_UNIT_OTHER;
}

static void restart(void *state) {
    evq_parser *parser = state;
    evq_end_frame(parser, true);
    parser->running = false;
    evq_luma_restart(&parser->luma.collector);
}

static void release(void *state) {
    evq_parser *parser = state;
    evq_end_frame(parser, false);
    parser->layout = (evq_layout){0};
}

const evq_codec evq_h264_codec = {
    .traits = {.id = EDGEVQ_CODEC_H264,
               .loss_handling = EVQ_LOSS_CONCEALED,
               .h264_partitions = true},
    .has_side_data = true,
    .state_bytes = sizeof(evq_parser),
    .recognise = recognise,
    .classify = classify,
    .measure = evq_h264_measure,
    .configure = configure,
    .read = read_piece,
    .restart = restart,
    .release = release,
};
