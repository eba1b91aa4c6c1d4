/* Sorts NAL units by type (7.4.2), and reads each slice segment as deeply as the probe asks. */
#include "codec/hevc/state.h"
#include "codec/nal/slices.h"

static void note_slice(hevc_parser *parser) {
    const hevc_slice_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    if (header->type == EVQ_TYPE_I) {
        return;
    }
    evq_note_slice_type(picture, header->type);
    parser->rebuilding = false;
    for (int list = 0; list < 2; list++) {
        if (header->num_ref_idx_active[list]) {
            const hevc_reference *head = evq_hevc_list_entry(&parser->references, header, list, 0);
            evq_note_list_head(picture, list,
                               head ? hevc_slot_of(parser, head->index) : picture->slot,
                               header->weight);
        }
    }
}

static void read_slice_body(hevc_parser *parser, const evq_unit *nal, const hevc_pps *pps,
                            uint32_t position) {
    const hevc_sps *sps = &parser->sets.sps[pps->sps_id];
    evq_picture *picture = &parser->picture;
    if (parser->layout.parses &&
        (sps->headers_only || evq_hevc_extensions(sps, pps).headers_only)) {
        parser->host->warnings |= EDGEVQ_WARNING_HEADERS_ONLY;
        picture->depth = EVQ_DEPTH_HEADERS;
    }
    bool parses = picture->depth == EVQ_DEPTH_SYNTAX;
    if (parses && parser->segment.dependent && parser->segment.first_mb != parser->resume_mb) {
        parser->header_holds = false; /* the segment that it goes on from was lost */
        return;
    }
    if (parses && !evq_hevc_prepare_slice(parser, pps)) {
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
        parser->header_holds = false;
        return;
    }
    note_slice(parser);
    parser->summary = &parser->maps.summaries[picture->slice_count++];
    *parser->summary = (evq_slice_summary){.first_mb = parser->segment.first_mb,
                                           .bytes = (uint32_t)nal->size,
                                           .type = parser->header.type,
                                           .qp = parser->header.qp,
                                           .broken = nal->cut};
    if (parses) {
        evq_hevc_read_slice_data(parser, nal, position);
    }
}

/* Segments come in the order of their addresses (7.4.2.4.5). */
static bool comes_later(const hevc_parser *parser) {
    const evq_picture *picture = &parser->picture;
    return picture->slice_count == 0 ||
           (parser->segment.first_mb > picture->slices[picture->slice_count - 1].first_mb &&
            picture->slice_count < parser->layout.ctbs);
}

/* Finds the segment's picture, which may have lost its first. Returns whether to read it. */
static bool enter_picture(hevc_parser *parser, const evq_unit *nal, const hevc_pps *pps) {
    const hevc_segment *segment = &parser->segment;
    bool alike = parser->host->open && segment->nal_type == parser->nal_type &&
                 evq_hevc_same_sequence(parser, &parser->sets.sps[pps->sps_id]);
    if (segment->dependent) {
        return alike && parser->header_holds && segment->pps_id == parser->header_pps_id &&
               comes_later(parser);
    }
    if (alike && parser->header.pic_order_cnt_lsb == parser->pic_order_cnt_lsb) {
        if (comes_later(parser) && !segment->first_in_picture) {
            return true;
        }
        /* Only key frames in a row can have one order count. Anything else came twice. */
        if (!hevc_is_irap(segment->nal_type)) {
            return false;
        }
    }
    evq_hevc_end_picture(parser, false);
    return evq_hevc_begin_picture(parser, nal, pps);
}

/* Returns whether a dependent segment could go on from it. */
static bool read_segment(hevc_parser *parser, const evq_unit *nal) {
    hevc_segment *segment = &parser->segment;
    evq_bits bits = evq_read_start(parser->header_bytes, HEVC_HEADER_BYTES, nal);
    bits.position = 8 * HEVC_NAL_HEADER_BYTES;
    hevc_header_result result = evq_hevc_read_segment(segment, &bits, &parser->sets);
    const hevc_pps *pps = &parser->sets.pps[segment->pps_id];
    if (result != HEVC_HEADER_READ ||
        (!segment->dependent &&
         !evq_hevc_read_slice_header(&parser->header, &bits, segment->nal_type,
                                     &parser->sets.sps[pps->sps_id], pps))) {
        bool waiting = result == HEVC_HEADER_NO_PARAMETERS && !parser->stream.running;
        evq_pass_over_slice(parser->host, waiting);
        return false;
    }
    if (parser->header.colour_plane_id) { /* of separate planes, only luma's counts */
        evq_add_bytes(&parser->picture, nal->size);
        return false;
    }
    if (!evq_may_work(parser->host) || !enter_picture(parser, nal, pps)) {
        return false;
    }
    evq_add_bytes(&parser->picture, nal->size);
    parser->header_holds = true;
    parser->header_pps_id = segment->pps_id;
    read_slice_body(parser, nal, pps, bits.position);
    return parser->header_holds;
}

