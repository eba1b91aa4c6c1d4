/* Opens and closes a macroblock: what the statistics and later pictures keep of it. */
#ifndef EVQ_H264_RECORD_H
#define EVQ_H264_RECORD_H

#include "h264/motion.h"

/* Keeps the current macroblock's motion for direct prediction, block by block. */
void evq_keep_motion(const evq_slice *slice);

/* Hands the current macroblock to the observer. */
void evq_observe(evq_slice *slice);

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

/* The short way for a macroblock of a P slice that has one vector. */
EVQ_INLINE void evq_keep_single_motion(const evq_slice *slice) {
    size_t index = (size_t)(slice->record - slice->records);
    evq_motion motion = evq_motion_of((evq_block_at){slice->current, 0}, 0);
    uint8_t picture = slice->view->picture[0][2 + motion.ref];
    slice->own_motion.mbs[index] =
        (evq_colocated){{picture, picture, picture, picture}, evq_is_still(motion) ? 15 : 0, false};
    for (size_t quarter = 0; quarter < 4; quarter++) {
        slice->own_motion.vectors[index * 4 + quarter].word = motion.vector.word;
    }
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
        if (single && slice->compact && slice->type != EVQ_TYPE_B) {
            evq_keep_single_motion(slice);
        } else {
            evq_keep_motion(slice);
        }
    }
    if (EVQ_UNLIKELY(slice->observer)) {
        evq_observe(slice);
    }
}

/* Sums a macroblock's luma levels as they are read, a lane for each band. */
typedef struct evq_level_tally {
    uint64_t sums;
    uint32_t counts, energy;
} evq_level_tally;

/* Eight times the band of each place in the 4x4 scan. */
static const uint8_t evq_band_shift[16] = {0,  8,  8,  16, 16, 16, 24, 24,
                                           24, 24, 24, 24, 24, 24, 24, 24};

EVQ_INLINE void evq_tally_level(evq_level_tally *tally, uint32_t place, uint32_t magnitude) {
    uint32_t shift = evq_band_shift[place];
    uint32_t capped = magnitude < 400 ? magnitude : 400; /* 160 of them fit a lane */
    tally->sums += (uint64_t)capped << (2 * shift);
    tally->counts += 1U << shift;
    tally->energy += capped * capped;
}

EVQ_INLINE void evq_record_levels(evq_mb *record, const evq_level_tally *tally) {
    for (int band = 0; band < EVQ_BANDS; band++) {
        record->level_sum[band] = (uint16_t)(tally->sums >> (16 * band));
        record->coeffs[band] = (uint8_t)(tally->counts >> (8 * band));
    }
    record->level_energy = tally->energy;
}

#endif
