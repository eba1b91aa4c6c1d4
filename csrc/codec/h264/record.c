#include "codec/h264/record.h"

/* mvCol and refIdxCol come from list 0, or from list 1 where list 0 is unused (8.4.1.2.1). */
EVQ_INLINE void keep_blocks(const evq_slice *slice, int count) {
    size_t index = (size_t)(slice->record - slice->records);
    evq_vector *vectors = &slice->own_motion.vectors[index * (size_t)count];
    evq_colocated kept = {.field = slice->field};
    bool two_lists = slice->type == EVQ_TYPE_B;
    for (int i = 0; i < count; i++) {
        int block = count == 4 ? evq_corner(i) : count == 8 ? i / 2 * 4 + i % 2 * 3 : i;
        int list = two_lists & (slice->current->ref[0][block] < 0);
        evq_motion motion = evq_motion_of((evq_block_at){slice->current, block}, list);
        vectors[i] = motion.vector;
        kept.still |= (uint16_t)(evq_is_still(motion) << i);
        kept.picture[(block >> 3) * 2 + ((block >> 1) & 1)] =
            slice->view->picture[list][2 + motion.ref];
    }
    slice->own_motion.mbs[index] = kept;
}

void evq_keep_motion(const evq_slice *slice) {
    if (slice->kept_blocks == 4) {
        keep_blocks(slice, 4);
    } else {
        keep_blocks(slice, slice->kept_blocks);
    }
}

static void tell_observer(evq_slice *slice) {
    evq_mb_detail *detail = &slice->detail;
    detail->mb = slice->record;
    detail->index = (uint32_t)(slice->record - slice->records);
    evq_fill(detail->ref, EVQ_REF_UNUSED, sizeof detail->ref);
    evq_fill(detail->mv[1], 0, sizeof detail->mv[1]);
    for (int list = 0; list < (slice->type == EVQ_TYPE_B ? 2 : 1); list++) {
        evq_copy(detail->mv[list], slice->current->mv[list], sizeof detail->mv[list]);
        for (int quarter = 0; quarter < 4; quarter++) {
            detail->ref[list][quarter] = slice->current->ref[list][evq_corner(quarter)];
        }
    }
    const evq_levels *levels = &slice->levels;
    for (uint32_t i = 0; i < levels->count; i++) {
        detail->levels[levels->list[i].index] = levels->list[i].value;
    }
    slice->observer(slice->observer_opaque, detail);
    if (levels->count) {
        evq_fill(detail->levels, 0, sizeof detail->levels);
    }
}

void evq_observe(evq_slice *slice) {
    if (slice->luma && !slice->failed) {
        evq_rebuild_luma(slice);
    }
    if (slice->observer && !slice->failed) {
        tell_observer(slice);
    }
    slice->levels.count = 0;
}
