/* Steps over the restoration filters that a superblock brings (5.11.57). Their taps are coded
 * against the last ones, but the lengths of the codes do not depend on those. */
#include "codec/av1/codes.h"
#include "codec/av1/tile.h"

static void skip_unit(av1_tile *tile, uint32_t plane, av1_restoration filter) {
    static const uint8_t chosen[3] = {AV1_UNRESTORED, AV1_WIENER, AV1_SELF_GUIDED};
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    const av1_bit_source source = {.tile = symbols};
    if (filter == AV1_EITHER_FILTER) {
        filter = chosen[evq_av1_symbol4(symbols, cdfs->restoration_type, 2)];
    } else if (!evq_av1_flag(symbols, filter == AV1_WIENER ? cdfs->wiener : cdfs->self_guided)) {
        return;
    }
    if (filter == AV1_WIENER) {
        for (int direction = 0; direction < 2; direction++) {
            for (uint32_t tap = plane > 0; tap < 3; tap++) {
                evq_av1_read_subexponential(source, 16U << tap, tap + 1);
            }
        }
    } else if (filter == AV1_SELF_GUIDED) {
        for (int weights = evq_av1_literal(symbols, 4) < 10 ? 2 : 1; weights; weights--) {
            evq_av1_read_subexponential(source, 128, 4);
        }
    }
}

/* How many units begin between two places, given in eighths of a sample. The last unit of a plane
 * takes in a remainder of less than half its size. */
static int32_t units_between(int32_t from, int32_t to, int32_t samples, uint32_t log2_unit) {
    int32_t count = evq_max((samples + (1 << (log2_unit - 1))) >> log2_unit, 1);
    int32_t up = (8 << log2_unit) - 1;
    return evq_max(evq_min((to + up) >> (log2_unit + 3), count) - ((from + up) >> (log2_unit + 3)),
                   0);
}

void evq_av1_read_restoration(av1_tile *tile, int32_t column, int32_t row) {
    const av1_frame_header *header = tile->header;
    int32_t side = 1 << tile->sequence->log2_superblock;
    for (uint32_t plane = 0; plane < 3; plane++) {
        if (!header->filters.restoration[plane]) {
            continue;
        }
        uint32_t shift_x = plane ? tile->sequence->subsampled_x : 0;
        uint32_t shift_y = plane ? tile->sequence->subsampled_y : 0;
        uint32_t log2_unit = header->filters.log2_restoration_unit[plane];
        int32_t across = (4 >> shift_x) * header->superres_eighths, down = 32 >> shift_y;
        int32_t width = (int32_t)((header->kept.size.width + shift_x) >> shift_x);
        int32_t height = (int32_t)((header->kept.size.height + shift_y) >> shift_y);
        int32_t units = units_between(column * across, (column + side) * across, width, log2_unit) *
                        units_between(row * down, (row + side) * down, height, log2_unit);
        for (; units; units--) {
            skip_unit(tile, plane, header->filters.restoration[plane]);
        }
    }
}
