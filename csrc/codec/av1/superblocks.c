/* A tile's superblocks, and the trees that cut them into blocks (5.11.2, 5.11.4). */
#include "codec/av1/tile.h"

#include "codec/av1/rebuild.h"

typedef enum partition {
    WHOLE,
    ROWS,
    COLUMNS,
    QUARTERS,
    TOP_SPLIT,
    BOTTOM_SPLIT,
    LEFT_SPLIT,
    RIGHT_SPLIT,
    FOUR_ROWS,
    FOUR_COLUMNS,
    PARTITIONS
} partition;

/* Each part's place, in quarters of the side, and how often its width and height are halved. */
static const struct {
    uint8_t count;
    struct {
        uint8_t x, y, narrower, lower;
    } parts[4];
} layouts[PARTITIONS] = {
    [ROWS] = {2, {{0, 0, 0, 1}, {0, 2, 0, 1}}},
    [COLUMNS] = {2, {{0, 0, 1, 0}, {2, 0, 1, 0}}},
    [QUARTERS] = {4, {{0, 0, 1, 1}, {2, 0, 1, 1}, {0, 2, 1, 1}, {2, 2, 1, 1}}},
    [TOP_SPLIT] = {3, {{0, 0, 1, 1}, {2, 0, 1, 1}, {0, 2, 0, 1}}},
    [BOTTOM_SPLIT] = {3, {{0, 0, 0, 1}, {0, 2, 1, 1}, {2, 2, 1, 1}}},
    [LEFT_SPLIT] = {3, {{0, 0, 1, 1}, {0, 2, 1, 1}, {2, 0, 1, 0}}},
    [RIGHT_SPLIT] = {3, {{0, 0, 1, 0}, {2, 0, 1, 1}, {2, 2, 1, 1}}},
    [FOUR_ROWS] = {4, {{0, 0, 0, 2}, {0, 1, 0, 2}, {0, 2, 0, 2}, {0, 3, 0, 2}}},
    [FOUR_COLUMNS] = {4, {{0, 0, 2, 0}, {1, 0, 2, 0}, {2, 0, 2, 0}, {3, 0, 2, 0}}},
};

/* Where the frame's edge halves a square, the only choice is whether to cut the half that is left.
 * That is as likely as all the partitions that would cut it. */
static partition read_at_edge(av1_tile *tile, const uint16_t *cdf, uint32_t last, partition uncut) {
    uint32_t cutting = 1U << QUARTERS | 1U << TOP_SPLIT | 1U << LEFT_SPLIT, weight = 0;
    cutting |= uncut == ROWS ? 1U << COLUMNS | 1U << RIGHT_SPLIT | 1U << FOUR_COLUMNS
                             : 1U << ROWS | 1U << BOTTOM_SPLIT | 1U << FOUR_ROWS;
    for (uint32_t kind = ROWS; kind <= last; kind++) {
        weight += cutting >> kind & 1 ? cdf[kind - 1] - (kind < last ? cdf[kind] : 0U) : 0;
    }
    return evq_av1_weighted_flag(&tile->symbols, weight) ? QUARTERS : uncut;
}

static partition read_partition(av1_tile *tile, int32_t column, int32_t row, uint32_t log2_side) {
    const uint16_t *corner = tile->frontier + (column - row);
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t context = (tile->blocks[corner[1]].shape.x < log2_side) +
                       2 * (tile->blocks[corner[-1]].shape.y < log2_side);
    if (log2_side == 1) {
        return evq_av1_symbol4(&tile->symbols, cdfs->partition_8[context], QUARTERS);
    }
    bool largest = log2_side == 5;
    uint16_t *cdf =
        largest ? cdfs->partition_128[context] : cdfs->partition[log2_side - 2][context];
    uint32_t last = largest ? RIGHT_SPLIT : FOUR_COLUMNS;
    bool has_right = column + (1 << (log2_side - 1)) < tile->end_column;
    bool has_bottom = row + (1 << (log2_side - 1)) < tile->end_row;
    if (EVQ_LIKELY(has_right && has_bottom)) {
        return largest ? evq_av1_symbol8(&tile->symbols, cdf, last)
                       : evq_av1_symbol16(&tile->symbols, cdf, last);
    }
    return has_right || has_bottom ? read_at_edge(tile, cdf, last, has_right ? ROWS : COLUMNS)
                                   : QUARTERS;
}

