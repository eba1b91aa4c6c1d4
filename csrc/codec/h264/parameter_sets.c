#include "codec/h264/parameter_sets.h"

#include "codec/nal/colour.h"

/* A side may be at most sqrt(8 * MaxFS) macroblocks (A.3.1): 1055 at level 6.2. Larger ones up to
 * this bound are read, so that they can be refused by name. */
#define MAX_DECLARED_MBS 65535

/* Table 7-3, as the mean of each band. */
static const uint8_t default_weights[2][EVQ_BANDS] = {{6, 13, 20, 32}, {10, 14, 20, 27}};

/* Tables 7-3 and 7-4. */
static const uint8_t default_intra_4x4[16] = {6,  13, 13, 20, 20, 20, 28, 28,
                                              28, 28, 32, 32, 32, 37, 37, 42};
static const uint8_t default_intra_8x8[64] = {
    6,  10, 10, 13, 11, 13, 16, 16, 16, 16, 18, 18, 18, 18, 18, 23, 23, 23, 23, 23, 23, 25,
    25, 25, 25, 25, 25, 25, 27, 27, 27, 27, 27, 27, 27, 27, 29, 29, 29, 29, 29, 29, 29, 31,
    31, 31, 31, 31, 31, 33, 33, 33, 33, 33, 36, 36, 36, 36, 38, 38, 38, 40, 40, 42};
static const uint8_t flat_weights[64] = {
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16,
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16,
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16};

/* 7.3.2.1.1.1. Returns useDefaultScalingMatrixFlag. */
static bool read_scaling_list(evq_bits *bits, uint8_t *list, int size) {
    uint32_t last = 8;
    uint32_t next = 8;
    for (int i = 0; i < size; i++) {
        if (next) {
            next = (last + (uint32_t)evq_read_se(bits)) & 255;
            if (i == 0 && next == 0) {
                return true;
            }
        }
        last = next ? next : last;
        list[i] = (uint8_t)last;
    }
    return false;
}

static uint8_t mean(const uint8_t *values, int count) {
    int sum = count / 2;
    for (int i = 0; i < count; i++) {
        sum += values[i];
    }
    return (uint8_t)(sum / count);
}

static void average_bands(const uint8_t list[16], uint8_t weights[EVQ_BANDS]) {
    weights[0] = list[0];
    weights[1] = mean(list + 1, 2);
    weights[2] = mean(list + 3, 3);
    weights[3] = mean(list + 6, 10);
}

static void read_scaling(evq_bits *bits, evq_scaling *scaling, int lists) {
    scaling->present = evq_read_flag(bits);
    for (int i = 0; scaling->present && i < lists; i++) {
        if (!evq_read_flag(bits)) {
            continue;
        }
        uint8_t list[64] = {0};
        bool use_default = read_scaling_list(bits, list, i < 6 ? 16 : 64);
        if (i == 0) {
            evq_copy(scaling->intra_4x4, use_default ? default_intra_4x4 : list, 16);
        } else if (i == 6) {
            scaling->intra_8x8_present = true;
            evq_copy(scaling->intra_8x8, use_default ? default_intra_8x8 : list, 64);
        }
        if (i == 0 || i == 3) {
            int inter = i / 3;
            scaling->list_present[inter] = true;
            if (use_default) {
                evq_copy(scaling->weights[inter], default_weights[inter], EVQ_BANDS);
            } else {
                average_bands(list, scaling->weights[inter]);
            }
        }
    }
}

void evq_step_scale(const evq_sps *sps, const evq_pps *pps, float scale[2][EVQ_BANDS]) {
    for (int inter = 0; inter < 2; inter++) {
        const uint8_t *weights = NULL;
        if (pps->scaling.list_present[inter]) {
            weights = pps->scaling.weights[inter];
        } else if (sps->scaling.list_present[inter]) {
            weights = sps->scaling.weights[inter];
        } else if (sps->scaling.present || pps->scaling.present) {
            weights = default_weights[inter];
        }
        for (int band = 0; band < EVQ_BANDS; band++) {
            scale[inter][band] = weights ? (float)weights[band] / 16 : 1;
        }
    }
}

