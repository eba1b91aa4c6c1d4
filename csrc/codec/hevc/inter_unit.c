/* The partitions of an inter coding unit: prediction_unit() and mvd_coding() (7.3.8.6, 7.3.8.9). */
#include "codec/hevc/motion.h"
#include "codec/hevc/record.h"

/* The width and height of each PartMode's first block, in quarters of the unit. */
static const uint8_t first_part[8][2] = {{4, 4}, {4, 2}, {2, 4}, {2, 2},
                                         {4, 1}, {4, 3}, {1, 4}, {3, 4}};

/* Table 9-43. */
static uint8_t read_part_mode(hevc_slice *slice) {
    uint32_t log2_size = slice->cu.log2_size;
    if (evq_hevc_bin(slice, HEVC_PART_MODE)) {
        return HEVC_PART_2Nx2N;
    }
    bool stacked = evq_hevc_bin(slice, HEVC_PART_MODE + 1);
    if (log2_size == slice->sps->log2_min_cb_size) {
        if (!stacked && log2_size > 3 && !evq_hevc_bin(slice, HEVC_PART_MODE + 2)) {
            return HEVC_PART_NxN;
        }
    } else if (slice->sps->amp_enabled && !evq_hevc_bin(slice, HEVC_PART_MODE + 3)) {
        return (uint8_t)((stacked ? HEVC_PART_2NxnU : HEVC_PART_nLx2N) +
                         evq_hevc_bypass_bits(slice, 1));
    }
    return stacked ? HEVC_PART_2NxN : HEVC_PART_Nx2N;
}

EVQ_INLINE hevc_neighbour read_merged(hevc_slice *slice, const hevc_block *block,
                                      uint32_t part_idx) {
    uint32_t last = slice->header.max_num_merge_cand - 1U;
    uint32_t merge_idx = last && evq_hevc_bin(slice, HEVC_MERGE_IDX)
                             ? 1 + evq_hevc_bypass_unary(slice, last - 1)
                             : 0;
    return evq_hevc_merge(slice, block, part_idx, merge_idx);
}

/* inter_pred_idc, as a bit for each list. */
static uint32_t read_lists_used(hevc_slice *slice, bool may_use_both) {
    if (slice->header.type != EVQ_TYPE_B) {
        return 1;
    }
    if (may_use_both && evq_hevc_bin(slice, HEVC_INTER_PRED_IDC + slice->cu.depth)) {
        return 3;
    }
    return 1 + evq_hevc_bin(slice, HEVC_INTER_PRED_IDC + 4);
}

static int8_t read_ref_idx(hevc_slice *slice, int list) {
    uint32_t last = slice->header.num_ref_idx_active[list] - 1U, value = 0;
    while (value < last && value < 2 && evq_hevc_bin(slice, HEVC_REF_IDX + value)) {
        value++;
    }
    return (int8_t)(value == 2 ? 2 + evq_hevc_bypass_unary(slice, last - 2) : value);
}

static evq_mv read_mvd(hevc_slice *slice) {
    uint32_t values[2];
    for (int i = 0; i < 2; i++) {
        values[i] = evq_hevc_bin(slice, HEVC_ABS_MVD_GREATER0_FLAG);
    }
    for (int i = 0; i < 2; i++) {
        values[i] += values[i] && evq_hevc_bin(slice, HEVC_ABS_MVD_GREATER1_FLAG);
    }
    for (int i = 0; i < 2; i++) {
        if (values[i]) {
            values[i] += values[i] == 2 ? evq_hevc_exp_golomb(slice, 1) : 0;
            slice->failed |= values[i] > 32768;
            values[i] = evq_hevc_bypass_bits(slice, 1) ? 0 - values[i] : values[i];
        }
    }
    return (evq_mv){(int16_t)values[0], (int16_t)values[1]};
}

