/* How an inter block's prediction is blended, warped and filtered (5.11.27 to 5.11.29). No sample
 * is predicted, so only what neighbours' contexts need is kept. */
#include "codec/av1/tile.h"

#define NO_FILTER 3

static void skip_wedge(av1_tile *tile, av1_shape shape) {
    evq_av1_symbol16(&tile->symbols, tile->cdfs.modes.wedge_index[av1_size_index(shape)], 15);
}

static bool read_inter_intra(av1_tile *tile, av1_shape shape) {
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t shorter = av1_shorter(shape), longer = av1_longer(shape);
    if (!shorter || longer > 3 || longer > shorter + 1 ||
        !evq_av1_flag(&tile->symbols, cdfs->inter_intra[shorter - 1])) {
        return false;
    }
    evq_av1_symbol4(&tile->symbols, cdfs->inter_intra_mode[shorter - 1], 3);
    if (evq_av1_flag(&tile->symbols, cdfs->inter_intra_wedge[av1_size_index(shape)])) {
        skip_wedge(tile, shape);
    }
    return true;
}

/* Whether a neighbour's prediction could be laid over the block's (7.10.3). */
static bool has_inter_neighbour(const av1_tile *tile, const av1_block *block) {
    for (int32_t x = 1; x < av1_visible_width(tile, block); x += 2) {
        if (av1_above(tile, x)->references[0]) {
            return true;
        }
    }
    for (int32_t y = 1; y < av1_visible_height(tile, block); y += 2) {
        if (av1_left(tile, y)->references[0]) {
            return true;
        }
    }
    return false;
}

EVQ_INLINE bool moves_alike(const av1_block *block, const av1_block *other) {
    return (other->references[0] == block->references[0]) &
           !(other->references[1] | other->inter_intra);
}

/* Whether a warp could be fitted to the neighbours' vectors (7.10.4). One is enough. */
static bool has_warp_sample(const av1_tile *tile, const av1_block *block) {
    for (int32_t x = 0; x < av1_visible_width(tile, block); x += av1_above(tile, x)->width) {
        if (moves_alike(block, av1_above(tile, x))) {
            return true;
        }
    }
    for (int32_t y = 0; y < av1_visible_height(tile, block); y += av1_left(tile, y)->height) {
        if (moves_alike(block, av1_left(tile, y))) {
            return true;
        }
    }
    return moves_alike(block, av1_above(tile, -1)) || moves_alike(block, av1_above_right(tile));
}

/* Returns whether the block has a warp of its own. */
static bool read_motion_mode(av1_tile *tile, const av1_block *block) {
    const av1_frame_header *header = tile->header;
    uint32_t reference = block->references[0], size = av1_size_index(block->shape);
    bool global_warp = block->warped && !header->integer_vectors &&
                       header->kept.warps[reference].type > AV1_TRANSLATION;
    if (!av1_shorter(block->shape) || global_warp || !has_inter_neighbour(tile, block)) {
        return false;
    }
    if (header->local_warp && !header->integer_vectors && !(header->scaled >> reference & 1) &&
        has_warp_sample(tile, block)) {
        return evq_av1_symbol4(&tile->symbols, tile->cdfs.modes.motion_mode[size], 2) == 2;
    }
    evq_av1_flag(&tile->symbols, tile->cdfs.modes.obmc[size]);
    return false;
}

static void read_compound_type(av1_tile *tile, av1_block *block) {
    const av1_block *above = tile->current.above, *left = tile->current.left;
    const int16_t *distances = tile->header->distances;
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    if (tile->sequence->masked_compound) {
        int32_t context = evq_min(above->mask_context + left->mask_context, 5);
        block->mask_context = evq_av1_flag(symbols, cdfs->masked[context]);
    }
    if (block->mask_context) {
        if (av1_longer(block->shape) <= 3 &&
            !evq_av1_flag(symbols, cdfs->mask_by_difference[av1_size_index(block->shape)])) {
            skip_wedge(tile, block->shape);
        }
        evq_av1_literal(symbols, 1); /* which way round the mask goes */
    } else if (tile->sequence->distance_weights) {
        bool midway =
            evq_abs(distances[block->references[0]]) == evq_abs(distances[block->references[1]]);
        uint32_t context = 3U * midway + above->weight_context + left->weight_context;
        block->weight_context = evq_av1_flag(symbols, cdfs->equal_weights[context]);
    }
}

EVQ_INLINE uint32_t filter_of(const av1_block *other, uint32_t reference, uint32_t axis) {
    bool shares = (other->references[0] == reference) | (other->references[1] == reference);
    return shares ? other->filters[axis] : NO_FILTER;
}

static void read_filters(av1_tile *tile, av1_block *block) {
    /* The filter on which the neighbours that have one agree. */
    static const uint8_t agreed[4][4] = {{0, 3, 3, 0}, {3, 1, 3, 1}, {3, 3, 2, 2}, {0, 1, 2, 3}};
    const av1_warp *warps = tile->header->kept.warps;
    if (block->warped && warps[block->references[0]].type != AV1_TRANSLATION &&
        warps[block->references[1]].type != AV1_TRANSLATION) {
        return;
    }
    for (uint32_t axis = 0; axis <= tile->sequence->dual_filter; axis++) {
        uint32_t context = 8 * axis + 4 * !!block->references[1] +
                           agreed[filter_of(tile->current.above, block->references[0], axis)]
                                 [filter_of(tile->current.left, block->references[0], axis)];
        block->filters[axis] =
            (uint8_t)evq_av1_symbol4(&tile->symbols, tile->cdfs.modes.interpolation[context], 2);
    }
}

void evq_av1_read_blending(av1_tile *tile) {
    av1_block *block = tile->current.block;
    bool own_warp = false;
    if (block->references[1]) {
        block->weight_context = 1;
        if (block->skip_mode) {
            return;
        }
        read_compound_type(tile, block);
    } else {
        block->weight_context = block->references[0] == AV1_ALTERNATE;
        block->mask_context = 3 * block->weight_context;
        block->inter_intra = tile->sequence->inter_intra && read_inter_intra(tile, block->shape);
        own_warp =
            !block->inter_intra && tile->header->switchable_motion && read_motion_mode(tile, block);
    }
    if (tile->header->switchable_filter && !own_warp) {
        read_filters(tile, block);
    }
}
