#include "codec/h264/slice_header.h"

static void read_order_count(evq_slice_header *header, evq_bits *bits, const evq_sps *sps,
                             const evq_pps *pps) {
    bool has_bottom =
        pps->bottom_field_pic_order_in_frame_present && header->structure == EVQ_FRAME;
    if (sps->pic_order_cnt_type == 0) {
        header->pic_order_cnt_lsb = evq_read_u(bits, sps->log2_max_pic_order_cnt_lsb);
        header->delta_pic_order_cnt_bottom = has_bottom ? evq_read_se(bits) : 0;
    } else if (sps->pic_order_cnt_type == 1 && !sps->delta_pic_order_always_zero) {
        header->delta_pic_order_cnt[0] = evq_read_se(bits);
        header->delta_pic_order_cnt[1] = has_bottom ? evq_read_se(bits) : 0;
    }
}

static bool read_list_sizes(evq_slice_header *header, evq_bits *bits, const evq_pps *pps) {
    int lists = header->type == EVQ_TYPE_B ? 2 : 1;
    bool overridden = evq_read_flag(bits);
    for (int list = 0; list < lists; list++) {
        uint32_t last = overridden ? evq_read_ue(bits) : pps->num_ref_idx_default_active[list] - 1U;
        if (last >= (header->structure == EVQ_FRAME ? EVQ_MAX_LIST / 2 : EVQ_MAX_LIST)) {
            return false;
        }
        header->num_ref_idx_active[list] = (uint8_t)(last + 1);
    }
    return true;
}

/* 7.3.3.1. */
static bool read_modifications(evq_slice_header *header, evq_bits *bits, int list) {
    if (!header->num_ref_idx_active[list] || !evq_read_flag(bits)) {
        return true;
    }
    for (uint32_t idc = evq_read_ue(bits); idc != 3; idc = evq_read_ue(bits)) {
        if (idc > 3 || header->modification_count[list] == header->num_ref_idx_active[list]) {
            return false;
        }
        header->modifications[list][header->modification_count[list]++] =
            (evq_list_modification){(uint8_t)idc, evq_read_ue(bits)};
    }
    return true;
}

static void skip_weights(evq_bits *bits, int count) {
    if (evq_read_flag(bits)) {
        for (int i = 0; i < 2 * count; i++) {
            evq_read_se(bits);
        }
    }
}

/* 7.3.3.2. Only the first luma weight is kept: encoders cut and fade to black with it. */
static void read_weight_table(evq_slice_header *header, evq_bits *bits, const evq_sps *sps) {
    uint32_t log2_denominator = evq_read_ue(bits) & 7;
    if (sps->chroma_array_type) {
        evq_read_ue(bits);
    }
    for (int i = 0; i < header->num_ref_idx_active[0] + header->num_ref_idx_active[1]; i++) {
        if (i > 0) {
            skip_weights(bits, 1);
        } else if (evq_read_flag(bits)) {
            header->weight.given = true;
            header->weight.scale = (float)evq_read_se(bits) / (float)(1 << log2_denominator);
            header->weight.offset = (float)evq_read_se(bits);
        }
        if (sps->chroma_array_type) {
            skip_weights(bits, 2);
        }
    }
}

/* 7.3.3.3. */
static bool read_markings(evq_slice_header *header, evq_bits *bits) {
    if (header->idr) {
        evq_skip(bits, 1); /* no_output_of_prior_pics_flag */
        header->long_term_reference = evq_read_flag(bits);
        return true;
    }
    header->adaptive_marking = evq_read_flag(bits);
    if (!header->adaptive_marking) {
        return true;
    }
    for (uint32_t operation = evq_read_ue(bits); operation; operation = evq_read_ue(bits)) {
        uint32_t number = operation <= 3 ? evq_read_ue(bits) : 0;
        uint32_t index = operation >= 3 && operation != 5 ? evq_read_ue(bits) : 0;
        if (operation > 6 || index > EVQ_MAX_REFERENCE_FRAMES || number >= 1U << 17 ||
            header->marking_count == EVQ_MAX_MARKINGS) {
            return false;
        }
        header->resets_order |= operation == 5;
        header->markings[header->marking_count++] =
            (evq_marking){(uint8_t)operation, (uint8_t)index, number};
    }
    return true;
}

static bool read_prediction(evq_slice_header *header, evq_bits *bits, const evq_sps *sps,
                            const evq_pps *pps) {
    header->direct_spatial = header->type == EVQ_TYPE_B && evq_read_flag(bits);
    if (!read_list_sizes(header, bits, pps) || !read_modifications(header, bits, 0) ||
        !read_modifications(header, bits, 1)) {
        return false;
    }
    if (header->type == EVQ_TYPE_B ? pps->weighted_bipred_idc == 1 : pps->weighted_pred) {
        read_weight_table(header, bits, sps);
    }
    return true;
}

