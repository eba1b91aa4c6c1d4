/* transform_tree(), transform_unit() and the QP delta (7.3.8.8, 7.3.8.10, 7.3.8.14). */
#include "codec/hevc/record.h"

/* cbf_cb and cbf_cr. In 4:2:2 each has a second bit, for the lower of its two blocks. */
enum {
    CBF_CB = 1,
    CBF_CR = 4
};

static void read_qp_delta(hevc_slice *slice) {
    int32_t offset = 6 * (slice->sps->bit_depth_luma - 8), span = 52 + offset;
    int32_t delta = 0;
    while (delta < 5 && evq_hevc_bin(slice, HEVC_CU_QP_DELTA_ABS + (delta > 0))) {
        delta++;
    }
    delta += delta == 5 ? (int32_t)evq_hevc_exp_golomb(slice, 0) : 0;
    delta = delta && evq_hevc_bypass_bits(slice, 1) ? -delta : delta;
    slice->qp_delta_due = false;
    if (evq_abs(delta) > span / 2) {
        slice->failed = true;
        return;
    }
    int32_t qp = slice->qp + delta;
    slice->qp = qp > 51 ? qp - span : qp < -offset ? qp + span : qp;
}

/* scanIdx (7.4.9.11) of a small intra block. */
EVQ_INLINE uint32_t scan_for(uint32_t mode) {
    return mode - 6 <= 8    ? HEVC_SCAN_VERTICAL
           : mode - 22 <= 8 ? HEVC_SCAN_HORIZONTAL
                            : HEVC_SCAN_DIAGONAL;
}

EVQ_INLINE uint32_t quarter_of(const hevc_coding_unit *cu, int32_t x, int32_t y) {
    uint32_t shift = cu->log2_size - 1;
    return cu->part_mode == HEVC_PART_NxN ? ((x >> shift) & 1) + 2 * ((y >> shift) & 1) : 0;
}

static void read_chroma_blocks(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size,
                               uint32_t cbf) {
    const hevc_coding_unit *cu = &slice->cu;
    bool full = slice->sps->chroma_array_type == 3;
    if (!full && log2_size == 2 && !(x & y & 4)) {
        return; /* four 4x4 blocks share their chroma, which comes with the last */
    }
    uint32_t scan_idx = cu->intra && log2_size <= 3
                            ? scan_for(cu->chroma_modes[quarter_of(cu, x, y)])
                            : HEVC_SCAN_DIAGONAL;
    for (; cbf; cbf &= cbf - 1) {
        evq_hevc_read_chroma_residual(slice, log2_size - (!full && log2_size > 2), scan_idx);
    }
}

EVQ_INLINE void read_transform_unit(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size,
                                    uint32_t chroma_cbf) {
    const hevc_coding_unit *cu = &slice->cu;
    bool whole = log2_size == cu->log2_size;
    bool luma_cbf =
        (!cu->intra && whole && !chroma_cbf) || evq_hevc_bin(slice, HEVC_CBF_LUMA + whole);
    uint32_t mode = cu->intra ? cu->luma_modes[quarter_of(cu, x, y)] : HEVC_INTRA_DC;
    if (luma_cbf || chroma_cbf) {
        if (slice->qp_delta_due) {
            read_qp_delta(slice);
        }
        if (luma_cbf) {
            evq_hevc_read_luma_residual(slice, x, y, log2_size,
                                        log2_size <= 3 ? scan_for(mode) : HEVC_SCAN_DIAGONAL);
        }
        if (chroma_cbf) {
            read_chroma_blocks(slice, x, y, log2_size, chroma_cbf);
        }
        if (cu->log2_size > 4 && !whole) { /* otherwise the coding unit's records are the same */
            evq_hevc_charge(slice, x, y, log2_size, hevc_take_bits(slice));
        }
    }
    if (EVQ_UNLIKELY(slice->rebuild)) {
        evq_hevc_rebuild_block(slice->rebuild, x, y, log2_size, mode, slice->qp,
                               cu->transquant_bypass);
    }
}

EVQ_INLINE bool read_split(hevc_slice *slice, uint32_t log2_size, uint32_t depth) {
    const hevc_coding_unit *cu = &slice->cu;
    bool follows_partition = depth == 0 && cu->part_mode != HEVC_PART_2Nx2N &&
                             (cu->intra || cu->max_transform_depth == 0);
    if (log2_size > slice->sps->log2_max_tb_size || follows_partition) {
        return true;
    }
    return log2_size > slice->sps->log2_min_tb_size && depth < cu->max_transform_depth &&
           evq_hevc_bin(slice, HEVC_SPLIT_TRANSFORM_FLAG + 5 - log2_size);
}

/* NOLINTNEXTLINE(misc-no-recursion): it is at most five deep */
static void read_tree(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size, uint32_t cbf) {
    uint32_t depth = slice->cu.log2_size - log2_size, chroma = slice->sps->chroma_array_type;
    bool split = read_split(slice, log2_size, depth);
    if (cbf && (log2_size > 2 || chroma == 3)) {
        uint32_t parent = cbf;
        bool two_blocks = chroma == 2 && (!split || log2_size == 3);
        cbf = 0;
        for (uint32_t plane = CBF_CB; plane <= CBF_CR; plane <<= 2) {
            if (parent & plane) {
                cbf |= plane * evq_hevc_bin(slice, HEVC_CBF_CHROMA + depth);
                cbf |= two_blocks ? 2 * plane * evq_hevc_bin(slice, HEVC_CBF_CHROMA + depth) : 0;
            }
        }
    }
    if (!split) {
        read_transform_unit(slice, x, y, log2_size, cbf);
        return;
    }
    log2_size--;
    for (int32_t i = 0; i < 4; i++) {
        read_tree(slice, x + ((i & 1) << log2_size), y + ((i >> 1) << log2_size), log2_size, cbf);
    }
}

void evq_hevc_read_transform_tree(hevc_slice *slice) {
    const hevc_coding_unit *cu = &slice->cu;
    read_tree(slice, cu->x, cu->y, cu->log2_size,
              slice->sps->chroma_array_type ? CBF_CB | CBF_CR : 0);
}
