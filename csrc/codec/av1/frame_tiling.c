/* How a frame is cut into tiles (5.9.15). Lengths here are in superblocks. */
#include "codec/av1/codes.h"
#include "codec/av1/frame_header.h"

#define LARGEST_TILE (1024U * 576) /* in 4x4 units */

typedef struct side {
    uint16_t *starts; /* in 4-sample units */
    uint32_t length, log2_superblock;
    uint32_t tiles, bits, longest;
} side;

/* How often `length` must be halved to be at most `most`. */
static uint32_t halvings(uint32_t length, uint32_t most) {
    return av1_bits_for((length + most - 1) / most);
}

/* With no `bits` to read their lengths from, all tiles but the last have the length `most`. */
static bool cut(side *side, evq_plain_bits *bits, uint32_t most) {
    for (uint32_t start = 0; start < side->length; side->tiles++) {
        uint32_t length = side->length - start < most ? side->length - start : most;
        if (side->tiles == AV1_MOST_TILES_A_SIDE) {
            return false;
        }
        if (bits) {
            length = 1 + evq_av1_read_uniform((av1_bit_source){.header = bits}, length);
        }
        side->starts[side->tiles] = (uint16_t)(start << side->log2_superblock);
        side->longest = length > side->longest ? length : side->longest;
        start += length;
    }
    side->bits = bits ? av1_bits_for(side->tiles) : side->bits;
    return true;
}

static bool cut_evenly(side *side, evq_plain_bits *bits, int32_t least_bits) {
    uint32_t most_bits = av1_bits_for(evq_min((int32_t)side->length, AV1_MOST_TILES_A_SIDE));
    side->bits = (uint32_t)evq_max(least_bits, 0);
    while (side->bits < most_bits && evq_plain_flag(bits)) {
        side->bits++;
    }
    return cut(side, NULL, ((side->length - 1) >> side->bits) + 1);
}

bool evq_av1_read_tiling(av1_tiling *tiling, evq_plain_bits *bits, const av1_frame_size *size,
                         uint32_t log2_superblock) {
    side across = {.starts = tiling->column_starts,
                   .length = (((uint32_t)size->columns - 1) >> log2_superblock) + 1,
                   .log2_superblock = log2_superblock};
    side down = {.starts = tiling->row_starts,
                 .length = (((uint32_t)size->rows - 1) >> log2_superblock) + 1,
                 .log2_superblock = log2_superblock};
    uint32_t area = across.length * down.length, widest = AV1_WIDEST_TILE >> log2_superblock;
    int32_t column_bits = (int32_t)halvings(across.length, widest);
    int32_t least_bits =
        evq_max(column_bits, (int32_t)halvings(area, LARGEST_TILE >> 2 * log2_superblock));
    bool fits = false;
    if (evq_plain_flag(bits)) {
        fits = cut_evenly(&across, bits, column_bits) &&
               cut_evenly(&down, bits, least_bits - (int32_t)across.bits);
    } else if (cut(&across, bits, widest) && across.longest) {
        uint32_t tallest = (least_bits ? area >> (least_bits + 1) : area) / across.longest;
        fits = cut(&down, bits, tallest ? tallest : 1);
    }
    tiling->columns = across.tiles;
    tiling->rows = down.tiles;
    tiling->column_starts[across.tiles] = (uint16_t)size->columns;
    tiling->row_starts[down.tiles] = (uint16_t)size->rows;
    tiling->index_bits = across.bits + down.bits;
    if (tiling->index_bits) {
        tiling->saved_tile = evq_plain_read(bits, tiling->index_bits);
        tiling->size_bytes = evq_plain_read(bits, 2) + 1;
    }
    return fits && tiling->saved_tile < tiling->columns * tiling->rows;
}
