/* decode_block(): the elements that every block has, and the order of the rest. */
#include "codec/vp9/record.h"

static const vp9_cell no_neighbour = {.references = {VP9_INTRA, VP9_ABSENT},
                                      .filter = VP9_NO_FILTER};

EVQ_INLINE void place_block(vp9_tile *tile, uint32_t row, uint32_t column, uint32_t log2_width,
                            uint32_t log2_height) {
    vp9_cell *place = tile->maps.cells + (size_t)row * tile->columns + column;
    tile->block = (vp9_block){
        .cell = {.filter = VP9_NO_FILTER,
                 .weight = VP9_INTRA_WEIGHT,
                 .log2_width = (uint8_t)log2_width,
                 .log2_height = (uint8_t)log2_height},
        .place = place,
        .above = row > 0 ? place - tile->columns : &no_neighbour,
        .left = column > tile->first_column ? place - 1 : &no_neighbour,
        .row = row,
        .column = column,
        .rows = (uint32_t)evq_min(((1 << log2_height) + 1) >> 1, (int32_t)(tile->rows - row)),
        .columns =
            (uint32_t)evq_min(((1 << log2_width) + 1) >> 1, (int32_t)(tile->columns - column))};
}

EVQ_INLINE bool read_is_inter(vp9_tile *tile) {
    const vp9_block *block = &tile->block;
    if (EVQ_UNLIKELY(vp9_has_feature(tile, VP9_FEATURE_REFERENCE))) {
        return tile->header.segmentation.segments[block->segment].values[VP9_FEATURE_REFERENCE];
    }
    const vp9_reference_context *context = vp9_reference_context_of(
        &tile->reference_contexts, block->above->references, block->left->references);
    return vp9_branch(tile, &tile->decoder, VP9_IS_INTER + context->is_inter);
}

EVQ_INLINE uint32_t neighbour_tx(const vp9_cell *cell, uint32_t largest) {
    return cell->flags & VP9_SKIPPED ? largest : cell->tx;
}

EVQ_INLINE uint32_t read_tx_size(vp9_tile *tile, bool coded) {
    const vp9_block *block = &tile->block;
    uint32_t largest =
        (uint32_t)evq_min(evq_min(block->cell.log2_width, block->cell.log2_height), 3);
    if (!coded || !largest || !tile->modes.selects_tx) {
        return (uint32_t)evq_min((int32_t)largest, tile->modes.largest_tx);
    }
    const vp9_cell *above = block->above == &no_neighbour ? block->left : block->above;
    const vp9_cell *left = block->left == &no_neighbour ? above : block->left;
    bool large = above == &no_neighbour ||
                 neighbour_tx(above, largest) + neighbour_tx(left, largest) > largest;
    return vp9_unary(tile, VP9_TX_SIZE + largest * (largest - 1 + large), largest);
}

EVQ_INLINE void keep_cells(vp9_tile *tile) {
    const vp9_block *block = &tile->block;
    const vp9_cell cell = block->cell;
    const size_t stride = tile->columns, columns = block->columns;
    vp9_cell *line = block->place;
    for (uint32_t rows = block->rows; rows; rows--, line += stride) {
        for (size_t column = 0; column < columns; column++) {
            line[column] = cell;
        }
    }
}

void evq_vp9_read_block(vp9_tile *tile, uint32_t row, uint32_t column, uint32_t log2_width,
                        uint32_t log2_height) {
    vp9_block *block = &tile->block;
    place_block(tile, row, column, log2_width, log2_height);
    if (tile->header.segmentation.enabled) {
        evq_vp9_read_segment(tile);
    }
    uint32_t context = (block->above->flags & VP9_SKIPPED) + (block->left->flags & VP9_SKIPPED);
    bool skipped = vp9_has_feature(tile, VP9_FEATURE_SKIP) || vp9_bit(tile, VP9_SKIP + context);
    block->cell.flags |= skipped;
    bool inter = !tile->header.intra && read_is_inter(tile);
    block->cell.tx = (uint8_t)read_tx_size(tile, !(skipped && inter));
    bool inferred = false;
    if (inter) {
        inferred = !evq_vp9_read_inter_modes(tile);
    } else {
        evq_vp9_read_intra_modes(tile);
    }
    bool charged = evq_vp9_begin_records(tile, inferred);
    /* Its neighbours take an inter block that turns out to be empty for a skipped one. */
    if (!evq_vp9_read_residual(tile) && inter && !vp9_is_split(&block->cell)) {
        block->cell.flags |= VP9_SKIPPED;
    }
    if (charged) {
        evq_vp9_charge_records(tile);
    }
    keep_cells(tile);
}
