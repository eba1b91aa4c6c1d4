#include "codec/av1/transform_type.h"

/* The types in the order of their symbols. The kernels are D, A, F for flipped, and U for none. */
enum {
    DD,
    DA,
    DF,
    DU,
    AD,
    AA,
    AF,
    AU,
    FD,
    FA,
    FF,
    FU,
    UD,
    UA,
    UF,
    UU
};
static const uint8_t inter_16[16] = {UU, DU, UD, AU, UA, FU, UF, DD,
                                     AD, DA, FD, DF, AA, FF, AF, FA};
static const uint8_t inter_12[12] = {UU, DU, UD, DD, AD, DA, FD, DF, AA, FF, AF, FA};
static const uint8_t intra_7[7] = {UU, DD, DU, UD, AA, AD, DA};
static const uint8_t intra_5[5] = {UU, DD, AA, AD, DA};

static uint8_t read_inter_type(av1_tile *tile, av1_shape shape) {
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t shorter = av1_shorter(shape);
    if (tile->header->few_transform_types || av1_longer(shape) == 3) {
        return evq_av1_flag(&tile->symbols, cdfs->inter_type_of_2[shorter]) ? DD : UU;
    }
    return shorter == 2
               ? inter_12[evq_av1_symbol16(&tile->symbols, cdfs->inter_type_of_12, 11)]
               : inter_16[evq_av1_symbol16(&tile->symbols, cdfs->inter_type_of_16[shorter], 15)];
}

static uint8_t read_intra_type(av1_tile *tile, av1_shape shape) {
    static const uint8_t recursive_directions[5] = {AV1_DC, AV1_VERTICAL, AV1_HORIZONTAL, AV1_D157,
                                                    AV1_DC};
    const av1_current *current = &tile->current;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint32_t shorter = av1_shorter(shape);
    uint32_t mode = current->recursive_mode < 0 ? current->block->intra_mode
                                                : recursive_directions[current->recursive_mode];
    return tile->header->few_transform_types || shorter == 2
               ? intra_5[evq_av1_symbol8(&tile->symbols, cdfs->intra_type_of_5[shorter][mode], 4)]
               : intra_7[evq_av1_symbol8(&tile->symbols, cdfs->intra_type_of_7[shorter][mode], 6)];
}

uint8_t evq_av1_read_luma_type(av1_tile *tile, av1_shape shape) {
    const av1_frame_header *header = tile->header;
    const av1_block *block = tile->current.block;
    bool inter = block->references[0];
    if (av1_longer(shape) > 2U + inter ||
        !av1_segment_qindex(&header->kept.segments[block->segment], header->base_qindex)) {
        return DD;
    }
    return inter ? read_inter_type(tile, shape) : read_intra_type(tile, shape);
}