static void read_parameters(hevc_parser *parser, const evq_unit *nal, uint8_t type) {
    evq_bits bits = hevc_bits_from_nal(nal->data, nal->kept);
    if (type == HEVC_VPS) {
        evq_hevc_read_vps(&parser->sets, &bits);
    } else if (type == HEVC_SPS) {
        parser->host->warnings |=
            evq_hevc_read_sps(&parser->sets, &bits) ? 0 : EDGEVQ_WARNING_CORRUPT;
    } else if (type == HEVC_PREFIX_SEI) {
        evq_hevc_read_sei(&parser->stream.sei, &bits);
    } else if (!evq_hevc_read_pps(&parser->sets, &bits)) {
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
    }
}

static bool is_parameter_set(uint8_t type) {
    return type >= HEVC_VPS && type <= HEVC_PPS;
}

static void read_unit(void *state, const evq_unit *nal) {
    hevc_parser *parser = state;
    uint8_t type = hevc_nal_type(nal->data[0]);
    /* forbidden_zero_bit and nuh_temporal_id_plus1 */
    if (nal->kept < HEVC_NAL_HEADER_BYTES || (nal->data[0] & 0x80) || !(nal->data[1] & 7)) {
        parser->host->warnings |= EDGEVQ_WARNING_CORRUPT;
    } else if ((nal->data[0] & 1) || (nal->data[1] >> 3)) { /* nuh_layer_id */
        parser->host->warnings |= hevc_is_slice(type) ? EDGEVQ_WARNING_BASE_LAYER : 0;
    } else if (hevc_is_slice(type)) {
        parser->header_holds = read_segment(parser, nal);
    } else if ((is_parameter_set(type) || type == HEVC_PREFIX_SEI) && !nal->cut) {
        read_parameters(parser, nal, type);
    } else if (type == HEVC_EOS || type == HEVC_EOB) {
        parser->stream.sequence_ended = true;
        parser->nal_type = type; /* no slice can belong to the open picture now */
    } else if (type == HEVC_DOLBY_VISION_METADATA) {
        /* It follows its picture's slices. Profile 5 names no transfer, and has PQ's. */
        evq_presentation *presentation = &parser->picture.presentation;
        presentation->transfer =
            evq_is_hdr(presentation->transfer) ? presentation->transfer : EVQ_TRANSFER_PQ;
    } else if (type == HEVC_DOLBY_VISION_LAYER) {
        parser->host->warnings |= EDGEVQ_WARNING_BASE_LAYER;
    }
}

static size_t read_piece(void *state, const evq_unit *nal) {
    hevc_parser *parser = state;
    const evq_piece_reader reader = {parser,           &parser->slice.piece,
                                     &parser->picture, &parser->summary,
                                     read_unit,        evq_hevc_resume_slice_data};
    return evq_read_piece(&reader, nal);
}

/* A video parameter set has 16 reserved bits of 1. In a sequence parameter set, the flags of
 * profiles that do not exist are a run of zeros that has to be escaped. */
static bool recognise(const uint8_t *data, size_t size) {
    if (size < 16 || data[1] != 1) {
        return false;
    }
    if (data[0] == HEVC_VPS << 1) {
        return data[4] == 0xff && data[5] == 0xff;
    }
    return data[0] == HEVC_SPS << 1 && data[3] < 0x40 && data[6] == 0 &&
           (data[7] == 0 || (data[5] == 0 && data[7] == 3 && data[8] == 0));
}

static evq_unit_kind classify(uint8_t header) {
    uint8_t type = hevc_nal_type(header);
    if (header & 0x81) {
        return EVQ_UNIT_OTHER;
    }
    return hevc_is_slice(type)      ? EVQ_UNIT_SLICE
           : is_parameter_set(type) ? EVQ_UNIT_PARAMETERS
                                    : EVQ_UNIT_OTHER;
}

static void configure(void *state, evq_codec_host *host) {
    hevc_parser *parser = state;
    parser->host = host;
    evq_cabac_init_transitions(&parser->slice.transitions);
    evq_hevc_build_residual_tables(&parser->slice.tables);
}

static void restart(void *state) {
    hevc_parser *parser = state;
    evq_hevc_end_picture(parser, true);
    parser->stream = (hevc_stream){0};
    evq_luma_restart(&parser->maps.luma);
}

static void release(void *state) {
    hevc_parser *parser = state;
    evq_hevc_end_picture(parser, false);
    parser->layout = (hevc_layout){0};
}

const evq_codec evq_hevc_codec = {
    .traits = {.id = EDGEVQ_CODEC_HEVC, .loss_handling = EVQ_LOSS_WITHHELD},
    .state_bytes = sizeof(hevc_parser),
    .recognise = recognise,
    .classify = classify,
    .measure = evq_hevc_measure,
    .configure = configure,
    .read = read_piece,
    .restart = restart,
    .release = release,
};
