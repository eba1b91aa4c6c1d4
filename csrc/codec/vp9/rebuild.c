#include "codec/vp9/rebuild.h"

#include "codec/quantiser.h"

#define LONGEST_EDGE (2 * VP9_LARGEST_TRANSFORM)

/* By pixels of the frame. */
static uint16_t *sample_at(vp9_rebuild *rebuild, uint32_t x, uint32_t y) {
    return rebuild->samples + (1 + (y & 63)) * VP9_STRIDE + VP9_MARGIN + (x & 63);
}

static void repeat(uint16_t *samples, int32_t from, int32_t to, uint16_t value) {
    for (int32_t i = from; i < to; i++) {
        samples[i] = value;
    }
}

/* How many samples of each side of a transform block are there to be read. */
typedef struct sides {
    int32_t above, left;
} sides;

/* Past the frame the last sample repeats. A side that is not there has a constant, or for VP9_DC
 * whatever leaves the mean to the other side. */
static void gather(uint16_t *corner, const uint16_t *block, int32_t size, sides there,
                   uint32_t mode, uint16_t grey) {
    const uint16_t *over = block - VP9_STRIDE;
    evq_copy(corner + 1, over, (size_t)there.above * sizeof *corner);
    bool leans_right = mode == VP9_D45 || mode == VP9_D63;
    repeat(corner + 1, there.above, leans_right ? 2 * size : size,
           there.above ? over[there.above - 1] : grey - 1);
    for (int32_t i = 0; i < there.left; i++) {
        corner[-1 - i] = block[i * VP9_STRIDE - 1];
    }
    repeat(corner, -size - 2, -there.left, there.left ? corner[-there.left] : grey + 1);
    *corner = !there.above ? grey - 1 : there.left ? over[-1] : grey + 1;
    if (mode == VP9_DC && !(there.above && there.left)) {
        for (int32_t i = 1; i <= size; i++) {
            corner[i] = corner[-i] = there.above ? corner[i] : there.left ? corner[-i] : grey;
        }
    }
}

void evq_vp9_rebuild_transform_block(vp9_tile *tile, uint32_t x, uint32_t y) {
    const vp9_header *header = &tile->header;
    const vp9_block *block = &tile->block;
    const vp9_cell *cell = &block->cell;
    uint32_t left = 8 * block->column + 4 * x, top = 8 * block->row + 4 * y;
    uint32_t mode = vp9_mode_at(cell, x, y), bit_depth = header->format.bit_depth;
    int32_t size = 4 << cell->tx;
    /* Only a 4x4 transform looks above to the right, and only within its block's width. */
    int32_t reach = cell->tx == 0 && x + 1 < (uint32_t)evq_max(1 << cell->log2_width, 2) ? 8 : size;
    const sides there = {
        top > 0 ? evq_min(reach, (int32_t)(8 * tile->columns - left)) : 0,
        left > 8 * tile->first_column ? evq_min(size, (int32_t)(8 * tile->rows - top)) : 0};
    uint16_t edge[2 * LONGEST_EDGE + 1], *corner = edge + LONGEST_EDGE;
    uint16_t *samples = sample_at(tile->rebuild, left, top);
    gather(corner, samples, size, there, mode, (uint16_t)(1U << (bit_depth - 1)));
    evq_vp9_predict_intra(samples, corner, cell->tx, mode, bit_depth);
    if (tile->rebuild->level_count) {
        int32_t qindex = evq_vp9_segment_qindex(header, block->segment);
        const vp9_transform transform = {
            cell->tx,
            vp9_transform_type(tile, x, y),
            (uint32_t)evq_dc_step(qindex + header->dc_offset, bit_depth),
            (uint32_t)evq_ac_step(qindex, bit_depth),
            bit_depth,
            header->lossless};
        evq_vp9_add_residual(tile->rebuild, samples, &transform);
        tile->rebuild->level_count = 0;
    }
    if (tile->corner_rebuild) {
        tile->has_corner = true;
        tile->corner = (uint8_t)(*samples >> (bit_depth - 8));
        tile->rebuild = NULL;
    }
}

void evq_vp9_rebuild_skipped_block(vp9_tile *tile) {
    const vp9_block *block = &tile->block;
    uint32_t side = 1U << block->cell.tx;
    for (uint32_t y = 0; y < 2 * block->rows; y += side) {
        for (uint32_t x = 0; x < 2 * block->columns && tile->rebuild; x += side) {
            evq_vp9_rebuild_transform_block(tile, x, y);
        }
    }
}

/* The last superblock's right column, with the sample above it, becomes this one's left edge. */
void evq_vp9_begin_samples(vp9_tile *tile, uint32_t column) {
    vp9_rebuild *rebuild = tile->rebuild;
    uint16_t *over = rebuild->samples + VP9_MARGIN;
    for (int32_t y = 0; y <= 64; y++) {
        over[y * VP9_STRIDE - 1] = over[y * VP9_STRIDE + 63];
    }
    evq_copy(over, tile->maps.line_above + 8 * column, 64 * sizeof *over);
}

void evq_vp9_end_samples(vp9_tile *tile, uint32_t row, uint32_t column, evq_luma *luma) {
    vp9_rebuild *rebuild = tile->rebuild;
    const vp9_format *format = &tile->header.format;
    evq_copy(tile->maps.line_above + 8 * column, sample_at(rebuild, 0, 63),
             64 * sizeof *rebuild->samples);
    const evq_luma_area area = {
        .samples = sample_at(rebuild, 0, 0),
        .stride = VP9_STRIDE * sizeof *rebuild->samples,
        .sample_bytes = sizeof *rebuild->samples,
        .x = 8 * column,
        .y = 8 * row,
        .width = (uint32_t)evq_min(64, (int32_t)(format->width - 8 * column)),
        .height = (uint32_t)evq_min(64, (int32_t)(format->height - 8 * row))};
    evq_luma_add_area(luma, &area);
}
