/* The sizes of a block's luma transforms (5.11.15 to 5.11.17). */
#include "codec/av1/tile.h"

#define LARGEST 4 /* 64 samples */

/* A square is quartered, and any other shape has its longer side halved. */
EVQ_INLINE av1_shape split(av1_shape shape) {
    return (av1_shape){shape.x - (shape.x >= shape.y), shape.y - (shape.y >= shape.x)};
}

EVQ_INLINE uint32_t side_above(const av1_tile *tile, int32_t column) {
    return tile->above_edges[column >> 4].transforms >> 4 * (column & 15) & 15;
}

EVQ_INLINE uint32_t side_to_left(const av1_tile *tile, int32_t row) {
    return tile->left_edges[row >> 4 & 1].transforms >> 4 * (row & 15) & 15;
}

EVQ_INLINE void leave_side(av1_edge *edge, int32_t place, uint32_t log2_length, uint32_t side) {
    if (log2_length > LARGEST) {
        edge[0].transforms = edge[1].transforms = side * AV1_EACH_UNIT;
    } else {
        av1_set_units(&edge->transforms, av1_edge_mask(place & 15, 1 << log2_length), side);
    }
}

EVQ_INLINE void leave_sides(av1_tile *tile, int32_t column, int32_t row, av1_shape area,
                            av1_shape sides) {
    leave_side(&tile->above_edges[column >> 4], column, area.x, sides.x);
    leave_side(&tile->left_edges[row >> 4 & 1], row, area.y, sides.y);
}

/* NOLINTNEXTLINE(misc-no-recursion): two deep at most */
EVQ_NOINLINE static void read_tree(av1_tile *tile, int32_t column, int32_t row, av1_shape shape,
                                   uint32_t depth) {
    const av1_block *block = tile->current.block;
    if (column >= tile->end_column || row >= tile->end_row) {
        return;
    }
    if (depth < 2 && av1_longer(shape)) {
        uint32_t context = 6 * (LARGEST - av1_longer(tile->current.transform)) + 3 * depth +
                           (side_above(tile, column) < shape.x) +
                           (side_to_left(tile, row) < shape.y);
        if (evq_av1_flag(&tile->symbols, tile->cdfs.modes.tx_split[context])) {
            av1_shape part = split(shape);
            for (int32_t y = 0; y < 1 << shape.y; y += 1 << part.y) {
                for (int32_t x = 0; x < 1 << shape.x; x += 1 << part.x) {
                    read_tree(tile, column + x, row + y, part, depth + 1);
                }
            }
            return;
        }
    }
    tile->leaves[tile->current.leaf_count++] =
        (av1_leaf){(uint8_t)(column - block->column), (uint8_t)(row - block->row), shape};
    leave_sides(tile, column, row, shape, shape);
}

/* An intra block's transforms are all alike. An inter neighbour counts as one large transform. */
static av1_shape read_common_size(av1_tile *tile, const av1_block *block, av1_shape shape) {
    const av1_block *above = tile->current.above, *left = tile->current.left;
    uint32_t over = above->references[0] ? above->shape.x : side_above(tile, block->column);
    uint32_t beside = left->references[0] ? left->shape.y : side_to_left(tile, block->row);
    uint32_t context = (av1_inside(tile, above) & (over >= shape.x)) +
                       (av1_inside(tile, left) & (beside >= shape.y));
    uint32_t longer = av1_longer(shape);
    uint32_t splits = evq_av1_symbol4(
        &tile->symbols, tile->cdfs.modes.tx_depth[longer - 1][context], longer > 1 ? 2 : 1);
    for (; splits; splits--) {
        shape = split(shape);
    }
    return shape;
}

void evq_av1_read_transform_sizes(av1_tile *tile) {
    av1_current *current = &tile->current;
    const av1_block *block = current->block;
    int32_t most = current->lossless ? 0 : LARGEST;
    current->transform =
        (av1_shape){(uint8_t)evq_min(block->shape.x, most), (uint8_t)evq_min(block->shape.y, most)};
    if (!tile->header->selects_transform_size) {
        return;
    }
    bool inter = block->references[0], chosen = av1_longer(current->transform) > 0;
    if (inter && !block->skip && chosen) {
        for (int32_t y = 0; y < block->height; y += 16) {
            for (int32_t x = 0; x < block->width; x += 16) {
                read_tree(tile, block->column + x, block->row + y, current->transform, 0);
            }
        }
        return;
    }
    if (!inter && chosen) {
        current->transform = read_common_size(tile, block, current->transform);
    }
    leave_sides(tile, block->column, block->row, block->shape,
                inter && block->skip ? block->shape : current->transform);
}
