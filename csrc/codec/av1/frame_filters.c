/* The parts of a frame header for the loop filters and film grain (5.9.11, 5.9.18 to 5.9.20,
 * 5.9.30). Nothing is filtered, so most of it is stepped over. */
#include "codec/av1/frame_header.h"

static bool read_deblocking(evq_plain_bits *bits, bool colour) {
    bool deblocking = evq_plain_read(bits, 12) != 0;
    bits->position += (colour && deblocking ? 12 : 0) + 3; /* chroma's levels, and sharpness */
    bool weighted = evq_plain_flag(bits), new_weights = weighted && evq_plain_flag(bits);
    for (int i = 0; new_weights && i < 10; i++) { /* for eight references and two modes */
        bool given = evq_plain_flag(bits);
        bits->position += given ? 7 : 0;
    }
    return deblocking;
}

static void read_restoration(av1_filters *filters, evq_plain_bits *bits,
                             const av1_sequence *sequence) {
    for (int plane = 0; plane < (sequence->monochrome ? 1 : 3); plane++) {
        filters->restoration[plane] = (uint8_t)evq_plain_read(bits, 2);
    }
    bool chroma = filters->restoration[1] || filters->restoration[2];
    if (!chroma && !filters->restoration[0]) {
        return;
    }
    uint8_t log2_size = sequence->log2_superblock + 2; /* in samples, from a superblock to 256 */
    while (log2_size < 8 && evq_plain_flag(bits)) {
        log2_size++;
    }
    bool halved = chroma && sequence->subsampled_y && evq_plain_flag(bits);
    filters->log2_restoration_unit[0] = log2_size;
    filters->log2_restoration_unit[1] = filters->log2_restoration_unit[2] = log2_size - halved;
}

void evq_av1_read_filters(av1_frame_header *header, evq_plain_bits *bits,
                          const av1_sequence *sequence) {
    av1_filters *filters = &header->filters;
    bool colour = !sequence->monochrome, lossless = av1_all_lossless(header);
    if (header->block_copy) {
        return;
    }
    if (header->qindex_deltas && evq_plain_flag(bits)) {
        bool several = evq_plain_read(bits, 3) & 1;
        filters->deblocking_deltas = !several ? 1 : colour ? 4 : 2;
    }
    filters->deblocking = !lossless && read_deblocking(bits, colour);
    if (sequence->cdef && !lossless) {
        filters->cdef_bits = evq_plain_read(bits, 4) & 3;
        bits->position += (colour ? 12U : 6U) << filters->cdef_bits;
    }
    bool stretched = header->kept.size.width != header->kept.size.coded_width;
    if (sequence->restoration && (!lossless || stretched)) {
        read_restoration(filters, bits, sequence);
    }
}

/* Returns whether the function that scales the grain has any points. */
static bool skip_scaling(evq_plain_bits *bits) {
    uint32_t points = evq_plain_read(bits, 4);
    bits->position += 16 * points;
    return points > 0;
}

void evq_av1_skip_film_grain(evq_plain_bits *bits, const av1_sequence *sequence, bool may_inherit) {
    if (!evq_plain_flag(bits)) {
        return;
    }
    bits->position += 16; /* the seed */
    if (may_inherit && !evq_plain_flag(bits)) {
        bits->position += 3;
        return;
    }
    uint32_t luma = skip_scaling(bits), scaled_planes = 0;
    bool as_luma = !sequence->monochrome && evq_plain_flag(bits);
    if (!sequence->monochrome && !as_luma && (luma || !sequence->subsampled_y)) {
        scaled_planes = skip_scaling(bits);
        scaled_planes += skip_scaling(bits);
    }
    uint32_t lag = evq_plain_read(bits, 4) & 3, taps = 2 * lag * (lag + 1);
    uint32_t all_taps = luma * taps + (as_luma ? 2 : scaled_planes) * (taps + luma);
    bits->position += 8 * all_taps + 25 * scaled_planes + 6;
}
