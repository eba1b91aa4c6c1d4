/* Video, sequence and picture parameter sets (7.3.2), as far as parsing and statistics need them.
 */
#ifndef EVQ_CODEC_HEVC_PARAMETER_SETS_H
#define EVQ_CODEC_HEVC_PARAMETER_SETS_H

#include "codec/hevc/scaling_list.h"
#include "codec/hevc/short_term_set.h"

#define HEVC_MAX_VPS 16
#define HEVC_MAX_SPS 16
#define HEVC_MAX_PPS 64
#define HEVC_MAX_SHORT_TERM_SETS 64
#define HEVC_MAX_LONG_TERM_SPS 32
#define HEVC_MAX_TILES 22 /* in either direction (table A.8) */
#define HEVC_MAX_SIDE 32768

typedef struct hevc_profile {
    uint8_t profile_idc, level_idc;
} hevc_profile;

/* What the video usability information (annex E) says. */
typedef struct hevc_vui {
    float frame_rate; /* or 0 */
    bool fixed_rate;
    evq_presentation presentation;
    bool field_seq; /* each picture is a field */
} hevc_vui;

typedef struct hevc_sps {
    bool valid;
    bool headers_only; /* it enables a tool whose slice data is not read */
    uint8_t vps_id, max_sub_layers;
    hevc_profile profile;
    uint8_t chroma_format_idc, chroma_array_type;
    bool separate_colour_plane;
    uint8_t bit_depth_luma, bit_depth_chroma;
    uint32_t width, height; /* as coded */
    uint32_t cropped_width, cropped_height;
    uint32_t ctb_width, ctb_height; /* PicWidthInCtbsY and PicHeightInCtbsY */
    uint32_t mb_width, mb_height;   /* in 16x16 blocks */
    uint8_t log2_max_pic_order_cnt_lsb;
    uint8_t max_dec_pic_buffering, max_num_reorder_pics; /* of the highest sub-layer */
    uint8_t log2_min_cb_size, log2_ctb_size, log2_min_tb_size, log2_max_tb_size;
    uint8_t max_transform_hierarchy_depth[2]; /* inter, intra */
    bool scaling_list_enabled, amp_enabled, sample_adaptive_offset_enabled;
    uint8_t pcm_bit_depth_luma, pcm_bit_depth_chroma;
    uint8_t log2_min_pcm_size, log2_max_pcm_size; /* 0 without PCM */
    bool long_term_ref_pics_present, temporal_mvp_enabled, strong_intra_smoothing_enabled;
    bool adaptive_motion_vector_resolution;
    uint8_t num_short_term_ref_pic_sets, num_long_term_ref_pics;
    uint32_t used_by_curr_pic_lt; /* a bit for each */
    uint16_t lt_ref_pic_poc_lsb[HEVC_MAX_LONG_TERM_SPS];
    hevc_vui vui;
    hevc_scaling scaling;
    hevc_short_term_set short_term_sets[HEVC_MAX_SHORT_TERM_SETS];
} hevc_sps;

/* What a picture parameter set's extensions change. Only some profiles have them. */
typedef struct hevc_pps_extensions {
    bool headers_only;
    uint8_t log2_max_transform_skip_size;
    bool chroma_qp_offset_list_enabled, curr_pic_ref_enabled, slice_act_qp_offsets_present;
} hevc_pps_extensions;

typedef struct hevc_pps {
    bool valid;
    uint8_t sps_id;
    bool dependent_slice_segments_enabled, output_flag_present;
    uint8_t num_extra_slice_header_bits;
    bool sign_data_hiding_enabled, cabac_init_present;
    uint8_t num_ref_idx_default_active[2];
    int8_t init_qp;
    bool constrained_intra_pred, transform_skip_enabled, cu_qp_delta_enabled;
    uint8_t diff_cu_qp_delta_depth;
    bool slice_chroma_qp_offsets_present, weighted_pred, weighted_bipred;
    bool transquant_bypass_enabled, tiles_enabled, entropy_coding_sync_enabled, uniform_spacing;
    uint8_t tile_counts[2];                 /* columns, rows */
    uint16_t tile_sizes[2][HEVC_MAX_TILES]; /* in coding tree blocks, but for the last */
    bool loop_filter_across_slices_enabled;
    bool deblocking_filter_override_enabled, deblocking_filter_disabled;
    bool scaling_list_data_present, lists_modification_present;
    uint8_t log2_parallel_merge_level;
    bool slice_segment_header_extension_present;
    hevc_pps_extensions extensions;
    hevc_scaling scaling;
} hevc_pps;

typedef struct hevc_parameter_sets {
    float vps_frame_rates[HEVC_MAX_VPS];
    hevc_sps sps[HEVC_MAX_SPS];
    hevc_pps pps[HEVC_MAX_PPS];
} hevc_parameter_sets;

/* A set that is corrupt leaves the old one with its id in place. */
void evq_hevc_read_vps(hevc_parameter_sets *sets, evq_bits *bits);
const hevc_sps *evq_hevc_read_sps(hevc_parameter_sets *sets, evq_bits *bits);
bool evq_hevc_read_pps(hevc_parameter_sets *sets, evq_bits *bits);

/* The extensions that hold under this sequence's profile. */
hevc_pps_extensions evq_hevc_extensions(const hevc_sps *sps, const hevc_pps *pps);

/* The lists in force, or NULL if scaling is flat. */
EVQ_INLINE const hevc_scaling *hevc_active_scaling(const hevc_sps *sps, const hevc_pps *pps) {
    if (!sps->scaling_list_enabled) {
        return NULL;
    }
    return pps->scaling_list_data_present ? &pps->scaling : &sps->scaling;
}

/* ---- Parts that several sets share ---- */

hevc_profile evq_hevc_read_profile_tier_level(evq_bits *bits, uint32_t max_sub_layers);
const char *evq_hevc_profile_name(hevc_profile profile);
hevc_vui evq_hevc_read_vui(evq_bits *bits, uint32_t max_sub_layers);
/* num_units_in_tick and time_scale, as frames a second or 0. */
float evq_hevc_read_frame_rate(evq_bits *bits);

/* Version 1 reserved the extension flags, and its decoders ignore what follows them. */
EVQ_INLINE bool hevc_has_extensions(hevc_profile profile) {
    return profile.profile_idc > 3;
}

#endif
