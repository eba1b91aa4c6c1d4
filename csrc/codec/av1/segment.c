/* A block's segment (5.11.8, 5.11.9, 5.11.19), and the map of them that later frames inherit. */
#include "codec/av1/codes.h"
#include "codec/av1/tile.h"

static size_t place_in_map(const av1_tile *tile, const av1_block *block, int32_t y) {
    return (size_t)(block->row + y) * 2 * tile->cell_stride + block->column;
}

/* The lowest that the inherited map has under the block. */
static uint8_t former_segment(const av1_tile *tile, const av1_block *block) {
    uint8_t lowest = tile->former_segments ? AV1_SEGMENTS - 1 : 0;
    int32_t width = av1_visible_width(tile, block), height = av1_visible_height(tile, block);
    for (int32_t y = 0; y < height && lowest; y++) {
        const uint8_t *line = tile->former_segments + place_in_map(tile, block, y);
        for (int32_t x = 0; x < width; x++) {
            lowest = line[x] < lowest ? line[x] : lowest;
        }
    }
    return lowest;
}

static uint8_t read_from_neighbours(av1_tile *tile) {
    const av1_current *current = &tile->current;
    uint8_t above = current->above->segment, left = current->left->segment;
    uint8_t corner = av1_above(tile, -1)->segment;
    bool has_left = av1_inside(tile, current->left),
         both = has_left && av1_inside(tile, current->above);
    uint8_t likely = !has_left || (both && corner == above) ? above : left;
    if (current->block->skip) {
        return likely;
    }
    int32_t equal_pairs = (corner == above) + (corner == left) + (above == left);
    uint16_t *cdf = tile->cdfs.modes.segment[both ? evq_min(equal_pairs, 2) : 0];
    int32_t code = (int32_t)evq_av1_symbol8(&tile->symbols, cdf, AV1_SEGMENTS - 1);
    int32_t count = tile->header->segmentation.count;
    return (uint8_t)evq_clip(evq_av1_around(likely, code, count, false), 0, count - 1);
}

void evq_av1_read_segment(av1_tile *tile) {
    const av1_segmentation *segmentation = &tile->header->segmentation;
    const av1_current *current = &tile->current;
    av1_block *block = current->block;
    if (!segmentation->new_map) {
        block->segment = former_segment(tile, block);
        return;
    }
    if (segmentation->predicted_map && !block->skip) {
        uint32_t context = current->above->segment_predicted + current->left->segment_predicted;
        block->segment_predicted =
            evq_av1_flag(&tile->symbols, tile->cdfs.modes.segment_predicted[context]);
    }
    block->segment =
        block->segment_predicted ? former_segment(tile, block) : read_from_neighbours(tile);
    uint8_t run[AV1_SUPERBLOCK]; /* what spills over to the right is written again later */
    evq_fill(run, block->segment, sizeof run);
    for (int32_t y = 0; y < block->height; y++) {
        evq_copy(tile->own_segments + place_in_map(tile, block, y), run, sizeof run);
    }
}
