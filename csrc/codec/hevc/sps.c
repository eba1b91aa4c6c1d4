/* The sequence parameter set (7.3.2.2). */
#include "codec/hevc/parameter_sets.h"
#include "codec/hevc/syntax.h"

#define DEEPEST_SAMPLES 12

static void read_format(hevc_sps *sps, evq_bits *bits) {
    sps->chroma_format_idc = (uint8_t)evq_hevc_ue(bits, 3);
    sps->separate_colour_plane = sps->chroma_format_idc == 3 && evq_read_flag(bits);
    sps->chroma_array_type = sps->separate_colour_plane ? 0 : sps->chroma_format_idc;
    sps->width = sps->cropped_width = evq_hevc_ue(bits, HEVC_MAX_SIDE);
    sps->height = sps->cropped_height = evq_hevc_ue(bits, HEVC_MAX_SIDE);
    if (evq_read_flag(bits)) { /* conformance_window_flag */
        uint32_t crop[2] = {0, 0};
        for (int edge = 0; edge < 4; edge++) {
            crop[edge / 2] += evq_hevc_ue(bits, HEVC_MAX_SIDE);
        }
        crop[0] <<= sps->chroma_array_type == 1 || sps->chroma_array_type == 2;
        crop[1] <<= sps->chroma_array_type == 1;
        if (crop[0] < sps->width && crop[1] < sps->height) {
            sps->cropped_width -= crop[0];
            sps->cropped_height -= crop[1];
        }
    }
    sps->bit_depth_luma = (uint8_t)(evq_hevc_ue(bits, 8) + 8);
    sps->bit_depth_chroma = (uint8_t)(evq_hevc_ue(bits, 8) + 8);
    sps->headers_only = sps->separate_colour_plane || sps->bit_depth_luma > DEEPEST_SAMPLES;
}

static void read_buffering(hevc_sps *sps, evq_bits *bits) {
    for (uint32_t left = evq_read_flag(bits) ? sps->max_sub_layers : 1; left > 0; left--) {
        sps->max_dec_pic_buffering = (uint8_t)(evq_hevc_ue(bits, HEVC_MAX_REFERENCES - 1) + 1);
        sps->max_num_reorder_pics = (uint8_t)evq_hevc_ue(bits, HEVC_MAX_REFERENCES - 1);
        evq_hevc_skip_codes(bits, 1);
    }
}

static void read_block_sizes(hevc_sps *sps, evq_bits *bits) {
    sps->log2_min_cb_size = (uint8_t)(evq_hevc_ue(bits, 3) + 3);
    sps->log2_ctb_size = (uint8_t)(sps->log2_min_cb_size + evq_hevc_ue(bits, 3));
    sps->log2_min_tb_size = (uint8_t)(evq_hevc_ue(bits, 3) + 2);
    sps->log2_max_tb_size = (uint8_t)(sps->log2_min_tb_size + evq_hevc_ue(bits, 3));
    sps->max_transform_hierarchy_depth[0] = (uint8_t)evq_hevc_ue(bits, 4);
    sps->max_transform_hierarchy_depth[1] = (uint8_t)evq_hevc_ue(bits, 4);
    uint32_t misfit = (sps->width | sps->height) & ((1U << sps->log2_min_cb_size) - 1);
    evq_hevc_require(bits, sps->width && sps->height && !misfit && sps->log2_ctb_size >= 4 &&
                               sps->log2_ctb_size <= 6 && sps->log2_max_tb_size <= 5 &&
                               sps->log2_min_tb_size < sps->log2_min_cb_size);
    uint32_t ctb_size = 1U << sps->log2_ctb_size;
    sps->ctb_width = (sps->width + ctb_size - 1) >> sps->log2_ctb_size;
    sps->ctb_height = (sps->height + ctb_size - 1) >> sps->log2_ctb_size;
    sps->mb_width = (sps->width + 15) / 16;
    sps->mb_height = (sps->height + 15) / 16;
}

static void read_pcm(hevc_sps *sps, evq_bits *bits) {
    sps->pcm_bit_depth_luma = (uint8_t)(evq_read_u(bits, 4) + 1);
    sps->pcm_bit_depth_chroma = (uint8_t)(evq_read_u(bits, 4) + 1);
    sps->log2_min_pcm_size = (uint8_t)(evq_hevc_ue(bits, 2) + 3);
    sps->log2_max_pcm_size = (uint8_t)(sps->log2_min_pcm_size + evq_hevc_ue(bits, 2));
    evq_hevc_skip_bits(bits, 1); /* pcm_loop_filter_disabled_flag */
    evq_hevc_require(bits,
                     sps->log2_max_pcm_size <= 5 && sps->pcm_bit_depth_luma <= sps->bit_depth_luma);
}

