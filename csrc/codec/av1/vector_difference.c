/* A vector's difference from its prediction (5.11.31). */
#include "codec/av1/tile.h"

/* A class gives the range of the whole samples. A fraction that is not coded is all ones, which the
 * final 1 carries up to the frame's precision. */
static int32_t read_length(av1_tile *tile, uint32_t set, uint32_t axis) {
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    bool negative = evq_av1_flag(symbols, cdfs->mv_sign[set][axis]);
    uint32_t bits = evq_av1_symbol16(symbols, cdfs->mv_class[set][axis], 10);
    uint32_t whole = bits ? 1U << bits : evq_av1_flag(symbols, cdfs->mv_small_bit[set][axis]);
    for (uint32_t bit = 0; bit < bits; bit++) {
        whole |= (uint32_t)evq_av1_flag(symbols, cdfs->mv_bit[set][axis][bit]) << bit;
    }
    uint32_t quarters = 3, eighth = 1;
    if (!tile->header->integer_vectors) {
        quarters = evq_av1_symbol4(
            symbols,
            bits ? cdfs->mv_fraction[set][axis] : cdfs->mv_small_fraction[set][axis][whole], 3);
    }
    if (tile->header->eighth_vectors) {
        eighth = evq_av1_flag(symbols,
                              bits ? cdfs->mv_eighth[set][axis] : cdfs->mv_small_eighth[set][axis]);
    }
    int32_t length = (int32_t)(8 * whole + 2 * quarters + eighth + 1);
    return negative ? -length : length;
}

av1_mv evq_av1_read_vector(av1_tile *tile, av1_mv predicted) {
    av1_current *current = &tile->current;
    uint32_t set = tile->header->intra;
    uint32_t axes = evq_av1_symbol4(&tile->symbols, tile->cdfs.modes.mv_joint[set], 3);
    int32_t y = axes & 2 ? read_length(tile, set, 0) : 0;
    int32_t x = axes & 1 ? read_length(tile, set, 1) : 0;
    current->block->coded_vector = true;
    current->differences[current->difference_count++] = (av1_mv){.y = (int16_t)y, .x = (int16_t)x};
    return (av1_mv){.y = (int16_t)(predicted.y + y), .x = (int16_t)(predicted.x + x)};
}