const uint8_t *evq_intra_weights(const evq_sps *sps, const evq_pps *pps, bool is_8x8) {
    const evq_scaling *sets[2] = {&pps->scaling, &sps->scaling};
    for (int i = 0; i < 2; i++) {
        if (is_8x8 ? sets[i]->intra_8x8_present : sets[i]->list_present[0]) {
            return is_8x8 ? sets[i]->intra_8x8 : sets[i]->intra_4x4;
        }
    }
    if (!sps->scaling.present && !pps->scaling.present) {
        return flat_weights;
    }
    return is_8x8 ? default_intra_8x8 : default_intra_4x4;
}

/* ue(v) that must not pass `most`; one that does makes the whole set read as overrun. */
static uint32_t read_at_most(evq_bits *bits, uint32_t most) {
    uint32_t value = evq_read_ue(bits);
    if (value > most) {
        bits->position = bits->end + 1;
        return 0;
    }
    return value;
}

static void skip_ue(evq_bits *bits, int count) {
    for (int i = 0; i < count; i++) {
        evq_read_ue(bits);
    }
}

/* E.1.2. Returns whether the parameters were present. */
static bool skip_hrd_parameters(evq_bits *bits) {
    if (!evq_read_flag(bits)) {
        return false;
    }
    uint32_t schedules = read_at_most(bits, 31) + 1;
    evq_skip(bits, 8);
    for (uint32_t i = 0; i < schedules; i++) {
        skip_ue(bits, 2);
        evq_skip(bits, 1);
    }
    evq_skip(bits, 20);
    return true;
}

/* E.1.1. Cameras write truncated VUIs, so a fault here loses only what follows it. */
static void read_vui(evq_bits *bits, evq_sps *sps) {
    sps->presentation = evq_read_presentation(bits);
    if (evq_read_flag(bits)) { /* chroma location */
        skip_ue(bits, 2);
    }
    if (evq_read_flag(bits)) {
        uint32_t num_units_in_tick = evq_read_u(bits, 32);
        uint32_t time_scale = evq_read_u(bits, 32);
        bool fixed = evq_read_flag(bits);
        if (num_units_in_tick && !evq_overran(bits)) {
            sps->frame_rate = (float)time_scale / (2 * (float)num_units_in_tick);
            sps->fixed_frame_rate = fixed;
        }
    }
    bool nal_hrd = skip_hrd_parameters(bits);
    bool vcl_hrd = skip_hrd_parameters(bits);
    evq_skip(bits, nal_hrd || vcl_hrd ? 2 : 1); /* low delay, pic_struct */
    if (evq_read_flag(bits)) {                  /* bitstream restriction */
        evq_skip(bits, 1);
        skip_ue(bits, 4);
        uint32_t reorder = read_at_most(bits, EVQ_MAX_REFERENCE_FRAMES);
        if (!evq_overran(bits)) {
            sps->max_num_reorder_frames = (uint8_t)reorder;
        }
    }
}

const char *evq_profile_name(uint8_t profile_idc, uint8_t constraint_flags) {
    /* The first row that fits. `flags` are the constraint_set flags that it asks for. */
    static const struct {
        uint8_t idc, flags;
        const char *name;
    } profiles[] = {
        {44, 0, "CAVLC 4:4:4 Intra"},
        {66, 0x40, "Constrained Baseline"},
        {66, 0, "Baseline"},
        {77, 0, "Main"},
        {83, 0, "Scalable Baseline"},
        {86, 0, "Scalable High"},
        {88, 0, "Extended"},
        {100, 0, "High"},
        {110, 0x10, "High 10 Intra"},
        {110, 0, "High 10"},
        {118, 0, "Multiview High"},
        {122, 0x10, "High 4:2:2 Intra"},
        {122, 0, "High 4:2:2"},
        {128, 0, "Stereo High"},
        {134, 0, "MFC High"},
        {135, 0, "MFC Depth High"},
        {138, 0, "Multiview Depth High"},
        {139, 0, "Enhanced Multiview Depth High"},
        {244, 0x10, "High 4:4:4 Intra"},
        {244, 0, "High 4:4:4 Predictive"},
    };
    for (size_t i = 0; i < EVQ_COUNT(profiles); i++) {
        if (profiles[i].idc == profile_idc &&
            (constraint_flags & profiles[i].flags) == profiles[i].flags) {
            return profiles[i].name;
        }
    }
    return NULL;
}

