/* Maps blocks onto the grid of 16x16 records (codec/picture.h), so that each statistic means what
 * it does for the other codecs. What a larger block has in total is dealt out among its records.
 * Smaller blocks share one, which is intra if most of it is, and otherwise has the motion of its
 * first inter block. */
#ifndef EVQ_CODEC_VP9_RECORD_H
#define EVQ_CODEC_VP9_RECORD_H

#include "codec/vp9/tile.h"

#define VP9_LEVEL_CAP 400

/* By a cell's row and column. */
EVQ_INLINE evq_mb *vp9_record_at(const vp9_tile *tile, uint32_t row, uint32_t column) {
    return tile->maps.records + (size_t)(row >> 1) * tile->mb_width + (column >> 1);
}

/* Once the block's modes are read. `inferred` says that it is an inter block that codes no vector.
 * Returns whether its records are to be charged, as those of a mere skip are not. */
bool evq_vp9_begin_records(vp9_tile *tile, bool inferred);

/* Once its residual is read: gives them its bits and its chroma coefficients. */
void evq_vp9_charge_records(vp9_tile *tile);

EVQ_INLINE void vp9_record_level(evq_mb *record, uint32_t band, uint32_t magnitude) {
    uint32_t capped = magnitude < VP9_LEVEL_CAP ? magnitude : VP9_LEVEL_CAP;
    record->coeffs[band]++;
    record->level_sum[band] += (uint16_t)capped;
    record->level_energy += capped * capped;
}

#endif
