/* Maps coding units onto the grid of 16x16 records (codec/picture.h), so that each statistic means
 * what it does for H.264.
 *
 * A record takes its kind and its motion from the prediction block at its top-left corner. What a
 * larger block has in total (bits, coefficients) is dealt out among its records, so that sums over
 * a picture are exact. Four 8x8 coding units make one record. */
#ifndef EVQ_CODEC_HEVC_RECORD_H
#define EVQ_CODEC_HEVC_RECORD_H

#include "codec/hevc/slice.h"

#define HEVC_LEVEL_CAP 400

EVQ_INLINE evq_mb *hevc_record_at(const hevc_slice *slice, int32_t x, int32_t y) {
    return slice->records + (size_t)(y >> 4) * slice->sps->mb_width + (x >> 4);
}

/* These two bracket a 16x16 block that is split into coding units. */
void evq_hevc_begin_quarters(hevc_slice *slice, int32_t x, int32_t y);
void evq_hevc_end_quarters(hevc_slice *slice, int32_t x, int32_t y);

/* Starts the records of a prediction block, and keeps its motion for later pictures. */
void evq_hevc_record_prediction(hevc_slice *slice, const hevc_block *block, evq_mb_kind kind,
                                const hevc_neighbour *motion);

/* Adds bits, and the chroma coefficients since the last call, to the records of a square. */
void evq_hevc_charge(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size, uint32_t bits);

/* Gives the coding unit's records the QP that its residual was quantised with. */
void evq_hevc_record_qp(hevc_slice *slice);

/* The bits read since the last call. */
EVQ_INLINE uint32_t hevc_take_bits(hevc_slice *slice) {
    uint32_t before = slice->charged;
    slice->charged = hevc_position(slice);
    return slice->charged - before;
}

EVQ_INLINE void hevc_record_mvd(evq_mb *record, evq_mv mvd) {
    int32_t length = evq_min(evq_abs(mvd.x) + evq_abs(mvd.y), UINT16_MAX);
    record->mvd_count++;
    record->mvd_sum = (uint16_t)evq_min(record->mvd_sum + length, UINT16_MAX);
    record->mvd_max = (uint16_t)evq_max(record->mvd_max, length);
}

EVQ_INLINE void hevc_record_level(evq_mb *record, uint32_t band, uint32_t magnitude) {
    uint32_t capped = magnitude < HEVC_LEVEL_CAP ? magnitude : HEVC_LEVEL_CAP;
    record->coeffs[band]++;
    record->level_sum[band] += (uint16_t)capped;
    record->level_energy += capped * capped;
}

#endif
