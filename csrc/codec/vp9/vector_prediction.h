/* The vectors that a block takes from its neighbours, and from the frame before. */
#ifndef EVQ_CODEC_VP9_VECTOR_PREDICTION_H
#define EVQ_CODEC_VP9_VECTOR_PREDICTION_H

#include "codec/vp9/tile.h"

/* The places that a block of this size looks at. */
typedef const int8_t (*vp9_candidates)[2];

EVQ_INLINE vp9_candidates vp9_candidates_of(const vp9_cell *cell) {
    uint32_t width = cell->log2_width, height = cell->log2_height;
    return evq_vp9_candidates[2 * width + height];
}

/* NULL if it is outside the tile. */
EVQ_INLINE const vp9_cell *vp9_candidate(const vp9_tile *tile, const int8_t offset[2]) {
    const vp9_block *block = &tile->block;
    uint32_t row = block->row + (uint32_t)offset[0];
    uint32_t column = block->column + (uint32_t)offset[1] - tile->first_column;
    return row < tile->rows && column < tile->end_column - tile->first_column
               ? block->place + offset[0] * (ptrdiff_t)tile->columns + offset[1]
               : NULL;
}

/* Only a short vector may have eighths of a pixel. */
EVQ_INLINE bool vp9_has_eighths(const vp9_tile *tile, vp9_vector vector) {
    return tile->header.allows_eighths && (evq_abs(vector.mv.x) | evq_abs(vector.mv.y)) < 64;
}

/* The nearest vector of the whole block for one of its references or, with `second`, the next. */
vp9_vector evq_vp9_predict_vector(const vp9_tile *tile, uint32_t list, bool second);

/* The same for one quarter of a split cell. `quarters` holds those before it. */
vp9_vector evq_vp9_predict_quarter(const vp9_tile *tile, uint32_t list, bool second,
                                   const vp9_motion quarters[4], uint32_t quarter);

#endif
