#include "codec/hevc/rebuild.h"

/* The neighbouring samples come in five runs: below left, left, corner, above and above right. */
#define RUNS 5

static uint16_t *block_at(hevc_rebuild *rebuild, int32_t x, int32_t y) {
    int32_t mask = (1 << rebuild->sps->log2_ctb_size) - 1;
    return rebuild->tree + (y & mask) * HEVC_TREE_STRIDE + (x & mask);
}

static void repeat(uint16_t *samples, int32_t from, int32_t to, uint16_t value) {
    for (int32_t i = from; i < to; i++) {
        samples[i] = value;
    }
}

/* Writes the neighbouring samples around `spare`, with substitutes for those that are not available
 * (8.4.4.2.2). */
static const uint16_t *gather(const hevc_rebuild *rebuild, int32_t x, int32_t y, int32_t size,
                              uint16_t *spare) {
    const uint16_t *edge = rebuild->edge + (x - y);
    int32_t column = x >> 2, row = y >> 2, side = size >> 2;
    const hevc_stamp *stamp = rebuild->stamps + (column - row);
    uint16_t region = rebuild->region;
    const bool available[RUNS] = {hevc_reaches(stamp[-side - 1], region, column - 1, row + side),
                                  stamp[-1].region == region, stamp[0].region == region,
                                  stamp[1].region == region,
                                  hevc_reaches(stamp[side + 1], region, column + side, row - 1)};
    int32_t down = evq_min(2 * size, (int32_t)rebuild->sps->height - y);
    int32_t across = evq_min(2 * size, (int32_t)rebuild->sps->width - x);
    const int32_t starts[RUNS + 1] = {-down, -size, 0, 1, size + 1, across + 1};
    evq_copy(spare - 2 * size, edge - 2 * size, (size_t)(4 * size + 1) * sizeof *spare);
    int32_t settled = -2 * size;
    bool any = false;
    for (int run = 0; run < RUNS; run++) {
        if (available[run]) {
            repeat(spare, settled, starts[run], spare[any ? settled - 1 : starts[run]]);
            settled = starts[run + 1];
            any = true;
        }
    }
    uint16_t grey = (uint16_t)(1U << (rebuild->sps->bit_depth_luma - 1));
    repeat(spare, settled, 2 * size + 1, any ? spare[settled - 1] : grey);
    return spare;
}

static void advance(hevc_rebuild *rebuild, const uint16_t *block, int32_t x, int32_t y,
                    int32_t size) {
    uint16_t *edge = rebuild->edge + (x - y);
    const uint16_t *bottom = block + (size - 1) * HEVC_TREE_STRIDE;
    for (int32_t i = 0; i < size; i++) {
        edge[i - (size - 1)] = bottom[i];
        edge[size - 1 - i] = block[i * HEVC_TREE_STRIDE + size - 1];
    }
    hevc_stamp stamp = {rebuild->region, (uint8_t)((x + size) >> 2), (uint8_t)((y + size) >> 2)};
    hevc_stamp *stamps = rebuild->stamps + ((x - y) >> 2);
    for (int32_t i = 1 - size / 4; i < size / 4; i++) {
        stamps[i] = stamp;
    }
}

void evq_hevc_rebuild_block(hevc_rebuild *rebuild, int32_t x, int32_t y, uint32_t log2_size,
                            uint32_t mode, int32_t qp, bool transquant_bypass) {
    uint16_t spare[2 * HEVC_EDGE_MARGIN + 1];
    uint16_t *block = block_at(rebuild, x, y);
    const uint16_t *corner = gather(rebuild, x, y, 1 << log2_size, spare + HEVC_EDGE_MARGIN);
    evq_hevc_predict_intra(block, corner, log2_size, mode, rebuild->sps);
    if (rebuild->level_count) {
        evq_hevc_add_residual(rebuild, block, log2_size, qp, transquant_bypass);
        rebuild->level_count = 0;
        rebuild->transform_skip = false;
    }
    advance(rebuild, block, x, y, 1 << log2_size);
}

void evq_hevc_rebuild_pcm(hevc_rebuild *rebuild, int32_t x, int32_t y, uint32_t log2_size,
                          evq_bits *bits) {
    uint16_t *block = block_at(rebuild, x, y);
    uint32_t size = 1U << log2_size, depth = rebuild->sps->pcm_bit_depth_luma;
    for (uint32_t i = 0; i < size * size; i++) {
        block[(i >> log2_size) * HEVC_TREE_STRIDE + (i & (size - 1))] =
            (uint16_t)(evq_read_u(bits, depth) << (rebuild->sps->bit_depth_luma - depth));
    }
    advance(rebuild, block, x, y, (int32_t)size);
}