static void read_reference_sets(hevc_sps *sps, evq_bits *bits) {
    sps->num_short_term_ref_pic_sets = (uint8_t)evq_hevc_ue(bits, HEVC_MAX_SHORT_TERM_SETS);
    for (uint32_t i = 0; i < sps->num_short_term_ref_pic_sets; i++) {
        evq_hevc_read_short_term_set(&sps->short_term_sets[i], bits, sps->short_term_sets, i,
                                     false);
    }
    sps->long_term_ref_pics_present = evq_read_flag(bits);
    if (sps->long_term_ref_pics_present) {
        sps->num_long_term_ref_pics = (uint8_t)evq_hevc_ue(bits, HEVC_MAX_LONG_TERM_SPS);
    }
    for (uint32_t i = 0; i < sps->num_long_term_ref_pics; i++) {
        sps->lt_ref_pic_poc_lsb[i] = (uint16_t)evq_read_u(bits, sps->log2_max_pic_order_cnt_lsb);
        sps->used_by_curr_pic_lt |= evq_read_u(bits, 1) << i;
    }
}

/* sps_scc_extension() (7.3.2.2.3), for the one element that slice headers depend on. */
static void read_screen_content_extension(hevc_sps *sps, evq_bits *bits) {
    sps->headers_only = true;
    if (evq_read_u(bits, 2) & 1) { /* palette_mode_enabled_flag */
        evq_hevc_skip_codes(bits, 2);
        uint32_t entries = evq_read_flag(bits) ? evq_hevc_ue(bits, 127) + 1 : 0;
        uint32_t chroma = sps->chroma_format_idc ? 2U * sps->bit_depth_chroma : 0;
        evq_hevc_skip_bits(bits, entries * (sps->bit_depth_luma + chroma));
    }
    sps->adaptive_motion_vector_resolution = evq_read_u(bits, 2) == 2;
}

static void read_extensions(hevc_sps *sps, evq_bits *bits) {
    enum {
        RANGE = 0x80,
        MULTILAYER = 0x40,
        SCREEN_CONTENT = 0x10,
        HIGH_PRECISION_OFFSETS = 4 /* the only range extension that leaves slice data alone */
    };
    uint32_t present = evq_read_u(bits, 8);
    if ((present & RANGE) && (evq_read_u(bits, 9) & ~(uint32_t)HIGH_PRECISION_OFFSETS)) {
        sps->headers_only = true;
    }
    evq_hevc_skip_bits(bits, (present & MULTILAYER) != 0);
    if (present & SCREEN_CONTENT) {
        read_screen_content_extension(sps, bits);
    }
}

const hevc_sps *evq_hevc_read_sps(hevc_parameter_sets *sets, evq_bits *bits) {
    hevc_sps sps = {.valid = true};
    sps.vps_id = (uint8_t)evq_read_u(bits, 4);
    sps.max_sub_layers = (uint8_t)((evq_read_u(bits, 4) >> 1) + 1);
    evq_hevc_require(bits, sps.max_sub_layers <= 7);
    sps.profile = evq_hevc_read_profile_tier_level(bits, sps.max_sub_layers);
    uint32_t id = evq_hevc_ue(bits, HEVC_MAX_SPS - 1);
    read_format(&sps, bits);
    sps.log2_max_pic_order_cnt_lsb = (uint8_t)(evq_hevc_ue(bits, 12) + 4);
    read_buffering(&sps, bits);
    read_block_sizes(&sps, bits);
    sps.scaling_list_enabled = evq_read_flag(bits);
    if (sps.scaling_list_enabled) {
        evq_hevc_read_scaling(&sps.scaling, evq_read_flag(bits) ? bits : NULL);
    }
    sps.amp_enabled = evq_read_flag(bits);
    sps.sample_adaptive_offset_enabled = evq_read_flag(bits);
    if (evq_read_flag(bits)) {
        read_pcm(&sps, bits);
    }
    read_reference_sets(&sps, bits);
    sps.temporal_mvp_enabled = evq_read_flag(bits);
    sps.strong_intra_smoothing_enabled = evq_read_flag(bits);
    if (evq_overran(bits)) {
        return NULL;
    }
    /* Cameras write faulty usability information, and their pictures decode all the same. */
    if (evq_read_flag(bits)) {
        sps.vui = evq_hevc_read_vui(bits, sps.max_sub_layers);
    }
    if (hevc_has_extensions(sps.profile) && evq_more_data(bits) && evq_read_flag(bits)) {
        read_extensions(&sps, bits);
    }
    sets->sps[id] = sps;
    return &sets->sps[id];
}