/* From cabac_init_idc to the end. */
static bool read_coding(evq_slice_header *header, evq_bits *bits, const evq_sps *sps,
                        const evq_pps *pps) {
    uint32_t init_idc = pps->cabac && header->type != EVQ_TYPE_I ? evq_read_ue(bits) : 0;
    int64_t qp = (int64_t)pps->pic_init_qp + evq_read_se(bits);
    if (header->switching) {
        evq_skip(bits, header->type == EVQ_TYPE_P); /* sp_for_switch_flag */
        evq_read_se(bits);                          /* slice_qs_delta */
    }
    uint32_t disable_deblocking = pps->deblocking_filter_control_present ? evq_read_ue(bits) : 0;
    if (pps->deblocking_filter_control_present && disable_deblocking != 1) {
        evq_read_se(bits);
        evq_read_se(bits);
    }
    header->cabac_init_idc = (uint8_t)init_idc;
    header->qp = (int8_t)qp;
    header->deblocking = disable_deblocking != 1;
    int lowest_qp = -6 * (sps->bit_depth_luma - 8);
    return init_idc <= 2 && disable_deblocking <= 2 && qp <= 51 && qp >= lowest_qp;
}

/* From colour_plane_id to redundant_pic_cnt: what tells one picture from another. */
static bool read_identity(evq_slice_header *header, evq_bits *bits, const evq_sps *sps,
                          const evq_pps *pps) {
    header->colour_plane_id = (uint8_t)evq_read_u(bits, sps->separate_colour_plane ? 2 : 0);
    header->frame_num = evq_read_u(bits, sps->log2_max_frame_num);
    header->structure = EVQ_FRAME;
    if (!sps->frame_mbs_only && evq_read_flag(bits)) {
        header->structure = evq_read_flag(bits) ? EVQ_BOTTOM_FIELD : EVQ_TOP_FIELD;
    }
    header->mbaff = sps->mb_adaptive_frame_field && header->structure == EVQ_FRAME;
    header->idr_pic_id = header->idr ? evq_read_ue(bits) : 0;
    read_order_count(header, bits, sps, pps);
    header->redundant = pps->redundant_pic_cnt_present && evq_read_ue(bits) != 0;

    uint64_t addresses = (uint64_t)sps->mb_width * sps->mb_height;
    if (header->first_mb >= addresses >> (header->mbaff || header->structure != EVQ_FRAME)) {
        return false;
    }
    header->first_mb <<= header->mbaff;
    return true;
}

evq_header_result evq_read_slice_header(evq_slice_header *header, evq_bits *bits,
                                        const evq_parameter_sets *sets) {
    static const uint8_t types[5] = {EVQ_TYPE_P, EVQ_TYPE_B, EVQ_TYPE_I, EVQ_TYPE_P, EVQ_TYPE_I};
    evq_fill(header, 0, offsetof(evq_slice_header, modifications));
    header->idr = (bits->data[0] & 31) == 5;
    header->reference = (bits->data[0] & 0x60) != 0;
    header->first_mb = evq_read_ue(bits);
    uint32_t slice_type = evq_read_ue(bits);
    uint32_t pps_id = evq_read_ue(bits);
    if (slice_type > 9 || pps_id >= EVQ_MAX_PPS) {
        return EVQ_HEADER_CORRUPT;
    }
    header->type = types[slice_type % 5];
    header->switching = slice_type % 5 > 2;
    header->pps_id = (uint8_t)pps_id;
    const evq_pps *pps = &sets->pps[pps_id];
    const evq_sps *sps = &sets->sps[pps->sps_id];
    if (!pps->valid || !sps->valid) {
        return EVQ_HEADER_NO_PARAMETERS;
    }
    bool intra = header->type == EVQ_TYPE_I;
    bool valid =
        (!header->idr || (intra && header->reference)) && read_identity(header, bits, sps, pps) &&
        (intra || read_prediction(header, bits, sps, pps)) &&
        (!header->reference || read_markings(header, bits)) && read_coding(header, bits, sps, pps);
    return valid && !evq_overran(bits) ? EVQ_HEADER_READ : EVQ_HEADER_CORRUPT;
}

bool evq_begins_picture(const evq_slice_header *header, const evq_slice_header *previous) {
    /* The standard also lists pic_parameter_set_id, which may yet differ within a picture; it
     * decides nothing that a repeated first_mb does not. */
    return header->frame_num != previous->frame_num || header->structure != previous->structure ||
           header->reference != previous->reference || header->idr != previous->idr ||
           header->idr_pic_id != previous->idr_pic_id ||
           header->pic_order_cnt_lsb != previous->pic_order_cnt_lsb ||
           header->delta_pic_order_cnt_bottom != previous->delta_pic_order_cnt_bottom ||
           header->delta_pic_order_cnt[0] != previous->delta_pic_order_cnt[0] ||
           header->delta_pic_order_cnt[1] != previous->delta_pic_order_cnt[1] ||
           (header->first_mb == previous->first_mb &&
            header->colour_plane_id == previous->colour_plane_id);
}
