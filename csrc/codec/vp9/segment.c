/* A block's segment, and the map of segments that lasts from frame to frame. */
#include "codec/vp9/tile.h"

static uint32_t lowest_segment(const vp9_tile *tile, const uint8_t *line) {
    int32_t lowest = VP9_SEGMENTS - 1;
    for (uint32_t row = 0; row < tile->block.rows; row++, line += tile->columns) {
        for (uint32_t column = 0; column < tile->block.columns; column++) {
            lowest = evq_min(lowest, line[column]);
        }
    }
    return (uint32_t)lowest;
}

static bool read_predicted(vp9_tile *tile) {
    const vp9_segmentation *segmentation = &tile->header.segmentation;
    vp9_block *block = &tile->block;
    if (!segmentation->predicts_map || tile->header.intra) {
        return false;
    }
    uint32_t context = !!(block->above->flags & VP9_SEGMENT_PREDICTED) +
                       !!(block->left->flags & VP9_SEGMENT_PREDICTED);
    bool predicted = vp9_fixed_bit(tile, segmentation->prediction_probabilities[context]);
    block->cell.flags |= predicted ? VP9_SEGMENT_PREDICTED : 0;
    return predicted;
}

/* The tree is a balanced one. */
static uint32_t read_id(vp9_tile *tile) {
    uint32_t path = 1;
    while (path < VP9_SEGMENTS) {
        path =
            2 * path + vp9_fixed_bit(tile, tile->header.segmentation.tree_probabilities[path - 1]);
    }
    return path - VP9_SEGMENTS;
}

void evq_vp9_read_segment(vp9_tile *tile) {
    vp9_block *block = &tile->block;
    uint8_t *line = tile->maps.segments + (block->place - tile->maps.cells);
    bool updates = tile->header.segmentation.updates_map;
    block->segment = !updates || read_predicted(tile) ? lowest_segment(tile, line) : read_id(tile);
    tile->segment_cells[block->segment] += block->rows * block->columns;
    for (uint32_t row = 0; updates && row < block->rows; row++, line += tile->columns) {
        evq_fill(line, (int)block->segment, block->columns);
    }
}
