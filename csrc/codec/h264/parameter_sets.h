/* Sequence and picture parameter sets (7.3.2.1, 7.3.2.2), with the standard's names. */
#ifndef EVQ_CODEC_H264_PARAMETER_SETS_H
#define EVQ_CODEC_H264_PARAMETER_SETS_H

#include "codec/nal/bits.h"
#include "codec/picture.h"

#define EVQ_MAX_SPS 32
#define EVQ_MAX_PPS 256
#define EVQ_MAX_REFERENCE_FRAMES 16
#define EVQ_BASELINE 66 /* profile_idc */

/* The luma scaling lists that are used: those of intra macroblocks whole, and the 4x4 lists, intra
 * and inter, as the mean weight of each band. */
typedef struct evq_scaling {
    bool present;
    bool list_present[2], intra_8x8_present;
    uint8_t intra_4x4[16], intra_8x8[64];
    uint8_t weights[2][EVQ_BANDS];
} evq_scaling;

typedef struct evq_sps {
    bool valid;
    uint8_t profile_idc, constraint_flags, level_idc;
    uint8_t chroma_format_idc;
    uint8_t chroma_array_type;
    uint8_t bit_depth_luma, bit_depth_chroma;
    uint8_t log2_max_frame_num;
    uint8_t pic_order_cnt_type;
    uint8_t log2_max_pic_order_cnt_lsb;
    uint8_t max_num_ref_frames;
    uint8_t max_num_reorder_frames; /* 255 where the VUI gives none */
    uint8_t num_ref_frames_in_pic_order_cnt_cycle;
    bool separate_colour_plane;
    bool transform_bypass;
    bool delta_pic_order_always_zero;
    bool gaps_in_frame_num_allowed;
    bool frame_mbs_only, mb_adaptive_frame_field, direct_8x8_inference;
    bool fixed_frame_rate;
    evq_presentation presentation;
    float frame_rate;             /* or 0 */
    uint32_t mb_width, mb_height; /* of a frame */
    uint32_t width, height;       /* after cropping */
    evq_scaling scaling;
    int32_t offset_for_non_ref_pic, offset_for_top_to_bottom_field;
    int32_t offset_for_ref_frame[255];
} evq_sps;

typedef struct evq_pps {
    bool valid;
    uint8_t sps_id;
    bool cabac;
    bool bottom_field_pic_order_in_frame_present;
    bool slice_groups;
    uint8_t num_ref_idx_default_active[2];
    bool weighted_pred;
    uint8_t weighted_bipred_idc;
    int8_t pic_init_qp, chroma_qp_index_offset;
    bool deblocking_filter_control_present;
    bool constrained_intra_pred;
    bool redundant_pic_cnt_present;
    bool transform_8x8_mode;
    evq_scaling scaling;
} evq_pps;

typedef struct evq_parameter_sets {
    evq_sps sps[EVQ_MAX_SPS];
    evq_pps pps[EVQ_MAX_PPS];
} evq_parameter_sets;

/* The name in Annex A, G or H, or NULL if there is no such profile. */
const char *evq_profile_name(uint8_t profile_idc, uint8_t constraint_flags);

/* Each stores the set and returns it, or returns NULL and stores nothing if it is corrupt. */
const evq_sps *evq_read_sps(evq_parameter_sets *sets, evq_bits *bits);
const evq_pps *evq_read_pps(evq_parameter_sets *sets, evq_bits *bits);

/* The weights in force over 16, after the fall-back rules of table 7-2. */
void evq_step_scale(const evq_sps *sps, const evq_pps *pps, float scale[2][EVQ_BANDS]);

/* The list in force for the luma of intra macroblocks, in zig-zag order. */
const uint8_t *evq_intra_weights(const evq_sps *sps, const evq_pps *pps, bool is_8x8);

#endif
