#include "codec/hevc/slice_header.h"

#include "codec/hevc/syntax.h"

hevc_header_result evq_hevc_read_segment(hevc_segment *segment, evq_bits *bits,
                                         const hevc_parameter_sets *sets) {
    segment->nal_type = hevc_nal_type(bits->data[0]);
    segment->temporal_id = (uint8_t)((bits->data[1] & 7) - 1);
    segment->first_in_picture = evq_read_flag(bits);
    evq_hevc_skip_bits(bits, hevc_is_irap(segment->nal_type)); /* no_output_of_prior_pics_flag */
    segment->pps_id = (uint8_t)evq_hevc_ue(bits, HEVC_MAX_PPS - 1);
    const hevc_pps *pps = &sets->pps[segment->pps_id];
    const hevc_sps *sps = &sets->sps[pps->sps_id];
    if (evq_overran(bits)) {
        return HEVC_HEADER_CORRUPT;
    }
    if (!pps->valid || !sps->valid) {
        return HEVC_HEADER_NO_PARAMETERS;
    }
    uint32_t address = 0;
    segment->dependent = false;
    if (!segment->first_in_picture) {
        segment->dependent = pps->dependent_slice_segments_enabled && evq_read_flag(bits);
        address = evq_hevc_index(bits, sps->ctb_width * sps->ctb_height);
    }
    if (evq_overran(bits) || !evq_hevc_lay_tiles(&segment->tiles, sps, pps) ||
        pps->diff_cu_qp_delta_depth > sps->log2_ctb_size - sps->log2_min_cb_size) {
        return HEVC_HEADER_CORRUPT;
    }
    segment->start =
        evq_hevc_ctb_at(&segment->tiles, address % sps->ctb_width, address / sps->ctb_width);
    segment->first_mb = evq_hevc_mbs_before(&segment->start, sps);
    return HEVC_HEADER_READ;
}

static void read_long_term_set(hevc_slice_header *header, evq_bits *bits, const hevc_sps *sps) {
    uint32_t room = HEVC_MAX_REFERENCES - header->short_term.count;
    uint32_t from_sps = sps->num_long_term_ref_pics ? evq_hevc_ue(bits, room) : 0;
    header->long_term_count = (uint8_t)(from_sps + evq_hevc_ue(bits, room - from_sps));
    uint32_t cycle = 0;
    for (uint32_t i = 0; i < header->long_term_count; i++) {
        hevc_long_term *entry = &header->long_term[i];
        if (i < from_sps) {
            uint32_t index = evq_hevc_index(bits, sps->num_long_term_ref_pics);
            entry->poc_lsb = sps->lt_ref_pic_poc_lsb[index];
            entry->used = (sps->used_by_curr_pic_lt >> index) & 1;
        } else {
            entry->poc_lsb = (uint16_t)evq_read_u(bits, sps->log2_max_pic_order_cnt_lsb);
            entry->used = evq_read_flag(bits);
        }
        entry->msb_present = evq_read_flag(bits);
        cycle = (i == from_sps ? 0 : cycle) + (entry->msb_present ? evq_read_ue(bits) : 0);
        entry->delta_poc_msb_cycle = cycle;
    }
}

static void read_reference_sets(hevc_slice_header *header, evq_bits *bits, const hevc_sps *sps) {
    uint32_t sets = sps->num_short_term_ref_pic_sets;
    if (evq_read_flag(bits)) { /* short_term_ref_pic_set_sps_flag */
        header->short_term = sps->short_term_sets[evq_hevc_index(bits, sets)];
    } else {
        evq_hevc_read_short_term_set(&header->short_term, bits, sps->short_term_sets, sets, true);
    }
    if (sps->long_term_ref_pics_present) {
        read_long_term_set(header, bits, sps);
    }
}

/* NumPicTotalCurr, without the current picture itself. */
static uint32_t count_usable(const hevc_slice_header *header) {
    uint32_t count = 0;
    for (uint32_t used = header->short_term.used; used; used &= used - 1) {
        count++;
    }
    for (uint32_t i = 0; i < header->long_term_count; i++) {
        count += header->long_term[i].used;
    }
    return count;
}

/* The lists' lengths, and ref_pic_lists_modification() (7.3.6.2). */
static void read_lists(hevc_slice_header *header, evq_bits *bits, const hevc_pps *pps,
                       uint32_t usable) {
    int lists = header->type == EVQ_TYPE_B ? 2 : 1;
    bool overridden = evq_read_flag(bits);
    for (int list = 0; list < lists; list++) {
        header->num_ref_idx_active[list] = overridden ? (uint8_t)(evq_hevc_ue(bits, 14) + 1)
                                                      : pps->num_ref_idx_default_active[list];
    }
    evq_hevc_require(bits, usable > 0);
    for (int list = 0; list < lists && usable > 0; list++) {
        bool modified = pps->lists_modification_present && usable > 1 && evq_read_flag(bits);
        for (uint32_t i = 0; i < header->num_ref_idx_active[list]; i++) {
            header->list_entries[list][i] =
                (uint8_t)(modified ? evq_hevc_index(bits, usable) : i % usable);
        }
    }
}

/* pred_weight_table() (7.3.6.3). The current picture, which screen content coding puts after the
 * `others`, has no weights. Only the first luma weight is kept. */
