/* residual() and tokens(). Luma levels are tallied as they are read.
 *
 * The first context of a transform block tells whether those above and to the left had tokens. A
 * superblock's side has a word of such flags: 16 bits for each plane, one for every 4 samples. */
#include "codec/vp9/rebuild.h"
#include "codec/vp9/record.h"

#define PLANE_BITS 16

/* One plane of a block, in units of 4 samples. */
typedef struct plane {
    uint32_t tx;
    uint32_t columns, rows;       /* those that are in the frame */
    uint32_t above_bit, left_bit; /* of its corner */
    size_t first_node;
} plane;

/* The records that a luma transform block covers, which take its levels in turn. */
typedef struct takers {
    evq_mb *records[4];
    uint32_t last;
} takers;

/* The tokens above 1. Sets the energy that its neighbours see. */
EVQ_INLINE uint32_t read_large(vp9_tile *tile, vp9_decoder *decoder, const uint8_t *tail,
                               uint8_t *energy) {
    vp9_source *source = &tile->source;
    if (!vp9_decide(decoder, source, tail[0])) {
        if (!vp9_decide(decoder, source, tail[1])) {
            *energy = 2;
            return 2;
        }
        *energy = 3;
        return 3 + vp9_bool(decoder, source, tail[2]);
    }
    uint32_t category = 1, node = 4;
    *energy = 4;
    if (vp9_decide(decoder, source, tail[3])) {
        uint32_t highest = vp9_bool(decoder, source, tail[5]);
        category = 3 + 2 * highest;
        node = 6 + highest;
        *energy = 5;
    }
    category += vp9_bool(decoder, source, tail[node]);
    /* Each category has as many extra bits as its number, but the last has more. */
    uint32_t bits = category < 6 ? category : tile->header.format.bit_depth + 6U;
    const uint8_t *end =
        evq_vp9_extra_bit_probabilities +
        (category < 6 ? category * (category + 1) / 2 : sizeof evq_vp9_extra_bit_probabilities);
    uint32_t extra = 0;
    for (const uint8_t *probability = end - bits; probability < end; probability++) {
        extra = 2 * extra + vp9_bool(decoder, source, *probability);
    }
    return 3 + (1U << category) + extra;
}

/* Reads a transform block that is known to have a token. `to` is NULL for chroma. */
EVQ_INLINE void read_tokens(vp9_tile *tile, const plane *p, size_t node, uint32_t type,
                            const takers *to) {
    vp9_decoder decoder = tile->decoder; /* a copy, which the compiler keeps in registers */
    const vp9_step *step = tile->scans.steps + tile->scans.starts[p->tx][type];
    const vp9_step *end = step + (16U << 2 * p->tx);
    const size_t first_node = p->first_node;
    uint8_t *energies = tile->energies;
    for (;;) {
        bool nonzero = vp9_branch(tile, &decoder, node + 1);
        if (nonzero) {
            uint32_t magnitude = 1;
            energies[step->place] = 1;
            if (vp9_branch(tile, &decoder, node + 2)) {
                const uint8_t *tail = evq_vp9_pareto_tail[tile->probabilities.at[node + 2] - 1];
                magnitude = read_large(tile, &decoder, tail, &energies[step->place]);
            }
            uint32_t negative = vp9_bool(&decoder, &tile->source, 128);
            if (!to) {
                tile->block.chroma_coeffs++;
            } else {
                vp9_record_level(to->records[tile->turn++ & to->last], step->record_band,
                                 magnitude);
                if (EVQ_UNLIKELY(tile->rebuild)) {
                    vp9_keep_level(tile->rebuild, step->place, magnitude, negative);
                }
            }
        } else {
            energies[step->place] = 0;
        }
        if (++step == end) {
            break;
        }
        size_t context = (1U + energies[step->neighbours[0]] + energies[step->neighbours[1]]) >> 1;
        node = first_node + step->first_node + 3 * context;
        if (nonzero && !vp9_branch(tile, &decoder, node)) { /* no block ends with a zero */
            break;
        }
    }
    tile->decoder = decoder;
}

static EVQ_NOINLINE void read_chroma_tokens(vp9_tile *tile, const plane *p, size_t node) {
    read_tokens(tile, p, node, 0, NULL);
}

