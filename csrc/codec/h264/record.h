/* Opens and closes a macroblock: what the statistics and later pictures keep of it. */
#ifndef EVQ_CODEC_H264_RECORD_H
#define EVQ_CODEC_H264_RECORD_H

#include "codec/h264/motion.h"

/* Keeps the current macroblock's motion for direct prediction, block by block. */
void evq_keep_motion(const evq_slice *slice);

/* Hands the current macroblock to those who watch the slice. */
void evq_observe(evq_slice *slice);

void evq_rebuild_luma(evq_slice *slice);

EVQ_INLINE void evq_begin_macroblock(evq_slice *slice, uint32_t flags) {
    evq_mb_state *mb = slice->current;
    mb->flags = (uint8_t)(flags | (slice->field ? EVQ_FIELD_MB : 0));
    mb->cbp = 0;
    mb->coded_dc = 0;
    mb->direct = 0;
    evq_fill(mb->coded, 0, sizeof mb->coded);
    evq_fill(mb->mvd, 0, sizeof mb->mvd);
    *slice->record = (evq_mb){.flags = slice->field ? EVQ_MB_FIELD : 0};
}

EVQ_INLINE bool evq_is_still(evq_motion motion) {
    return (motion.ref == 0) & ((uint32_t)(motion.vector.mv.x + 1) <= 2) &
           ((uint32_t)(motion.vector.mv.y + 1) <= 2);
}

/* The short way for a macroblock that is not split. */
EVQ_INLINE void evq_keep_single_motion(const evq_slice *slice) {
    size_t index = (size_t)slice->y * slice->mb_width + slice->x;
    int list = slice->type == EVQ_TYPE_B && slice->current->ref[0][0] < 0;
    evq_motion motion = evq_motion_of((evq_block_at){slice->current, 0}, list);
    evq_colocated *kept = &slice->own_motion.mbs[index];
    evq_fill(kept->picture, slice->view->picture[list][2 + motion.ref], sizeof kept->picture);
    kept->still = evq_is_still(motion) ? 15 : 0;
    kept->field = false;
    evq_copy(&slice->own_motion.vectors[index * 4], slice->current->mv[list],
             4 * sizeof(evq_vector));
}

EVQ_INLINE void evq_record_motion(evq_slice *slice, int list) {
    evq_motion motion = evq_motion_of((evq_block_at){slice->current, 0}, list);
    if (EVQ_UNLIKELY(slice->field)) {
        motion.vector.mv.y = (int16_t)(motion.vector.mv.y * 2);
    }
    slice->record->ref[list] = slice->view->slot[list][2 + motion.ref];
    slice->record->mv[list] = motion.vector.mv;
}

/* `single` says that the macroblock is not split. */
EVQ_INLINE void evq_end_macroblock(evq_slice *slice, bool single) {
    slice->record->qp = (int8_t)slice->qp;
    evq_record_motion(slice, 0);
    if (slice->type == EVQ_TYPE_B) {
        evq_record_motion(slice, 1);
    } else {
        slice->record->ref[1] = EVQ_NO_SLOT;
    }
    if (slice->own_motion.mbs) {
        if (single && slice->kept_blocks == 4) {
            evq_keep_single_motion(slice);
        } else {
            evq_keep_motion(slice);
        }
    }
    if (EVQ_UNLIKELY(slice->watched)) {
        evq_observe(slice);
    }
}

/* Sums a macroblock's luma levels as they are read. Most are 1, so those are only counted. */
typedef struct evq_level_tally {
    uint32_t counts; /* a byte for each band */
    evq_mb *record;  /* meanwhile holds what the larger levels have beyond 1 */
} evq_level_tally;

/* The band of each place in the 4x4 scan, and a count of one there. */
static const uint8_t evq_band_of[16] = {0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};
static const uint32_t evq_one_in_band[16] = {1,       1 << 8,  1 << 8,  1 << 16, 1 << 16, 1 << 16,
                                             1 << 24, 1 << 24, 1 << 24, 1 << 24, 1 << 24, 1 << 24,
                                             1 << 24, 1 << 24, 1 << 24, 1 << 24};

EVQ_INLINE void evq_tally_level(evq_level_tally *tally, uint32_t place, uint32_t magnitude) {
    tally->counts += evq_one_in_band[place];
    if (magnitude > 1) {
        uint32_t capped = magnitude < 400 ? magnitude : 400; /* 160 of them fit a sum */
        tally->record->level_sum[evq_band_of[place]] += (uint16_t)(capped - 1);
        tally->record->level_energy += capped * capped - 1;
    }
}

EVQ_INLINE void evq_keep_level(evq_slice *slice, uint32_t index, uint32_t magnitude,
                               bool negative) {
    if (EVQ_UNLIKELY(slice->watched)) {
        int32_t value = evq_min((int32_t)magnitude, INT16_MAX);
        slice->levels.list[slice->levels.count++] =
            (evq_level){(int16_t)(negative ? -value : value), (uint16_t)index};
    }
}

EVQ_INLINE void evq_record_levels(const evq_level_tally *tally) {
    evq_mb *record = tally->record;
    uint32_t counts = tally->counts, pairs = (counts & 0xff00ff) + (counts >> 8 & 0xff00ff);
    for (int band = 0; band < EVQ_BANDS; band++) {
        record->coeffs[band] = (uint8_t)(counts >> (8 * band));
    }
    for (int band = 0; band < EVQ_BANDS; band++) {
        record->level_sum[band] += record->coeffs[band];
    }
    record->level_energy += (pairs & 0xffff) + (pairs >> 16);
}

#endif