static void read_weights(hevc_slice_header *header, evq_bits *bits, bool chroma, uint32_t others) {
    float denominator = (float)(1 << (evq_read_ue(bits) & 7));
    evq_hevc_skip_codes(bits, chroma);
    for (int list = 0; list < 2; list++) {
        uint32_t codes = 0;
        for (uint32_t plane = 0; plane <= chroma; plane++) {
            for (uint32_t i = 0; i < header->num_ref_idx_active[list]; i++) {
                uint32_t flag = header->list_entries[list][i] < others && evq_read_flag(bits);
                header->weight.given |= flag && list + plane + i == 0;
                codes += flag << (1 + plane);
            }
        }
        if (list == 0 && header->weight.given) {
            header->weight.scale = 1 + (float)evq_read_se(bits) / denominator;
            header->weight.offset = (float)evq_read_se(bits);
            codes -= 2;
        }
        evq_hevc_skip_codes(bits, codes);
    }
}

static void read_inter_fields(hevc_slice_header *header, evq_bits *bits, const hevc_sps *sps,
                              const hevc_pps *pps) {
    bool is_b = header->type == EVQ_TYPE_B;
    uint32_t others = count_usable(header);
    read_lists(header, bits, pps, others + evq_hevc_extensions(sps, pps).curr_pic_ref_enabled);
    header->mvd_l1_zero = is_b && evq_read_flag(bits);
    header->cabac_init = pps->cabac_init_present && evq_read_flag(bits);
    if (header->temporal_mvp_enabled) {
        header->collocated_from_l0 = !is_b || evq_read_flag(bits);
        uint32_t length = header->num_ref_idx_active[!header->collocated_from_l0];
        header->collocated_ref_idx = length > 1 ? (uint8_t)evq_hevc_ue(bits, length - 1) : 0;
    }
    if (is_b ? pps->weighted_bipred : pps->weighted_pred) {
        read_weights(header, bits, sps->chroma_array_type != 0, others);
    }
    header->max_num_merge_cand = (uint8_t)(5 - evq_hevc_ue(bits, 4));
    evq_hevc_skip_bits(bits, sps->adaptive_motion_vector_resolution); /* use_integer_mv_flag */
}

static void read_loop_filters(hevc_slice_header *header, evq_bits *bits, const hevc_pps *pps) {
    header->deblocking = !pps->deblocking_filter_disabled;
    if (pps->deblocking_filter_override_enabled && evq_read_flag(bits)) {
        header->deblocking = !evq_read_flag(bits);
        evq_hevc_skip_codes(bits, header->deblocking ? 2 : 0);
    }
    evq_hevc_skip_bits(bits, pps->loop_filter_across_slices_enabled &&
                                 (header->sao_luma || header->sao_chroma || header->deblocking));
}

bool evq_hevc_read_slice_header(hevc_slice_header *header, evq_bits *bits, uint8_t nal_type,
                                const hevc_sps *sps, const hevc_pps *pps) {
    static const uint8_t types[3] = {EVQ_TYPE_B, EVQ_TYPE_P, EVQ_TYPE_I};
    hevc_pps_extensions extensions = evq_hevc_extensions(sps, pps);
    *header = (hevc_slice_header){0};
    evq_hevc_skip_bits(bits, pps->num_extra_slice_header_bits);
    header->type = types[evq_hevc_ue(bits, 2)];
    evq_hevc_skip_bits(bits, pps->output_flag_present);
    header->colour_plane_id = sps->separate_colour_plane ? (uint8_t)evq_hevc_index(bits, 3) : 0;
    if (!hevc_is_idr(nal_type)) {
        header->pic_order_cnt_lsb = evq_read_u(bits, sps->log2_max_pic_order_cnt_lsb);
        read_reference_sets(header, bits, sps);
        header->temporal_mvp_enabled = sps->temporal_mvp_enabled && evq_read_flag(bits);
    }
    if (sps->sample_adaptive_offset_enabled) {
        header->sao_luma = evq_read_flag(bits);
        header->sao_chroma = sps->chroma_array_type && evq_read_flag(bits);
    }
    if (header->type != EVQ_TYPE_I) {
        evq_hevc_require(bits, !hevc_is_irap(nal_type) || extensions.curr_pic_ref_enabled);
        read_inter_fields(header, bits, sps, pps);
    }
    int32_t lowest_qp = 48 - 6 * sps->bit_depth_luma;
    header->qp =
        (int8_t)(pps->init_qp + evq_hevc_se(bits, lowest_qp - pps->init_qp, 51 - pps->init_qp));
    evq_hevc_skip_codes(bits, 2U * pps->slice_chroma_qp_offsets_present +
                                  3U * extensions.slice_act_qp_offsets_present);
    evq_hevc_skip_bits(bits, extensions.chroma_qp_offset_list_enabled);
    read_loop_filters(header, bits, pps);
    return !evq_overran(bits);
}

hevc_entry_points evq_hevc_read_entry_points(evq_bits *bits, const hevc_sps *sps,
                                             const hevc_pps *pps) {
    hevc_entry_points points = {0};
    if (pps->tiles_enabled || pps->entropy_coding_sync_enabled) {
        points.left = evq_hevc_ue(bits, sps->ctb_height * pps->tile_counts[0]);
    }
    points.offset_bits = points.left ? evq_hevc_ue(bits, 31) + 1 : 0;
    points.offsets = *bits;
    evq_hevc_skip_bits(bits, points.left * points.offset_bits);
    if (pps->slice_segment_header_extension_present) {
        evq_hevc_skip_bits(bits, 8 * evq_hevc_ue(bits, 256));
    }
    evq_hevc_require(bits, evq_read_flag(bits)); /* alignment_bit_equal_to_one */
    evq_hevc_skip_bits(bits, (0U - bits->position) & 7);
    return points;
}
