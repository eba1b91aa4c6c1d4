/* Reads one block (5.11.5 to 5.11.18), and leaves it where its neighbours will look. */
#include "codec/av1/rebuild.h"
#include "codec/av1/record.h"

#define BLOCK_WORK 16 /* in symbols */

static void begin_block(av1_tile *tile, int32_t column, int32_t row, av1_shape shape) {
    const av1_sequence *sequence = tile->sequence;
    av1_block *block = &tile->blocks[tile->next_block];
    const uint16_t *corner = tile->frontier + (column - row);
    *block = (av1_block){.column = (uint16_t)column,
                         .row = (uint16_t)row,
                         .width = (uint8_t)(1U << shape.x),
                         .height = (uint8_t)(1U << shape.y),
                         .shape = shape};
    /* Blocks that share a chroma unit leave it to the last of them, whose far edge is even. */
    int32_t shared = ((column + block->width) & sequence->subsampled_x) |
                     ((row + block->height) & sequence->subsampled_y);
    tile->current = (av1_current){.block = block,
                                  .above = &tile->blocks[corner[1]],
                                  .left = &tile->blocks[corner[-1]],
                                  .corner = corner,
                                  .has_chroma = !(shared | sequence->monochrome),
                                  .recursive_mode = -1};
    /* Under 4:2:2, a tall block has no chroma size. */
    tile->corrupt |= sequence->subsampled_x > sequence->subsampled_y && shape.x < shape.y;
    tile->symbol_work += BLOCK_WORK;
}

static void read_skip(av1_tile *tile, uint32_t features) {
    const av1_current *current = &tile->current;
    av1_block *block = current->block;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    if (tile->header->skip_references[0] && features < AV1_SETS_REFERENCE &&
        av1_shorter(block->shape)) {
        uint32_t context = current->above->skip_mode + current->left->skip_mode;
        block->skip_mode = evq_av1_flag(&tile->symbols, cdfs->skip_mode[context]);
    }
    block->skip =
        block->skip_mode || (features & AV1_SETS_SKIP) ||
        evq_av1_flag(&tile->symbols, cdfs->skip[current->above->skip + current->left->skip]);
}

/* The first block with a residual in each 64x64 square chooses the square's filter. */
static void skip_cdef_choice(av1_tile *tile, const av1_block *block) {
    uint32_t first = 1U << ((block->column >> 4 & 1) + (block->row >> 3 & 2));
    if (!(tile->cdef_read & first)) {
        evq_av1_literal(&tile->symbols, tile->header->filters.cdef_bits);
        first *= block->width == AV1_SUPERBLOCK ? 3 : 1;
        tile->cdef_read |= (uint8_t)(first * (block->height == AV1_SUPERBLOCK ? 5 : 1));
    }
}

static int32_t read_delta(av1_symbols *symbols, av1_cdf4 cdf) {
    uint32_t size = evq_av1_symbol4(symbols, cdf, 3);
    if (size == 3) {
        uint32_t bits = evq_av1_literal(symbols, 3) + 1;
        size = (1U << bits) + 1 + evq_av1_literal(symbols, bits);
    }
    return size && evq_av1_literal(symbols, 1) ? -(int32_t)size : (int32_t)size;
}

/* A superblock's first block changes the quantiser and the deblocking, unless nothing is coded. */
static void read_deltas(av1_tile *tile, const av1_block *block) {
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    tile->deltas_due = false;
    if (block->skip && av1_shorter(block->shape) == tile->sequence->log2_superblock) {
        return;
    }
    int32_t delta = read_delta(&tile->symbols, cdfs->delta_q) * (1 << tile->header->qindex_shift);
    tile->qindex = (uint8_t)evq_clip(tile->qindex + delta, 1, 255);
    uint32_t count = tile->header->filters.deblocking_deltas;
    for (uint32_t i = 0; i < count; i++) {
        read_delta(&tile->symbols, cdfs->delta_lf[i + (count > 1)]);
    }
}

