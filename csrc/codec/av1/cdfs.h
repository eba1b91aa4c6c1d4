/* The adaptive probabilities (8.3.2), which each frame inherits from an earlier one.
 *
 * A row holds 32768 minus the standard's cumulative values, then zeros, and in its last place the
 * count of symbols seen. Rows have four lengths, and those of one length stand together. */
#ifndef EVQ_CODEC_AV1_CDFS_H
#define EVQ_CODEC_AV1_CDFS_H

#include "support/base.h"

#define AV1_BLOCK_SIZES 22

/* For alphabets of at most 2, 4, 8 and 16 symbols. */
typedef uint16_t av1_cdf2[2], av1_cdf4[4], av1_cdf8[8], av1_cdf16[16];

/* Vector differences have a set for motion and one for block copy, each by row and column. */
typedef struct av1_mode_cdfs {
    av1_cdf16 partition[3][4], key_y_mode[5][5], y_mode[4], uv_mode[2][13], cfl_alpha[6];
    av1_cdf16 wedge_index[AV1_BLOCK_SIZES], mv_class[2][2], inter_type_of_16[2], inter_type_of_12;

    av1_cdf8 partition_128[4], segment[3], angle[8], cfl_signs, filter_intra_mode;
    av1_cdf8 palette_size[2][7], palette_index[2][7][5], compound_mode[8];
    av1_cdf8 intra_type_of_7[2][13], intra_type_of_5[3][13];

    av1_cdf4 partition_8[4], tx_depth[4][3], delta_q, delta_lf[5], restoration_type;
    av1_cdf4 inter_intra_mode[3], motion_mode[AV1_BLOCK_SIZES], interpolation[16];
    av1_cdf4 mv_joint[2], mv_small_fraction[2][2][2], mv_fraction[2][2];

    av1_cdf2 skip[3], skip_mode[3], segment_predicted[3], is_inter[4], block_copy, tx_split[21];
    av1_cdf2 filter_intra[AV1_BLOCK_SIZES], palette_y[7][3], palette_uv[2], inter_type_of_2[4];
    av1_cdf2 compound[5], two_sided[5], single_ref[3][6], one_sided_ref[3][3], forward_ref[3][3];
    av1_cdf2 backward_ref[3][2], new_mv[6], global_mv[2], near_mv[6], next_candidate[3];
    av1_cdf2 inter_intra[3], inter_intra_wedge[AV1_BLOCK_SIZES], obmc[AV1_BLOCK_SIZES];
    av1_cdf2 masked[6], equal_weights[6], mask_by_difference[AV1_BLOCK_SIZES];
    av1_cdf2 mv_sign[2][2], mv_small_bit[2][2], mv_bit[2][2][10];
    av1_cdf2 mv_small_eighth[2][2], mv_eighth[2][2], wiener, self_guided;
} av1_mode_cdfs;

/* Most go by transform size, then luma or chroma, then context. The classes of the last
 * coefficient's place go by the number of coefficients, luma or chroma, and 2-D or 1-D. */
typedef struct av1_coefficient_cdfs {
    av1_cdf16 last_of_256[2][2], last_of_512_up[2][2];
    av1_cdf8 last_of_16_up[4][2][2];
    av1_cdf4 last_level[5][2][4], level[5][2][41], more_level[4][2][21];
    av1_cdf2 all_zero[5][13], last_top_bit[5][2][9], dc_sign[2][3];
} av1_coefficient_cdfs;

typedef struct av1_cdfs {
    _Alignas(16) av1_mode_cdfs modes;
    _Alignas(16) av1_coefficient_cdfs coefficients;
} av1_cdfs;

extern const av1_mode_cdfs evq_av1_default_mode_cdfs;
extern const av1_coefficient_cdfs evq_av1_default_coefficient_cdfs[4];

/* For a frame that inherits none. */
void evq_av1_reset_cdfs(av1_cdfs *cdfs, uint32_t base_qindex);

/* Keeps a tile's for later frames, with which they adapt quickly again. */
void evq_av1_save_cdfs(av1_cdfs *saved, const av1_cdfs *cdfs);

#endif