static EVQ_NOINLINE void read_luma_tokens(vp9_tile *tile, const plane *p, size_t node, uint32_t x,
                                          uint32_t y) {
    const vp9_block *block = &tile->block;
    evq_mb *first = vp9_record_at(tile, block->row + y / 2, block->column + x / 2);
    takers to;
    to.records[0] = first;
    to.last = 0;
    first->flags |= p->tx ? EVQ_MB_TRANSFORM_8X8 : 0;
    if (p->tx == 3) {
        bool has_right = x + 4 < p->columns, has_bottom = y + 4 < p->rows;
        to.records[1] = has_right ? first + 1 : &tile->outside;
        to.records[2] = has_bottom ? first + tile->mb_width : &tile->outside;
        to.records[3] = has_right && has_bottom ? to.records[2] + 1 : &tile->outside;
        to.records[1]->flags = to.records[2]->flags = to.records[3]->flags = EVQ_MB_TRANSFORM_8X8;
        to.last = 3;
    }
    read_tokens(tile, p, node, vp9_transform_type(tile, x, y), &to);
}

EVQ_INLINE uint64_t run_of(uint32_t count, uint32_t first) {
    return ((UINT64_C(1) << count) - 1) << first;
}

/* Returns whether any of its transform blocks has a token. */
EVQ_INLINE bool read_plane(vp9_tile *tile, const plane *p, uint64_t *coded_above, bool luma) {
    uint32_t side = 1U << p->tx;
    uint64_t above = *coded_above, left = tile->coded_left;
    bool any = false;
    for (uint32_t y = 0; y < p->rows; y += side) {
        uint64_t beside = run_of(side, p->left_bit + y);
        for (uint32_t x = 0; x < p->columns; x += side) {
            uint64_t over = run_of(side, p->above_bit + x);
            size_t node =
                p->first_node + 3 * (size_t)(((above & over) != 0) + ((left & beside) != 0));
            above &= ~over;
            left &= ~beside;
            if (vp9_branch(tile, &tile->decoder, node)) {
                above |= over & run_of(p->columns, p->above_bit);
                left |= beside & run_of(p->rows, p->left_bit);
                any = true;
                if (luma) {
                    read_luma_tokens(tile, p, node, x, y);
                } else {
                    read_chroma_tokens(tile, p, node);
                }
            }
            if (luma && EVQ_UNLIKELY(tile->rebuild)) {
                evq_vp9_rebuild_transform_block(tile, x, y);
            }
        }
    }
    *coded_above = above;
    tile->coded_left = left;
    return any;
}

/* The flags of all planes along one side of a block, which starts at that cell. */
EVQ_INLINE uint64_t flags_of(uint32_t start, uint32_t log2_size, uint32_t subsampling) {
    uint32_t first = 2 * (start & 7), count = log2_size ? 1U << log2_size : 2;
    uint64_t chroma = run_of(count >> subsampling, first >> subsampling);
    return run_of(count, first) | chroma << PLANE_BITS | chroma << 2 * PLANE_BITS;
}

EVQ_INLINE size_t first_node_of(const vp9_cell *cell, uint32_t tx, bool chroma) {
    bool inter = cell->references[0] != VP9_INTRA;
    return VP9_TOKENS + (size_t)(4 * tx + 2 * chroma + inter) * VP9_TOKEN_NODES;
}

bool evq_vp9_read_residual(vp9_tile *tile) {
    const vp9_block *block = &tile->block;
    const vp9_cell *cell = &block->cell;
    uint32_t across = tile->header.format.subsampling_x, down = tile->header.format.subsampling_y;
    uint64_t *coded_above = &tile->maps.coded_above[block->column >> 3];
    if (cell->flags & VP9_SKIPPED) {
        *coded_above &= ~flags_of(block->column, cell->log2_width, across);
        tile->coded_left &= ~flags_of(block->row, cell->log2_height, down);
        if (EVQ_UNLIKELY(tile->rebuild)) {
            evq_vp9_rebuild_skipped_block(tile);
        }
        return false;
    }
    const plane luma = {.tx = cell->tx,
                        .columns = 2 * block->columns,
                        .rows = 2 * block->rows,
                        .above_bit = 2 * (block->column & 7),
                        .left_bit = 2 * (block->row & 7),
                        .first_node = first_node_of(cell, cell->tx, false)};
    bool any = read_plane(tile, &luma, coded_above, true);

    int32_t fits = evq_min(cell->log2_width - (int32_t)across, cell->log2_height - (int32_t)down);
    uint32_t tx = (uint32_t)evq_min(cell->tx, evq_max(fits, 0));
    plane chroma = {.tx = tx,
                    .columns = luma.columns >> across,
                    .rows = luma.rows >> down,
                    .above_bit = luma.above_bit >> across,
                    .left_bit = luma.left_bit >> down,
                    .first_node = first_node_of(cell, tx, true)};
    for (int i = 0; i < 2; i++) {
        chroma.above_bit += PLANE_BITS;
        chroma.left_bit += PLANE_BITS;
        any |= read_plane(tile, &chroma, coded_above, false);
    }
    return any;
}
