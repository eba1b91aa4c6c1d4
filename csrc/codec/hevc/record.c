#include "codec/hevc/record.h"

/* A lossless block has the lowest QP, as it does in H.264. */
static int8_t applied_qp(const hevc_slice *slice) {
    return (int8_t)(slice->cu.transquant_bypass ? 48 - 6 * slice->sps->bit_depth_luma : slice->qp);
}

void evq_hevc_begin_quarters(hevc_slice *slice, int32_t x, int32_t y) {
    slice->quarters = (hevc_quarters){.intra_kind = EVQ_MB_INTRA_8X8};
    *hevc_record_at(slice, x, y) = (evq_mb){.kind = EVQ_MB_8X8};
}

/* A record is intra if most of it is. Otherwise it has the motion of its first inter unit. */
void evq_hevc_end_quarters(hevc_slice *slice, int32_t x, int32_t y) {
    if (slice->quarters.intra > slice->quarters.inter) {
        evq_mb *record = hevc_record_at(slice, x, y);
        record->kind = slice->quarters.intra_kind;
        record->ref[0] = record->ref[1] = EVQ_NO_SLOT;
        record->mv[0] = record->mv[1] = (evq_mv){0, 0};
    }
}

EVQ_INLINE void set_motion(const hevc_slice *slice, evq_mb *record, const hevc_neighbour *motion) {
    for (int list = 0; list < 2; list++) {
        record->ref[list] = slice->lists[list][1 + motion->ref_idx[list]].slot;
        record->mv[list] = motion->vectors[list].mv;
    }
}

static void record_quarter(hevc_slice *slice, const hevc_block *block, evq_mb_kind kind,
                           const hevc_neighbour *motion) {
    evq_mb *record = hevc_record_at(slice, block->x, block->y);
    if ((block->x | block->y) & 7) {
        return; /* the second half of the unit */
    }
    if (!((block->x | block->y) & 15)) {
        record->qp = applied_qp(slice);
    }
    if (kind >= EVQ_MB_INTRA_4X4) {
        slice->quarters.intra++;
        slice->quarters.intra_kind = kind == EVQ_MB_INTRA_8X8 ? slice->quarters.intra_kind : kind;
    } else if (slice->quarters.inter++ == 0) {
        set_motion(slice, record, motion);
    }
}

void evq_hevc_record_prediction(hevc_slice *slice, const hevc_block *block, evq_mb_kind kind,
                                const hevc_neighbour *motion) {
    /* The records whose top-left corners are in the block. */
    size_t left = (size_t)(block->x + 15) >> 4, top = (size_t)(block->y + 15) >> 4;
    size_t columns = ((size_t)(block->x + block->width + 15) >> 4) - left;
    size_t rows = ((size_t)(block->y + block->height + 15) >> 4) - top;
    size_t stride = slice->sps->mb_width, first = top * stride + left;
    if (slice->own_motion) {
        hevc_collocated kept = {{motion->vectors[0], motion->vectors[1]},
                                {slice->lists[0][1 + motion->ref_idx[0]].distance,
                                 slice->lists[1][1 + motion->ref_idx[1]].distance}};
        for (size_t row = 0; row < rows; row++) {
            hevc_collocated *line = slice->own_motion + first + row * stride;
            for (size_t column = 0; column < columns; column++) {
                evq_copy(&line[column], &kept, sizeof kept);
            }
        }
    }
    if (slice->cu.log2_size == 3) {
        record_quarter(slice, block, kind, motion);
        return;
    }
    evq_mb record = {.kind = kind, .qp = applied_qp(slice)};
    set_motion(slice, &record, motion);
    for (size_t row = 0; row < rows; row++) {
        evq_mb *line = slice->records + first + row * stride;
        for (size_t column = 0; column < columns; column++) {
            evq_copy(&line[column], &record, sizeof record);
        }
    }
}

EVQ_INLINE void add_cost(evq_mb *record, uint32_t bits, uint32_t chroma_coeffs) {
    record->bits = (uint16_t)evq_min(record->bits + (int32_t)(bits & 0xffffff), UINT16_MAX);
    record->chroma_coeffs += (uint16_t)chroma_coeffs;
}

void evq_hevc_charge(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size, uint32_t bits) {
    evq_mb *first = hevc_record_at(slice, x, y);
    uint32_t chroma = slice->chroma_coeffs;
    slice->chroma_coeffs = 0;
    if (log2_size <= 4) {
        add_cost(first, bits, chroma);
        return;
    }
    uint32_t log2_side = log2_size - 4, shift = 2 * log2_side, last = (1U << shift) - 1;
    uint32_t turn = slice->turn++;
    for (uint32_t i = 0; i <= last; i++) {
        uint32_t rounding = (i + turn) & last;
        evq_mb *record =
            first + (i >> log2_side) * slice->sps->mb_width + (i & (last >> log2_side));
        add_cost(record, (bits + rounding) >> shift, (chroma + rounding) >> shift);
    }
}

void evq_hevc_record_qp(hevc_slice *slice) {
    evq_mb *line = hevc_record_at(slice, slice->cu.x, slice->cu.y);
    int8_t qp = applied_qp(slice);
    uint32_t side = ((1U << slice->cu.log2_size) + 15) >> 4;
    for (uint32_t row = 0; row < side; row++) {
        for (uint32_t column = 0; column < side; column++) {
            line[row * slice->sps->mb_width + column].qp = qp;
        }
    }
}
