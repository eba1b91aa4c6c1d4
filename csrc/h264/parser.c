/* Sorts NAL units by type (7.4.1), and reads each slice as deeply as the probe asks. */
#include "h264/parser.h"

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

/* Ten bytes can skip every macroblock of a huge picture. So that a small input cannot buy minutes
 * of work, macroblocks are paid for in bytes, at a price that a still 2160p picture affords. */
#define WORK_A_BYTE 4096

/* Decoding a macroblock takes far longer than parsing it, so a decoder may save up fewer. */
static int64_t most_work_saved(const evq_parser *parser) {
    return INT64_C(1) << (parser->probe == EDGEVQ_PROBE_DECODER ? 21 : 25);
}

void evq_parser_init(evq_parser *parser, const edgevq_settings *settings,
                     const evq_parser_host *host) {
    parser->host = *host;
    parser->probe = settings->probe;
    parser->max_macroblocks = settings->max_macroblocks;
    parser->sampler.budget = settings->budget;
    parser->work_left = most_work_saved(parser);
    evq_mb_state *unavailable = &parser->slice.unavailable;
    unavailable->cbp = 15; /* its luma counts as coded (9.3.3.1.1.4) */
    evq_fill(unavailable->ref, EVQ_REF_UNAVAILABLE, sizeof unavailable->ref);
    evq_cabac_build_transitions(&parser->slice.model);
    evq_cavlc_build_tables(&parser->slice.cavlc);
}

evq_layout evq_parser_layout(const evq_sps *sps, edgevq_probe probe) {
    const uint8_t baseline = 66;
    bool parses = probe == EDGEVQ_PROBE_PARSER || probe == EDGEVQ_PROBE_SAMPLED;
    uint32_t slots = (uint32_t)evq_max(sps->max_num_ref_frames, 1) + 1;
    return (evq_layout){
        .geometry = {sps->mb_width, sps->mb_height, slots, probe != EDGEVQ_PROBE_HEADERS},
        .parses = parses,
        .keeps_motion = parses && sps->profile_idc != baseline,
        .compact = sps->frame_mbs_only && sps->direct_8x8_inference,
    };
}

void evq_parser_carve(evq_parser *parser, const evq_layout *layout, evq_carver *carver) {
    size_t width = layout->geometry.mb_width;
    size_t mbs = width * layout->geometry.mb_height;
    size_t parsed = layout->parses ? mbs : 0;
    evq_slice_summary *summaries = evq_carve(carver, mbs * sizeof *summaries);
    evq_mb *records = evq_carve(carver, parsed * sizeof *records);
    uint8_t *covered = evq_carve(carver, parsed);
    evq_mb_state *ring = evq_carve(carver, parsed ? 2 * (width + 2) * sizeof *ring : 0);
    evq_motion_store motion[EVQ_MAX_SLOTS] = {0};
    for (uint32_t slot = 0; layout->keeps_motion && slot < layout->geometry.slots; slot++) {
        motion[slot].mbs = evq_carve(carver, mbs * sizeof(evq_colocated));
        motion[slot].vectors =
            evq_carve(carver, mbs * (layout->compact ? 4 : 16) * sizeof(evq_vector));
    }
    if (parser) {
        parser->summaries = summaries;
        parser->records = records;
        parser->covered = covered;
        parser->ring = ring;
        evq_copy(parser->motion, motion, sizeof motion);
    }
}

/* Unescapes a copy of the unit's start, so that a slice that is only glanced at costs little. */
static evq_bits read_start(evq_parser *parser, const evq_nal *nal) {
    size_t size = nal->kept < EVQ_HEADER_BYTES ? nal->kept : EVQ_HEADER_BYTES;
    evq_copy(parser->header_bytes, nal->data, size);
    return evq_bits_from_nal(parser->header_bytes, size);
}

static void note_slice(evq_parser *parser, const evq_reference_lists *lists) {
    const evq_slice_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    bool first_field = parser->fields == header->structure;
    if (first_field && picture->type != EVQ_TYPE_B && header->type != EVQ_TYPE_I) {
        picture->type = header->type;
    }
    for (int list = 0; list < 2; list++) {
        if (header->num_ref_idx_active[list] && picture->first_ref[list] == EVQ_NO_SLOT) {
            evq_reference head = lists->entries[list][0];
            picture->first_ref[list] = head.fields ? head.slot : EVQ_MISSING_SLOT;
        }
    }
}

