/* The prediction modes of an intra block. */
#include "codec/vp9/tile.h"

static uint8_t read_fixed_mode(vp9_tile *tile, const uint8_t *probabilities) {
    vp9_decoder decoder = tile->decoder;
    int32_t at = 0;
    do {
        uint32_t bit = vp9_bool(&decoder, &tile->source, probabilities[at >> 1]);
        at = (int32_t)evq_vp9_intra_mode_tree[at + (int32_t)bit];
    } while (at > 0);
    tile->decoder = decoder;
    return (uint8_t)-at;
}

static uint8_t read_adapted_mode(vp9_tile *tile, size_t node) {
    return vp9_leaf(tile, evq_vp9_intra_mode_tree, node);
}

/* An intra frame has fixed probabilities, by the modes above and to the left. */
static uint8_t read_luma_mode(vp9_tile *tile, uint32_t quarter) {
    const vp9_block *block = &tile->block;
    const vp9_cell *cell = &block->cell;
    if (!tile->header.intra) {
        int32_t size_group = evq_min(evq_min(cell->log2_width, cell->log2_height), 3);
        return read_adapted_mode(tile, VP9_Y_MODE + 9 * (size_t)size_group);
    }
    uint8_t above = (quarter & 2 ? cell : block->above)->modes[quarter ^ 2];
    uint8_t left = (quarter & 1 ? cell : block->left)->modes[quarter ^ 1];
    return read_fixed_mode(tile, evq_vp9_key_y_mode_probabilities[above][left]);
}

void evq_vp9_read_intra_modes(vp9_tile *tile) {
    vp9_cell *cell = &tile->block.cell;
    uint8_t *modes = cell->modes;
    if (vp9_is_split(cell)) {
        uint32_t cuts = vp9_cuts(cell);
        for (uint32_t quarter = 0; quarter < 4; quarter++) {
            modes[quarter] =
                quarter & ~cuts ? modes[quarter & cuts] : read_luma_mode(tile, quarter);
        }
    } else {
        evq_fill(modes, read_luma_mode(tile, 0), 4);
    }
    if (tile->block.place == tile->maps.cells && tile->corner_rebuild) {
        tile->rebuild = tile->corner_rebuild;
    }
    if (tile->header.intra) {
        read_fixed_mode(tile, evq_vp9_key_uv_mode_probabilities[modes[3]]);
    } else {
        read_adapted_mode(tile, VP9_UV_MODE + 9 * (size_t)modes[3]);
    }
}
