/* The picture parameter set (7.3.2.3). It may come before its sequence's, so what depends on both
 * is checked by the slice header. */
#include "codec/hevc/parameter_sets.h"
#include "codec/hevc/syntax.h"

static const hevc_pps_extensions no_extensions = {.log2_max_transform_skip_size = 2};

static void read_tiles(hevc_pps *pps, evq_bits *bits) {
    for (int axis = 0; axis < 2; axis++) {
        pps->tile_counts[axis] = (uint8_t)(evq_hevc_ue(bits, HEVC_MAX_TILES - 1) + 1);
    }
    pps->uniform_spacing = evq_read_flag(bits);
    for (int axis = 0; axis < 2 && !pps->uniform_spacing; axis++) {
        for (int i = 0; i < pps->tile_counts[axis] - 1; i++) {
            pps->tile_sizes[axis][i] = (uint16_t)(evq_hevc_ue(bits, HEVC_MAX_SIDE / 16) + 1);
        }
    }
    evq_hevc_skip_bits(bits, 1); /* loop_filter_across_tiles_enabled_flag */
}

static void read_range_extension(hevc_pps *pps, evq_bits *bits) {
    hevc_pps_extensions *extensions = &pps->extensions;
    if (pps->transform_skip_enabled) {
        extensions->log2_max_transform_skip_size = (uint8_t)(evq_hevc_ue(bits, 3) + 2);
    }
    bool cross_component_prediction = evq_read_flag(bits);
    extensions->chroma_qp_offset_list_enabled = evq_read_flag(bits);
    if (extensions->chroma_qp_offset_list_enabled) {
        evq_hevc_skip_codes(bits, 1);
        evq_hevc_skip_codes(bits, 2 * (evq_hevc_ue(bits, 5) + 1));
    }
    evq_hevc_skip_codes(bits, 2); /* the scales of sample adaptive offsets */
    extensions->headers_only =
        cross_component_prediction || extensions->chroma_qp_offset_list_enabled;
}

static void read_extensions(hevc_pps *pps, evq_bits *bits) {
    enum {
        RANGE = 0x80,
        SCREEN_CONTENT = 0x10
    };
    uint32_t present = evq_read_u(bits, 8);
    if (present & RANGE) {
        read_range_extension(pps, bits);
    }
    if (present & SCREEN_CONTENT) {
        pps->extensions.headers_only = true;
        pps->extensions.curr_pic_ref_enabled = evq_read_flag(bits);
        bool adaptive_colour_transform = evq_read_flag(bits);
        pps->extensions.slice_act_qp_offsets_present =
            adaptive_colour_transform && evq_read_flag(bits);
    }
}

bool evq_hevc_read_pps(hevc_parameter_sets *sets, evq_bits *bits) {
    hevc_pps pps = {
        .valid = true, .uniform_spacing = true, .tile_counts = {1, 1}, .extensions = no_extensions};
    uint32_t id = evq_hevc_ue(bits, HEVC_MAX_PPS - 1);
    pps.sps_id = (uint8_t)evq_hevc_ue(bits, HEVC_MAX_SPS - 1);
    pps.dependent_slice_segments_enabled = evq_read_flag(bits);
    pps.output_flag_present = evq_read_flag(bits);
    pps.num_extra_slice_header_bits = (uint8_t)evq_read_u(bits, 3);
    pps.sign_data_hiding_enabled = evq_read_flag(bits);
    pps.cabac_init_present = evq_read_flag(bits);
    for (int list = 0; list < 2; list++) {
        pps.num_ref_idx_default_active[list] = (uint8_t)(evq_hevc_ue(bits, 14) + 1);
    }
    pps.init_qp = (int8_t)(26 + evq_hevc_se(bits, -26 - 48, 25));
    pps.constrained_intra_pred = evq_read_flag(bits);
    pps.transform_skip_enabled = evq_read_flag(bits);
    pps.cu_qp_delta_enabled = evq_read_flag(bits);
    pps.diff_cu_qp_delta_depth = pps.cu_qp_delta_enabled ? (uint8_t)evq_hevc_ue(bits, 3) : 0;
    evq_hevc_skip_codes(bits, 2); /* chroma QP offsets */
    pps.slice_chroma_qp_offsets_present = evq_read_flag(bits);
    pps.weighted_pred = evq_read_flag(bits);
    pps.weighted_bipred = evq_read_flag(bits);
    pps.transquant_bypass_enabled = evq_read_flag(bits);
    pps.tiles_enabled = evq_read_flag(bits);
    pps.entropy_coding_sync_enabled = evq_read_flag(bits);
    if (pps.tiles_enabled) {
        read_tiles(&pps, bits);
    }
    pps.loop_filter_across_slices_enabled = evq_read_flag(bits);
    if (evq_read_flag(bits)) { /* deblocking_filter_control_present_flag */
        pps.deblocking_filter_override_enabled = evq_read_flag(bits);
        pps.deblocking_filter_disabled = evq_read_flag(bits);
        evq_hevc_skip_codes(bits, pps.deblocking_filter_disabled ? 0 : 2);
    }
    pps.scaling_list_data_present = evq_read_flag(bits);
    if (pps.scaling_list_data_present) {
        evq_hevc_read_scaling(&pps.scaling, bits);
    }
    pps.lists_modification_present = evq_read_flag(bits);
    pps.log2_parallel_merge_level = (uint8_t)(evq_hevc_ue(bits, 4) + 2);
    pps.slice_segment_header_extension_present = evq_read_flag(bits);
    if (evq_overran(bits)) {
        return false;
    }
    if (evq_more_data(bits) && evq_read_flag(bits)) {
        read_extensions(&pps, bits);
    }
    sets->pps[id] = pps;
    return true;
}

hevc_pps_extensions evq_hevc_extensions(const hevc_sps *sps, const hevc_pps *pps) {
    return hevc_has_extensions(sps->profile) ? pps->extensions : no_extensions;
}
