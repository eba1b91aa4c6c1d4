#include "codec/av1/record.h"

#define LEVEL_CAP 400

/* The records that something touches inside the frame. */
typedef struct patch {
    evq_mb *first;
    uint32_t columns, rows;
} patch;

EVQ_INLINE patch patch_of(const av1_tile *tile, int32_t column, int32_t row, av1_shape shape) {
    int32_t width = evq_min(1 << shape.x, tile->end_column - column);
    int32_t height = evq_min(1 << shape.y, tile->end_row - row);
    return (patch){tile->records + (size_t)(row >> 2) * tile->record_stride + (column >> 2),
                   (uint32_t)(width + 3) >> 2, (uint32_t)(height + 3) >> 2};
}

/* The nearest of H.264's. An intra block is predicted transform by transform. */
static evq_mb_kind kind_of(const av1_tile *tile, const av1_block *block) {
    if (!block->references[0] || tile->header->intra) {
        return EVQ_MB_INTRA_4X4 + evq_min((int32_t)av1_shorter(tile->current.transform), 2);
    }
    static const uint8_t small[2][2] = {{EVQ_MB_8X8, EVQ_MB_8X16}, {EVQ_MB_16X8, EVQ_MB_16X16}};
    int32_t kind = small[block->width >= 4][block->height >= 4];
    return kind == EVQ_MB_16X16 && !block->coded_vector ? EVQ_MB_DIRECT - block->skip : kind;
}

/* A block that predicts only from the future has that in list 1. */
EVQ_INLINE void set_motion(const av1_tile *tile, const av1_block *block, evq_mb *record) {
    bool swapped = !block->references[1] && (tile->header->future >> block->references[0] & 1);
    for (int list = 0; list < 2; list++) {
        av1_mv mv = block->vectors.mv[list ^ swapped];
        record->ref[list] = tile->slots[block->references[list ^ swapped]];
        record->mv[list] = (evq_mv){(int16_t)(mv.x / 2), (int16_t)(mv.y / 2)};
    }
}

EVQ_INLINE uint16_t capped_sum(uint32_t a, uint32_t b) {
    return (uint16_t)(a + b < UINT16_MAX ? a + b : UINT16_MAX);
}

static void add_differences(const av1_current *current, evq_mb *record) {
    for (uint32_t i = 0; i < current->difference_count; i++) {
        av1_mv difference = current->differences[i];
        int32_t length = (evq_abs(difference.x) + evq_abs(difference.y) + 1) / 2;
        record->mvd_count++;
        record->mvd_sum = capped_sum(record->mvd_sum, (uint32_t)length);
        record->mvd_max = (uint16_t)evq_max(record->mvd_max, length);
    }
}

/* Each record gets an equal share. The remainders go to some in a row, from a place that moves. */
static void deal(av1_tile *tile, patch to, uint32_t bits, uint32_t chroma_coeffs) {
    uint32_t count = to.columns * to.rows;
    if (count < 2) {
        to.first->bits = capped_sum(to.first->bits, bits);
        to.first->chroma_coeffs += (uint16_t)chroma_coeffs;
        return;
    }
    uint32_t bit_share = bits / count, coeff_share = chroma_coeffs / count,
             turn = tile->turn++ % count;
    uint32_t bits_over = bits % count, coeffs_over = chroma_coeffs % count;
    for (evq_mb *line = to.first; to.rows--; line += tile->record_stride) {
        for (uint32_t x = 0; x < to.columns; x++) {
            line[x].bits = capped_sum(line[x].bits, bit_share + (turn < bits_over));
            line[x].chroma_coeffs += (uint16_t)(coeff_share + (turn < coeffs_over));
            turn = turn + 1 < count ? turn + 1 : 0;
        }
    }
}

void evq_av1_charge_block(av1_tile *tile) {
    const av1_block *block = tile->current.block;
    size_t before = tile->charged_bits;
    tile->charged_bits = av1_bits_read(&tile->symbols);
    deal(tile, patch_of(tile, block->column, block->row, block->shape),
         (uint32_t)(tile->charged_bits - before), tile->current.chroma_coeffs);
}

void evq_av1_record_block(av1_tile *tile, bool finished) {
    const av1_current *current = &tile->current;
    const av1_block *block = current->block;
    patch to = patch_of(tile, block->column, block->row, block->shape);
    if (!((block->column | block->row) & 3)) {
        evq_mb record = {.kind = (uint8_t)kind_of(tile, block),
                         .qp = tile->qps[current->qindex],
                         .ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
        if (record.kind < EVQ_MB_INTRA_4X4) {
            set_motion(tile, block, &record);
        }
        tile->qindex_sum += current->qindex * to.columns * to.rows;
        for (size_t y = 0; y < to.rows; y++) {
            for (size_t x = 0; x < to.columns; x++) {
                evq_copy(&to.first[y * tile->record_stride + x], &record, sizeof record);
            }
        }
    }
    if (block->coded_vector && !tile->header->intra) {
        add_differences(current, to.first);
    }
    if (finished) {
        evq_av1_charge_block(tile);
    }
}

/* A band goes by spatial frequency, so it takes the same part of the spectrum at every size. */
void evq_av1_record_levels(av1_tile *tile, const av1_transform *transform, uint32_t count) {
    av1_shape shape = transform->shape;
    patch to = patch_of(tile, transform->column, transform->row, shape);
    /* At the frame's edge, three columns or rows count as two. */
    uint32_t log2_columns = (to.columns > 1) + (to.columns > 3),
             log2_rows = (to.rows > 1) + (to.rows > 3);
    uint32_t turn = tile->turn, flags = av1_shorter(shape) ? EVQ_MB_TRANSFORM_8X8 : 0;
    for (uint32_t i = 0; i < count; i++, turn++) {
        uint32_t x = tile->nonzero[i] % AV1_LEVEL_STRIDE, y = tile->nonzero[i] / AV1_LEVEL_STRIDE;
        int32_t band = evq_min((int32_t)((x >> shape.x) + (y >> shape.y)), EVQ_BANDS - 1);
        uint32_t level = (uint32_t)evq_min(evq_abs(tile->values[i]), LEVEL_CAP);
        evq_mb *record = to.first + (turn & ((1U << log2_columns) - 1)) +
                         (turn >> log2_columns & ((1U << log2_rows) - 1)) * tile->record_stride;
        record->flags |= (uint8_t)flags;
        record->coeffs[band] += record->coeffs[band] < UINT8_MAX;
        record->level_sum[band] = capped_sum(record->level_sum[band], level);
        record->level_energy += level * level;
    }
    tile->turn = turn;
}
