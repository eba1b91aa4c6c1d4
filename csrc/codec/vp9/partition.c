/* decode_partition(): cuts a superblock into blocks. */
#include "codec/vp9/tile.h"

enum {
    WHOLE,
    STACKED,
    SIDE_BY_SIDE,
    QUARTERED
};

/* A square that the frame's edge halves must be cut there. It is counted as if it had been free. */
static uint32_t read_at_edge(vp9_tile *tile, size_t node, bool has_bottom, bool has_right) {
    uint32_t partition = QUARTERED;
    if (has_bottom || has_right) {
        uint32_t halved = has_right ? STACKED : SIDE_BY_SIDE;
        partition = vp9_fixed_bit(tile, tile->probabilities.at[node + halved]) ? QUARTERED : halved;
    }
    for (uint32_t i = 0; i <= partition && i < QUARTERED; i++) {
        tile->counts.at[node + i][i < partition]++;
    }
    return partition;
}

/* The context tells which neighbours are smaller. `log2_size` counts units of 4 pixels. */
EVQ_INLINE size_t first_node(const vp9_tile *tile, uint32_t row, uint32_t column,
                             uint32_t log2_size) {
    const vp9_cell *place = tile->maps.cells + (size_t)row * tile->columns + column;
    uint32_t above = row > 0 && (place - tile->columns)->log2_width < log2_size;
    uint32_t left = column > tile->first_column && place[-1].log2_height < log2_size;
    return VP9_PARTITION + 3 * (4 * (log2_size - 1) + 2 * left + above);
}

/* Returns whether the square is left to its four quarters. */
EVQ_INLINE bool read_square(vp9_tile *tile, uint32_t row, uint32_t column, uint32_t log2_size) {
    uint32_t half = (1U << log2_size) >> 2;
    bool has_bottom = row + half < tile->rows, has_right = column + half < tile->columns;
    size_t node = first_node(tile, row, column, log2_size);
    uint32_t partition = has_bottom && has_right ? vp9_unary(tile, node, QUARTERED)
                                                 : read_at_edge(tile, node, has_bottom, has_right);
    if (partition == QUARTERED && half) {
        return true;
    }
    uint32_t log2_width = log2_size - (partition >> 1), log2_height = log2_size - (partition & 1);
    evq_vp9_read_block(tile, row, column, log2_width, log2_height);
    if (partition == STACKED && half && has_bottom) {
        evq_vp9_read_block(tile, row + half, column, log2_width, log2_height);
    } else if (partition == SIDE_BY_SIDE && half && has_right) {
        evq_vp9_read_block(tile, row, column + half, log2_width, log2_height);
    }
    return false;
}

/* Every other bit of a cell's place in the order of coding, which is a Z at each size. */
EVQ_INLINE uint32_t even_bits(uint32_t index) {
    return (index & 1) | (index >> 1 & 2) | (index >> 2 & 4);
}

void evq_vp9_read_superblock(vp9_tile *tile, uint32_t row, uint32_t column) {
    for (uint32_t index = 0; index < 64;) {
        uint32_t y = row + even_bits(index >> 1), x = column + even_bits(index);
        uint32_t log2_size = 1 + (uint32_t)__builtin_ctz(index | 64) / 2; /* the largest here */
        while (y < tile->rows && x < tile->columns && read_square(tile, y, x, log2_size)) {
            log2_size--;
        }
        index += 1U << 2 * (log2_size - 1);
    }
}
