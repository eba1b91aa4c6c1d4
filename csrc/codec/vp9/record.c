#include "codec/vp9/record.h"

/* List 1 is for a reference in the future, as a compound block's second is. */
EVQ_INLINE void set_motion(const vp9_tile *tile, uint8_t ref[2], evq_mv mv[2]) {
    const vp9_cell *cell = &tile->block.cell;
    uint32_t swap = tile->header.sign_bias[cell->references[0]];
    for (uint32_t i = 0; i < 2; i++) {
        evq_mv eighths = cell->motion.vectors[i].mv;
        ref[i ^ swap] = tile->slots[cell->references[i]];
        mv[i ^ swap] = (evq_mv){(int16_t)(eighths.x / 2), (int16_t)(eighths.y / 2)};
    }
}

static void share_record(vp9_tile *tile, evq_mb *record) {
    const vp9_block *block = &tile->block;
    const vp9_cell *cell = &block->cell;
    vp9_shared_record *shared = &tile->shared;
    if (!((block->row | block->column) & 1)) {
        *shared = (vp9_shared_record){.intra_kind = EVQ_MB_INTRA_8X8};
        *record = (evq_mb){.qp = tile->qps[block->segment]};
    }
    if (cell->references[0] == VP9_INTRA) {
        shared->intra_cells += block->rows * block->columns;
        shared->intra_kind = vp9_is_split(cell) ? EVQ_MB_INTRA_4X4 : shared->intra_kind;
    } else {
        if (!shared->inter_cells) {
            set_motion(tile, shared->ref, shared->mv);
        }
        shared->inter_cells += block->rows * block->columns;
    }
    if (shared->intra_cells > shared->inter_cells) {
        record->kind = shared->intra_kind;
        record->ref[0] = record->ref[1] = EVQ_NO_SLOT;
        evq_fill(record->mv, 0, sizeof record->mv);
    } else {
        record->kind = cell->log2_width == 2    ? EVQ_MB_16X8
                       : cell->log2_height == 2 ? EVQ_MB_8X16
                                                : EVQ_MB_8X8;
        evq_copy(record->ref, shared->ref, sizeof record->ref);
        evq_copy(record->mv, shared->mv, sizeof record->mv);
    }
}

EVQ_INLINE void fill_records(const vp9_tile *tile, evq_mb *line, uint8_t kind) {
    const vp9_block *block = &tile->block;
    evq_mb record = {
        .kind = kind, .qp = tile->qps[block->segment], .ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
    if (kind != EVQ_MB_INTRA_16X16) {
        set_motion(tile, record.ref, record.mv);
    }
    const size_t stride = tile->mb_width, columns = (block->columns + 1) / 2;
    for (uint32_t rows = (block->rows + 1) / 2; rows; rows--, line += stride) {
        for (size_t column = 0; column < columns; column++) {
            evq_copy(&line[column], &record, sizeof record);
        }
    }
}

EVQ_INLINE uint32_t take_bits(vp9_tile *tile) {
    size_t before = tile->charged;
    tile->charged = vp9_bits_read(&tile->decoder, &tile->source);
    return (uint32_t)(tile->charged - before);
}

bool evq_vp9_begin_records(vp9_tile *tile, bool inferred) {
    const vp9_block *block = &tile->block;
    const vp9_cell *cell = &block->cell;
    evq_mb *first = vp9_record_at(tile, block->row, block->column);
    if (cell->log2_width < 2 || cell->log2_height < 2) {
        share_record(tile, first);
        return true;
    }
    bool mere_skip = inferred && (cell->flags & VP9_SKIPPED);
    fill_records(tile, first,
                 mere_skip                          ? EVQ_MB_SKIP
                 : inferred                         ? EVQ_MB_DIRECT
                 : cell->references[0] == VP9_INTRA ? EVQ_MB_INTRA_16X16
                                                    : EVQ_MB_16X16);
    if (mere_skip) {
        take_bits(tile);
    }
    return !mere_skip;
}

EVQ_INLINE uint16_t saturated(uint32_t value) {
    return (uint16_t)(value < UINT16_MAX ? value : UINT16_MAX);
}

EVQ_INLINE void add_cost(evq_mb *record, uint32_t bits, uint32_t chroma_coeffs) {
    record->bits = saturated(record->bits + bits);
    record->chroma_coeffs += (uint16_t)chroma_coeffs;
}

void evq_vp9_charge_records(vp9_tile *tile) {
    const vp9_block *block = &tile->block;
    evq_mb *line = vp9_record_at(tile, block->row, block->column);
    line->mvd_count += (uint8_t)block->mvd_count;
    line->mvd_sum = saturated(line->mvd_sum + block->mvd_sum);
    line->mvd_max = (uint16_t)evq_max(line->mvd_max, (int32_t)block->mvd_max);
    uint32_t rows = (block->rows + 1) / 2, columns = (block->columns + 1) / 2;
    uint32_t count = rows * columns, bits = take_bits(tile), chroma = block->chroma_coeffs;
    if (count == 1) {
        add_cost(line, bits, chroma);
        return;
    }
    /* Each record rounds at another point, so that the shares add up. */
    uint32_t rounding = tile->turn++ % count;
    uint32_t bits_each = bits / count, chroma_each = chroma / count;
    for (; rows; rows--, line += tile->mb_width) {
        for (uint32_t column = 0; column < columns; column++) {
            add_cost(&line[column], bits_each + (rounding < bits % count),
                     chroma_each + (rounding < chroma % count));
            rounding = (rounding ? rounding : count) - 1;
        }
    }
}
