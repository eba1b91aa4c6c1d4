/* coding_quadtree() and coding_unit() (7.3.8.4, 7.3.8.5), and the prediction of the QP (8.6.1). */
#include "codec/hevc/record.h"

/* The QP of the row or column at `across`, just before `along`, if that is in this tree block. */
EVQ_INLINE int32_t neighbouring_qp(const hevc_slice *slice, uint64_t qps, int32_t along,
                                   int32_t across) {
    int32_t mask = (1 << slice->sps->log2_ctb_size) - 1;
    return (along & mask) ? (int8_t)(qps >> (across & 56)) : slice->qp;
}

static void begin_quantization_group(hevc_slice *slice, int32_t x, int32_t y) {
    slice->qp = (neighbouring_qp(slice, slice->row_qps, x, y) +
                 neighbouring_qp(slice, slice->column_qps, y, x) + 1) >>
                1;
    slice->qp_delta_due = true;
}

static void keep_qp(hevc_slice *slice) {
    const hevc_coding_unit *cu = &slice->cu;
    uint64_t qps = (uint8_t)slice->qp * UINT64_C(0x0101010101010101);
    uint64_t span = UINT64_MAX >> (64 - (1U << cu->log2_size));
    slice->row_qps ^= (slice->row_qps ^ qps) & (span << (cu->y & 56));
    slice->column_qps ^= (slice->column_qps ^ qps) & (span << (cu->x & 56));
}

EVQ_INLINE uint32_t was_skipped(const hevc_slice *slice, const hevc_neighbour *neighbour) {
    return hevc_in_region(slice, neighbour) & (neighbour->mode >= HEVC_SKIPPED);
}

static void read_coded_unit(hevc_slice *slice) {
    hevc_coding_unit *cu = &slice->cu;
    cu->intra = slice->header.type == EVQ_TYPE_I || evq_hevc_bin(slice, HEVC_PRED_MODE_FLAG);
    bool is_corner = EVQ_UNLIKELY((cu->x | cu->y) == 0) && cu->intra && slice->corner_rebuild;
    if (is_corner) {
        slice->rebuild = slice->corner_rebuild;
        slice->rebuild->region = slice->region;
    }
    bool has_residual =
        cu->intra ? evq_hevc_read_intra_unit(slice) : evq_hevc_read_inter_unit(slice);
    uint32_t bits = hevc_take_bits(slice);
    if (has_residual) {
        evq_hevc_read_transform_tree(slice);
        evq_hevc_record_qp(slice);
        bits += hevc_take_bits(slice);
    }
    if (is_corner) {
        slice->picture->has_corner = true;
        slice->picture->corner =
            (uint8_t)(slice->rebuild->tree[0] >> (slice->sps->bit_depth_luma - 8));
        slice->rebuild = NULL;
    }
    evq_hevc_charge(slice, cu->x, cu->y, cu->log2_size, bits);
}

static void read_coding_unit(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size) {
    hevc_coding_unit *cu = &slice->cu;
    const hevc_neighbour *corner = hevc_frontier_at(slice, x, y);
    cu->x = x;
    cu->y = y;
    cu->log2_size = log2_size;
    cu->depth = (uint8_t)(slice->sps->log2_ctb_size - log2_size);
    cu->part_mode = HEVC_PART_2Nx2N;
    cu->transquant_bypass = slice->pps->transquant_bypass_enabled &&
                            evq_hevc_bin(slice, HEVC_CU_TRANSQUANT_BYPASS_FLAG);
    slice->lossy |= !cu->transquant_bypass;
    slice->charged = hevc_position(slice);
    if (slice->header.type != EVQ_TYPE_I &&
        evq_hevc_bin(slice, HEVC_CU_SKIP_FLAG + was_skipped(slice, corner - 1) +
                                was_skipped(slice, corner + 1))) {
        evq_hevc_read_skipped_unit(slice);
    } else {
        read_coded_unit(slice);
    }
    if (slice->pps->cu_qp_delta_enabled) {
        keep_qp(slice);
    }
}

EVQ_INLINE bool read_split(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size) {
    const hevc_sps *sps = slice->sps;
    if (log2_size == sps->log2_min_cb_size) {
        return false;
    }
    if ((uint32_t)x + (1U << log2_size) > sps->width ||
        (uint32_t)y + (1U << log2_size) > sps->height) {
        return true;
    }
    const hevc_neighbour *corner = hevc_frontier_at(slice, x, y);
    uint32_t depth = sps->log2_ctb_size - log2_size;
    uint32_t deeper = (hevc_in_region(slice, corner - 1) & (corner[-1].depth > depth)) +
                      (hevc_in_region(slice, corner + 1) & (corner[1].depth > depth));
    return evq_hevc_bin(slice, HEVC_SPLIT_CU_FLAG + deeper);
}

/* NOLINTNEXTLINE(misc-no-recursion): it is at most four deep */
static void read_quadtree(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size) {
    bool split = read_split(slice, x, y, log2_size);
    if (split ? log2_size == slice->log2_group_size : log2_size >= slice->log2_group_size) {
        begin_quantization_group(slice, x, y);
    }
    if (!split) {
        read_coding_unit(slice, x, y, log2_size);
        return;
    }
    if (log2_size == 4) {
        evq_hevc_begin_quarters(slice, x, y);
    }
    for (int32_t i = 0; i < 4; i++) {
        int32_t part_x = x + ((i & 1) << (log2_size - 1)),
                part_y = y + ((i >> 1) << (log2_size - 1));
        if ((uint32_t)part_x < slice->sps->width && (uint32_t)part_y < slice->sps->height) {
            read_quadtree(slice, part_x, part_y, log2_size - 1);
        }
    }
    if (log2_size == 4) {
        evq_hevc_end_quarters(slice, x, y);
    }
}

void evq_hevc_read_coding_tree(hevc_slice *slice, int32_t x, int32_t y) {
    read_quadtree(slice, x, y, slice->sps->log2_ctb_size);
}