/* NOLINTNEXTLINE(misc-no-recursion): five deep at most */
EVQ_NOINLINE static void read_square(av1_tile *tile, int32_t column, int32_t row,
                                     uint8_t log2_side) {
    partition kind = read_partition(tile, column, row, log2_side);
    if (kind == WHOLE) {
        evq_av1_read_block(tile, column, row, (av1_shape){log2_side, log2_side});
        return;
    }
    for (uint32_t i = 0; i < layouts[kind].count; i++) {
        int32_t x = column + (layouts[kind].parts[i].x << log2_side >> 2);
        int32_t y = row + (layouts[kind].parts[i].y << log2_side >> 2);
        if (x >= tile->end_column || y >= tile->end_row) {
            continue;
        }
        if (kind == QUARTERS && log2_side > 1) {
            read_square(tile, x, y, log2_side - 1);
        } else {
            evq_av1_read_block(tile, x, y,
                               (av1_shape){log2_side - layouts[kind].parts[i].narrower,
                                           log2_side - layouts[kind].parts[i].lower});
        }
    }
}

static void clear_edges(av1_edge *edges, int32_t first, int32_t end) {
    for (int32_t i = first / 16; i < (end + 15) / 16; i++) {
        edges[i] = (av1_edge){.transforms = 4 * AV1_EACH_UNIT};
    }
}

static void begin_tile(av1_tile *tile, uint32_t number) {
    const av1_tiling *tiling = &tile->header->tiling;
    tile->first_column = tiling->column_starts[number % tiling->columns];
    tile->end_column = tiling->column_starts[number % tiling->columns + 1];
    tile->first_row = tiling->row_starts[number / tiling->columns];
    tile->end_row = tiling->row_starts[number / tiling->columns + 1];
    tile->qindex = tile->header->base_qindex;
    tile->corrupt = false;
    tile->charged_bits = 0;
    tile->next_block = 1;
    tile->blocks[0] =
        (av1_block){.shape = {5, 5}, .width = AV1_SUPERBLOCK, .height = AV1_SUPERBLOCK};
    int32_t first = tile->first_column - tile->end_row - AV1_SUPERBLOCK;
    size_t diagonals = (size_t)(tile->end_column - tile->first_row + AV1_SUPERBLOCK + 1 - first);
    evq_fill(tile->frontier + first, 0, diagonals * sizeof *tile->frontier);
    if (tile->rebuild) {
        evq_fill(tile->rebuild->depths + first, 0, diagonals * sizeof *tile->rebuild->depths);
    }
    clear_edges(tile->above_edges, tile->first_column, tile->end_column);
}

bool evq_av1_read_tile(av1_tile *tile, uint32_t number, const uint8_t *data, size_t size) {
    const av1_frame_header *header = tile->header;
    uint8_t log2_side = tile->sequence->log2_superblock;
    int32_t side = 1 << log2_side;
    begin_tile(tile, number);
    evq_av1_start_symbols(&tile->symbols, data, size, header->adapts);
    for (int32_t row = tile->first_row; row < tile->end_row; row += side) {
        clear_edges(tile->left_edges, 0, AV1_SUPERBLOCK);
        if (header->temporal_vectors) {
            evq_av1_project_motion(&tile->field, tile->first_column / 2, tile->end_column / 2,
                                   row / 2, evq_min(row + side, tile->end_row) / 2);
        }
        for (int32_t column = tile->first_column; column < tile->end_column; column += side) {
            tile->deltas_due = header->qindex_deltas;
            tile->cdef_read = 0;
            evq_av1_read_restoration(tile, column, row);
            read_square(tile, column, row, log2_side);
            if (tile->corrupt || av1_bits_read(&tile->symbols) / 8 >= size) {
                return false;
            }
            if (tile->rebuild) {
                evq_av1_finish_superblock(tile, column, row);
            }
        }
    }
    return true;
}