/* All but Baseline, Main and Extended state it. */
static bool has_sample_format(uint8_t profile_idc) {
    return profile_idc != EVQ_BASELINE && profile_idc != 77 && profile_idc != 88;
}

static void read_sample_format(evq_bits *bits, evq_sps *sps) {
    sps->chroma_format_idc = 1;
    sps->bit_depth_luma = sps->bit_depth_chroma = 8;
    if (has_sample_format(sps->profile_idc)) {
        sps->chroma_format_idc = (uint8_t)read_at_most(bits, 3);
        sps->separate_colour_plane = sps->chroma_format_idc == 3 && evq_read_flag(bits);
        sps->bit_depth_luma = (uint8_t)(8 + read_at_most(bits, 6));
        sps->bit_depth_chroma = (uint8_t)(8 + read_at_most(bits, 6));
        sps->transform_bypass = evq_read_flag(bits);
        read_scaling(bits, &sps->scaling, sps->chroma_format_idc == 3 ? 12 : 8);
    }
    sps->chroma_array_type = sps->separate_colour_plane ? 0 : sps->chroma_format_idc;
}

static void read_order_parameters(evq_bits *bits, evq_sps *sps) {
    sps->pic_order_cnt_type = (uint8_t)read_at_most(bits, 2);
    if (sps->pic_order_cnt_type == 0) {
        sps->log2_max_pic_order_cnt_lsb = (uint8_t)(4 + read_at_most(bits, 12));
    } else if (sps->pic_order_cnt_type == 1) {
        sps->delta_pic_order_always_zero = evq_read_flag(bits);
        sps->offset_for_non_ref_pic = evq_read_se(bits);
        sps->offset_for_top_to_bottom_field = evq_read_se(bits);
        sps->num_ref_frames_in_pic_order_cnt_cycle = (uint8_t)read_at_most(bits, 255);
        for (int i = 0; i < sps->num_ref_frames_in_pic_order_cnt_cycle; i++) {
            sps->offset_for_ref_frame[i] = evq_read_se(bits);
        }
    }
}

/* The side that is left after two crop offsets; the whole side if they make no sense. */
static uint32_t read_cropped(evq_bits *bits, uint32_t side, uint32_t unit) {
    uint64_t offsets = evq_read_ue(bits);
    offsets += evq_read_ue(bits);
    return offsets * unit < side ? side - (uint32_t)offsets * unit : side;
}

static void read_picture_size(evq_bits *bits, evq_sps *sps) {
    sps->mb_width = read_at_most(bits, MAX_DECLARED_MBS) + 1;
    sps->mb_height = read_at_most(bits, MAX_DECLARED_MBS) + 1;
    sps->frame_mbs_only = evq_read_flag(bits);
    if (!sps->frame_mbs_only) {
        sps->mb_height *= 2;
        sps->mb_adaptive_frame_field = evq_read_flag(bits);
    }
    sps->direct_8x8_inference = evq_read_flag(bits);
    sps->width = sps->mb_width * 16;
    sps->height = sps->mb_height * 16;
    if (evq_read_flag(bits)) {
        uint32_t unit_x = sps->chroma_array_type == 1 || sps->chroma_array_type == 2 ? 2 : 1;
        uint32_t unit_y = sps->chroma_array_type == 1 ? 2 : 1;
        sps->width = read_cropped(bits, sps->width, unit_x);
        sps->height = read_cropped(bits, sps->height, sps->frame_mbs_only ? unit_y : 2 * unit_y);
    }
}

