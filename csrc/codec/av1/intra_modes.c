/* The prediction modes of an intra block (5.11.7, 5.11.22). */
#include "codec/av1/tile.h"

static uint8_t read_luma_mode(av1_tile *tile) {
    static const uint8_t contexts[AV1_PAETH + 1] = {0, 1, 2, 3, 4, 4, 4, 4, 3, 0, 1, 2, 0};
    const av1_current *current = &tile->current;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint16_t *cdf = tile->header->intra
                        ? cdfs->key_y_mode[contexts[current->above->intra_mode]]
                                          [contexts[current->left->intra_mode]]
                        : cdfs->y_mode[evq_min((int32_t)av1_shorter(current->block->shape), 3)];
    return (uint8_t)evq_av1_symbol16(&tile->symbols, cdf, AV1_PAETH);
}

/* The steps of three degrees by which a direction is turned. */
static int8_t read_angle(av1_tile *tile, uint32_t mode, av1_shape shape) {
    if (mode < AV1_VERTICAL || mode >= AV1_SMOOTH || shape.x + shape.y < 2) {
        return 0;
    }
    uint16_t *cdf = tile->cdfs.modes.angle[mode - AV1_VERTICAL];
    return (int8_t)((int32_t)evq_av1_symbol8(&tile->symbols, cdf, 6) - 3);
}

/* Each plane's share of luma is none, negative or positive. */
static void skip_luma_shares(av1_tile *tile) {
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t joint = evq_av1_symbol8(&tile->symbols, cdfs->cfl_signs, 7) + 1;
    const uint32_t signs[2] = {joint / 3, joint % 3};
    for (int plane = 0; plane < 2; plane++) {
        if (signs[plane]) {
            evq_av1_symbol16(&tile->symbols, cdfs->cfl_alpha[3 * signs[plane] - 3 + signs[!plane]],
                             15);
        }
    }
}

static uint32_t read_chroma_mode(av1_tile *tile, const av1_block *block) {
    const av1_sequence *sequence = tile->sequence;
    av1_shape shape = block->shape;
    bool may_follow_luma = tile->current.lossless ? shape.x <= sequence->subsampled_x &&
                                                        shape.y <= sequence->subsampled_y
                                                  : av1_longer(shape) <= 3;
    uint16_t *cdf = tile->cdfs.modes.uv_mode[may_follow_luma][block->intra_mode];
    uint32_t mode = evq_av1_symbol16(&tile->symbols, cdf, AV1_PAETH + may_follow_luma);
    if (mode == AV1_FROM_LUMA) {
        skip_luma_shares(tile);
    }
    read_angle(tile, mode, shape);
    return mode;
}

void evq_av1_read_intra_modes(av1_tile *tile) {
    av1_current *current = &tile->current;
    av1_block *block = current->block;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    av1_shape shape = block->shape;
    block->intra_mode = read_luma_mode(tile);
    current->angle = read_angle(tile, block->intra_mode, shape);
    bool flat_luma = block->intra_mode == AV1_DC;
    bool flat_chroma = current->has_chroma && read_chroma_mode(tile, block) == AV1_DC;
    if (tile->header->screen_tools && shape.x + shape.y >= 2 && av1_longer(shape) <= 4) {
        evq_av1_read_palettes(tile, flat_luma, flat_chroma);
    }
    if (tile->sequence->filter_intra && flat_luma && !block->palette_sizes[0] &&
        av1_longer(shape) <= 3 &&
        evq_av1_flag(&tile->symbols, cdfs->filter_intra[av1_size_index(shape)])) {
        current->recursive_mode =
            (int8_t)evq_av1_symbol8(&tile->symbols, cdfs->filter_intra_mode, 4);
    }
    if (block->palette_sizes[0] | block->palette_sizes[1]) {
        evq_av1_read_colour_maps(tile);
    }
}