/* The H.264 kind that is nearest, for a record whose corner is in the block. */
static evq_mb_kind kind_of(const hevc_block *block, bool merged) {
    if (block->width >= 16 && block->height >= 16) {
        return merged ? EVQ_MB_DIRECT : EVQ_MB_16X16;
    }
    return block->width >= 16 ? EVQ_MB_16X8 : block->height >= 16 ? EVQ_MB_8X16 : EVQ_MB_8X8;
}

/* Returns merge_flag. */
static bool read_prediction_unit(hevc_slice *slice, const hevc_block *block, uint32_t part_idx) {
    bool may_use_both = block->width + block->height != 12;
    bool merged = evq_hevc_bin(slice, HEVC_MERGE_FLAG);
    hevc_neighbour motion = {.both_ref_idx = HEVC_NO_MOTION};
    evq_mv mvds[2];
    uint32_t mvd_count = 0;
    if (merged) {
        motion = read_merged(slice, block, part_idx);
        if (!may_use_both && motion.ref_idx[0] >= 0) {
            motion.ref_idx[1] = -1;
            motion.vectors[1].word = 0;
        }
    }
    uint32_t used = merged ? 0 : read_lists_used(slice, may_use_both);
    for (int list = 0; used >> list; list++) {
        if (!((used >> list) & 1)) {
            continue;
        }
        int8_t ref_idx = motion.ref_idx[list] = read_ref_idx(slice, list);
        evq_mv mvd = {0, 0};
        if (list == 0 || used != 3 || !slice->header.mvd_l1_zero) {
            mvd = mvds[mvd_count++] = read_mvd(slice);
        }
        uint32_t mvp_flag = evq_hevc_bin(slice, HEVC_MVP_FLAG);
        evq_mv mvp = evq_hevc_predict_vector(slice, block, list, ref_idx, mvp_flag).mv;
        motion.vectors[list].mv = (evq_mv){(int16_t)(mvp.x + mvd.x), (int16_t)(mvp.y + mvd.y)};
    }
    motion.mode = HEVC_INTRA_DC;
    hevc_advance_frontier(slice, *block, motion);
    evq_hevc_record_prediction(slice, block, kind_of(block, merged), &motion);
    for (uint32_t i = 0; i < mvd_count; i++) {
        hevc_record_mvd(hevc_record_at(slice, block->x, block->y), mvds[i]);
    }
    return merged;
}

bool evq_hevc_read_inter_unit(hevc_slice *slice) {
    hevc_coding_unit *cu = &slice->cu;
    cu->part_mode = read_part_mode(slice);
    cu->max_transform_depth = slice->sps->max_transform_hierarchy_depth[0];
    slice->unit_corner = *hevc_frontier_at(slice, cu->x, cu->y);
    int32_t size = 1 << cu->log2_size;
    int32_t width = first_part[cu->part_mode][0] * size / 4;
    int32_t height = first_part[cu->part_mode][1] * size / 4;
    uint32_t part_idx = 0;
    bool merged = false;
    for (int32_t y = 0; y < size; y = y ? size : height) {
        for (int32_t x = 0; x < size; x = x ? size : width) {
            hevc_block block = {cu->x + x, cu->y + y, x ? size - x : width, y ? size - y : height};
            merged = read_prediction_unit(slice, &block, part_idx++);
        }
    }
    return (merged && part_idx == 1) || evq_hevc_bin(slice, HEVC_RQT_ROOT_CBF);
}

void evq_hevc_read_skipped_unit(hevc_slice *slice) {
    const hevc_coding_unit *cu = &slice->cu;
    hevc_block block = {cu->x, cu->y, 1 << cu->log2_size, 1 << cu->log2_size};
    hevc_neighbour motion = read_merged(slice, &block, 0);
    motion.mode = HEVC_INTRA_DC | HEVC_SKIPPED;
    hevc_advance_frontier(slice, block, motion);
    evq_hevc_record_prediction(slice, &block, EVQ_MB_SKIP, &motion);
}
