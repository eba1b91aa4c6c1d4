/* Goes through a block's transforms (5.11.34): by 64x64 squares, and in each by planes. */
#include "codec/av1/rebuild.h"

/* The part of a plane that a block has in one square, as far as it is inside the frame. */
typedef struct area {
    int32_t column, row, end_column, end_row;
    int32_t edge_column, edge_row; /* where the square begins */
    av1_edge *above, *left;
} area;

EVQ_INLINE area area_of(av1_tile *tile, int32_t column, int32_t row, int32_t shift_x,
                        int32_t shift_y) {
    const av1_block *block = tile->current.block;
    int32_t end_column = evq_min(column + evq_min(block->width, 16), tile->end_column);
    int32_t end_row = evq_min(row + evq_min(block->height, 16), tile->end_row);
    return (area){column >> shift_x,
                  row >> shift_y,
                  end_column >> shift_x,
                  end_row >> shift_y,
                  (column & ~15) >> shift_x,
                  (row & ~15) >> shift_y,
                  &tile->above_edges[column >> 4],
                  &tile->left_edges[row >> 4 & 1]};
}

EVQ_INLINE area chroma_area_of(av1_tile *tile, int32_t column, int32_t row) {
    return area_of(tile, column, row, tile->sequence->subsampled_x, tile->sequence->subsampled_y);
}

EVQ_INLINE void clear(const area *part, uint32_t first_plane, uint32_t last_plane) {
    uint64_t above =
        ~av1_edge_mask(part->column - part->edge_column, part->end_column - part->column);
    uint64_t left = ~av1_edge_mask(part->row - part->edge_row, part->end_row - part->row);
    for (uint32_t plane = first_plane; plane <= last_plane; plane++) {
        part->above->levels[plane] &= above;
        part->left->levels[plane] &= left;
    }
}

void evq_av1_clear_levels(av1_tile *tile) {
    const av1_block *block = tile->current.block;
    int32_t column = block->column, row = block->row;
    int32_t width = av1_visible_width(tile, block), height = av1_visible_height(tile, block);
    /* The first square and the last touch all the edges that there are. */
    for (int32_t step = 0; step < evq_max(width, height); step += 16) {
        int32_t x = step < width ? column + step : column, y = step < height ? row + step : row;
        const area luma = area_of(tile, x, y, 0, 0);
        clear(&luma, 0, 0);
        if (tile->current.has_chroma) {
            const area chroma = chroma_area_of(tile, x, y);
            clear(&chroma, 1, 2);
        }
    }
}

EVQ_INLINE void read_transform(av1_tile *tile, const area *part, av1_transform *transform) {
    int32_t width = evq_min(1 << transform->shape.x, part->end_column - transform->column);
    int32_t height = evq_min(1 << transform->shape.y, part->end_row - transform->row);
    transform->above = &part->above->levels[transform->plane];
    transform->left = &part->left->levels[transform->plane];
    transform->above_mask = av1_edge_mask(transform->column - part->edge_column, width);
    transform->left_mask = av1_edge_mask(transform->row - part->edge_row, height);
    evq_av1_read_coefficients(tile, transform);
}

/* With `predicts`, each transform is predicted from those before it. */
static void read_grid(av1_tile *tile, const area *part, av1_transform transform, bool predicts) {
    for (transform.row = part->row; transform.row < part->end_row;
         transform.row += 1 << transform.shape.y) {
        for (transform.column = part->column; transform.column < part->end_column;
             transform.column += 1 << transform.shape.x) {
            if (predicts) {
                evq_av1_predict_transform(tile, &transform);
            }
            if (!tile->current.block->skip) {
                read_transform(tile, part, &transform);
            }
            if (predicts) {
                evq_av1_leave_samples(tile->rebuild, transform.column, transform.row,
                                      transform.shape);
            }
        }
    }
}

/* Returns the first leaf of the next square. */
static uint32_t read_leaves(av1_tile *tile, const area *part, uint32_t next) {
    const av1_block *block = tile->current.block;
    for (; next < tile->current.leaf_count; next++) {
        av1_leaf leaf = tile->leaves[next];
        av1_transform transform = {.column = block->column + leaf.column,
                                   .row = block->row + leaf.row,
                                   .shape = leaf.shape,
                                   .whole_block = leaf.shape.x + leaf.shape.y ==
                                                  block->shape.x + block->shape.y};
        if (((transform.column ^ part->column) | (transform.row ^ part->row)) & 16) {
            break;
        }
        read_transform(tile, part, &transform);
    }
    return next;
}

static void read_chroma(av1_tile *tile, int32_t column, int32_t row) {
    const av1_block *block = tile->current.block;
    const area part = chroma_area_of(tile, column, row);
    int32_t x = evq_max(block->shape.x - tile->sequence->subsampled_x, 0);
    int32_t y = evq_max(block->shape.y - tile->sequence->subsampled_y, 0);
    int32_t most = tile->current.lossless ? 0 : 3;
    av1_transform transform = {.shape = {(uint8_t)evq_min(x, most), (uint8_t)evq_min(y, most)},
                               .whole_block = evq_max(x, y) <= most};
    for (transform.plane = 1; transform.plane <= 2; transform.plane++) {
        read_grid(tile, &part, transform, false);
    }
}

void evq_av1_read_residual(av1_tile *tile) {
    const av1_current *current = &tile->current;
    const av1_block *block = current->block;
    bool at_once = block->references[0] || block->palette_sizes[0]; /* is it predicted */
    av1_shape shape = current->transform;
    const av1_transform luma = {
        .shape = shape, .whole_block = shape.x + shape.y == block->shape.x + block->shape.y};
    if (block->skip) {
        evq_av1_clear_levels(tile);
    }
    if (tile->rebuild && block->references[0]) {
        evq_av1_copy_block(tile);
    }
    uint32_t leaf = 0;
    for (int32_t y = 0; y < av1_visible_height(tile, block); y += 16) {
        for (int32_t x = 0; x < av1_visible_width(tile, block); x += 16) {
            const area part = area_of(tile, block->column + x, block->row + y, 0, 0);
            if (current->leaf_count) {
                leaf = read_leaves(tile, &part, leaf);
            } else {
                read_grid(tile, &part, luma, tile->rebuild && !at_once);
            }
            if (current->has_chroma && !block->skip && !tile->corrupt) {
                read_chroma(tile, block->column + x, block->row + y);
            }
        }
    }
    if (tile->rebuild && at_once) {
        evq_av1_leave_samples(tile->rebuild, block->column, block->row, block->shape);
    }
}