static void read_slice_body(evq_parser *parser, const evq_nal *nal, const evq_pps *pps,
                            uint32_t data_position) {
    const evq_slice_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    bool unreadable =
        pps->slice_groups || header->switching || (nal->data[0] & 31) == NAL_PARTITION_A;
    if (unreadable && parser->layout.parses) {
        parser->warnings |= EDGEVQ_WARNING_HEADERS_ONLY;
        picture->depth = EVQ_DEPTH_HEADERS;
    }
    evq_reference_lists lists;
    const int32_t *orders = parser->dpb.frames[picture->slot].order;
    evq_build_lists(&parser->dpb, header, evq_picture_order(orders, header->structure), &lists);
    note_slice(parser, &lists);

    evq_slice_summary *summary = &parser->summaries[picture->slice_count];
    *summary = (evq_slice_summary){.first_mb = header->first_mb,
                                   .bytes = (uint32_t)nal->size,
                                   .type = header->type,
                                   .qp = header->qp,
                                   .second_field = parser->fields != header->structure,
                                   .broken = nal->cut};
    if (picture->depth == EVQ_DEPTH_SYNTAX) {
        evq_bits bits = evq_bits_from_nal(nal->data, nal->kept);
        bits.position = data_position;
        evq_read_slice_data(parser, pps, &lists, bits, summary);
        parser->work_left -= summary->mb_count;
    }
    picture->slice_count++;
}

static void add_bytes(evq_picture *picture, size_t size) {
    picture->bytes += picture->bytes < UINT32_MAX / 2 ? (uint32_t)size : 0;
}

static void read_slice(evq_parser *parser, const evq_nal *nal) {
    evq_bits bits = read_start(parser, nal);
    evq_header_result result = evq_read_slice_header(&parser->header, &bits, &parser->sets);
    if (result != EVQ_HEADER_READ) {
        bool waiting = result == EVQ_HEADER_NO_PARAMETERS && !parser->running;
        parser->warnings |= waiting ? EDGEVQ_WARNING_JOINED : EDGEVQ_WARNING_CORRUPT;
        return;
    }
    if (parser->work_left < 0) {
        parser->host.fail(parser->host.opaque, EDGEVQ_ERROR_LIMIT,
                          "the stream declares far more picture than its bytes can hold "
                          "(the limit is 4096 macroblocks a byte)");
        return;
    }
    const evq_pps *pps = &parser->sets.pps[parser->header.pps_id];
    if (parser->header.redundant || !evq_enter_picture(parser, nal, pps)) {
        return;
    }
    add_bytes(&parser->picture, nal->size);
    if (parser->picture.slice_count == evq_frame_mbs(parser)) {
        parser->warnings |= parser->header.colour_plane_id ? 0 : EDGEVQ_WARNING_CORRUPT;
    } else if (parser->header.colour_plane_id == 0) { /* of separate planes, the luma one */
        read_slice_body(parser, nal, pps, bits.position);
    }
}

static void read_parameters(evq_parser *parser, const evq_nal *nal, int type) {
    evq_bits bits = evq_bits_from_nal(nal->data, nal->kept);
    if (type == NAL_SEI) {
        evq_read_sei(&parser->sei, &bits);
    } else if (type == NAL_PPS) {
        parser->warnings |= evq_read_pps(&parser->sets, &bits) ? 0 : EDGEVQ_WARNING_CORRUPT;
    } else {
        const evq_sps *sps = evq_read_sps(&parser->sets, &bits);
        if (!sps) {
            parser->warnings |= EDGEVQ_WARNING_CORRUPT;
        } else if (!parser->host.announce(parser->host.opaque, sps)) {
            /* Slices of any sequence would now be cut short, and pass for loss. */
            for (int id = 0; id < EVQ_MAX_SPS; id++) {
                parser->sets.sps[id].valid = false;
            }
        }
    }
}

void evq_parser_read(evq_parser *parser, const evq_nal *nal) {
    int64_t work = parser->work_left + (int64_t)nal->size * WORK_A_BYTE;
    parser->work_left = work < most_work_saved(parser) ? work : most_work_saved(parser);
    if (nal->data[0] & 0x80) { /* forbidden_zero_bit */
        parser->warnings |= EDGEVQ_WARNING_CORRUPT;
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
        add_bytes(&parser->picture, nal->size);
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
        parser->warnings |= EDGEVQ_WARNING_BASE_LAYER;
        break;
    default:
        break;
    }
}