const evq_sps *evq_read_sps(evq_parameter_sets *sets, evq_bits *bits) {
    evq_sps sps = {.valid = true, .max_num_reorder_frames = 255};
    sps.profile_idc = (uint8_t)evq_read_u(bits, 8);
    sps.constraint_flags = (uint8_t)evq_read_u(bits, 8);
    sps.level_idc = (uint8_t)evq_read_u(bits, 8);
    uint32_t id = read_at_most(bits, EVQ_MAX_SPS - 1);
    read_sample_format(bits, &sps);
    sps.log2_max_frame_num = (uint8_t)(4 + read_at_most(bits, 12));
    read_order_parameters(bits, &sps);
    sps.max_num_ref_frames = (uint8_t)read_at_most(bits, EVQ_MAX_REFERENCE_FRAMES);
    sps.gaps_in_frame_num_allowed = evq_read_flag(bits);
    read_picture_size(bits, &sps);
    if (evq_overran(bits) || !evq_profile_name(sps.profile_idc, 0)) {
        return NULL;
    }
    if (evq_read_flag(bits)) {
        read_vui(bits, &sps);
    }
    sets->sps[id] = sps;
    return &sets->sps[id];
}

static void skip_slice_group_map(evq_bits *bits, uint32_t groups) {
    uint32_t map_type = read_at_most(bits, 6);
    if (map_type == 0) {
        skip_ue(bits, (int)groups);
    } else if (map_type == 2) {
        skip_ue(bits, 2 * ((int)groups - 1));
    } else if (map_type == 6) {
        uint32_t map_units = read_at_most(bits, 1U << 20) + 1;
        evq_skip(bits, map_units * (32 - (uint32_t)__builtin_clz(groups - 1)));
    } else if (map_type != 1) {
        evq_skip(bits, 1);
        skip_ue(bits, 1);
    }
}

const evq_pps *evq_read_pps(evq_parameter_sets *sets, evq_bits *bits) {
    evq_pps pps = {.valid = true};
    uint32_t id = read_at_most(bits, EVQ_MAX_PPS - 1);
    pps.sps_id = (uint8_t)read_at_most(bits, EVQ_MAX_SPS - 1);
    pps.cabac = evq_read_flag(bits);
    pps.bottom_field_pic_order_in_frame_present = evq_read_flag(bits);
    uint32_t groups = read_at_most(bits, 7) + 1;
    pps.slice_groups = groups > 1;
    if (pps.slice_groups) {
        skip_slice_group_map(bits, groups);
    }
    pps.num_ref_idx_default_active[0] = (uint8_t)(read_at_most(bits, 31) + 1);
    pps.num_ref_idx_default_active[1] = (uint8_t)(read_at_most(bits, 31) + 1);
    pps.weighted_pred = evq_read_flag(bits);
    pps.weighted_bipred_idc = (uint8_t)evq_read_u(bits, 2);
    pps.pic_init_qp = (int8_t)(26 + evq_signed_code(read_at_most(bits, 2 * 62)));
    skip_ue(bits, 1); /* pic_init_qs */
    pps.chroma_qp_index_offset = (int8_t)evq_signed_code(evq_read_ue(bits) & 31);
    pps.deblocking_filter_control_present = evq_read_flag(bits);
    pps.constrained_intra_pred = evq_read_flag(bits);
    pps.redundant_pic_cnt_present = evq_read_flag(bits);
    if (evq_overran(bits)) {
        return NULL;
    }
    if (evq_more_data(bits)) {
        pps.transform_8x8_mode = evq_read_flag(bits);
        /* Nothing after the first 8x8 list is used, so the SPS need not have arrived yet. */
        read_scaling(bits, &pps.scaling, pps.transform_8x8_mode ? 7 : 4);
    }
    sets->pps[id] = pps;
    return &sets->pps[id];
}