static bool read_is_inter(av1_tile *tile, const av1_segment *segment) {
    const av1_current *current = &tile->current;
    if (current->block->skip_mode) {
        return true;
    }
    if (EVQ_UNLIKELY(segment->features & (AV1_SETS_REFERENCE | AV1_SETS_GLOBAL))) {
        return !(segment->features & AV1_SETS_REFERENCE) || segment->reference;
    }
    /* By how many neighbours there are, and how many of those are inter. */
    static const uint8_t contexts[3][3] = {{0}, {2, 0}, {3, 1, 0}};
    uint32_t there = av1_inside(tile, current->above) + av1_inside(tile, current->left);
    uint32_t inter = !!current->above->references[0] + !!current->left->references[0];
    return evq_av1_flag(&tile->symbols, tile->cdfs.modes.is_inter[contexts[there][inter]]);
}

static void read_modes(av1_tile *tile) {
    const av1_frame_header *header = tile->header;
    av1_block *block = tile->current.block;
    if (header->segmentation.before_skip) {
        evq_av1_read_segment(tile);
    }
    read_skip(tile, header->kept.segments[block->segment].features);
    if (header->segmentation.enabled && !header->segmentation.before_skip) {
        evq_av1_read_segment(tile);
    }
    if (!block->skip) {
        skip_cdef_choice(tile, block);
    }
    if (EVQ_UNLIKELY(tile->deltas_due)) {
        read_deltas(tile, block);
    }
    const av1_segment *segment = &header->kept.segments[block->segment];
    tile->current.lossless = header->segmentation.lossless >> block->segment & 1;
    tile->current.qindex = av1_segment_qindex(segment, tile->qindex);
    if (!header->intra && read_is_inter(tile, segment)) {
        evq_av1_read_inter_modes(tile);
    } else if (header->block_copy && evq_av1_flag(&tile->symbols, tile->cdfs.modes.block_copy)) {
        evq_av1_read_block_copy(tile);
    } else {
        evq_av1_read_intra_modes(tile);
    }
}

/* The maps of cells are written in whole vectors. What spills over to the right does no harm, since
 * the blocks there come later. */
static void publish(av1_tile *tile, const av1_block *block) {
    typedef uint16_t numbers __attribute__((vector_size(16)));
    const numbers run = (numbers){0} + (uint16_t)tile->next_block;
    uint16_t *first = tile->frontier + (block->column - block->row - block->height + 1);
    int32_t diagonals = block->width + block->height - 1;
    if (diagonals > 8) {
        for (int32_t i = 0; i < diagonals - 8; i += 8) {
            evq_copy(first + i, &run, 16);
        }
        evq_copy(first + diagonals - 8, &run, 16);
    } else if (diagonals > 3) {
        evq_copy(first, &run, 8);
        evq_copy(first + diagonals - 4, &run, 8);
    } else {
        first[0] = first[diagonals / 2] = first[diagonals - 1] = run[0];
    }
    tile->next_block = tile->next_block + 1 < tile->block_count ? tile->next_block + 1 : 1;
    if (tile->header->intra && !tile->header->block_copy) {
        return;
    }
    size_t stride = tile->cell_stride, top = block->row / 2, rows = (block->height + 1U) / 2;
    uint16_t *cells = tile->coarse + top % AV1_COARSE_ROWS * stride + block->column / 2;
    for (size_t y = 0; y < rows; y++) {
        evq_copy(cells + y * stride, &run, 16);
        evq_copy(cells + y * stride + 8, &run, 16);
    }
    if (tile->own_motion) {
        av1_keep_motion(tile->own_motion + top * stride + block->column / 2, stride, block,
                        &tile->field);
    }
}

void evq_av1_read_block(av1_tile *tile, int32_t column, int32_t row, av1_shape shape) {
    begin_block(tile, column, row, shape);
    const av1_block *block = tile->current.block;
    read_modes(tile);
    evq_av1_read_transform_sizes(tile);
    if (block->skip && !tile->rebuild) {
        evq_av1_clear_levels(tile);
        evq_av1_record_block(tile, true);
    } else {
        evq_av1_record_block(tile, false);
        evq_av1_read_residual(tile);
        evq_av1_charge_block(tile);
    }
    publish(tile, block);
}
