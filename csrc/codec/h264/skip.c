/* Skipped macroblocks. */
#include "codec/h264/record.h"

/* 8.4.1.1. */
EVQ_INLINE evq_vector p_skip_vector(const evq_slice *slice) {
    evq_motion_neighbours n = evq_motion_around(slice, 0, EVQ_WHOLE_MB);
    if (n.a.ref == EVQ_REF_UNAVAILABLE || n.b.ref == EVQ_REF_UNAVAILABLE ||
        ((uint32_t)n.a.ref | n.a.vector.word) == 0 || ((uint32_t)n.b.ref | n.b.vector.word) == 0) {
        return (evq_vector){0};
    }
    return evq_median_vector(n, 0);
}

void evq_skip_macroblock(evq_slice *restrict slice) {
    evq_begin_macroblock(slice, EVQ_AVAILABLE);
    slice->record->kind = EVQ_MB_SKIP;
    slice->qp_changed = false;
    if (slice->type == EVQ_TYPE_B) {
        slice->current->direct = 0xffff;
        evq_end_macroblock(slice, evq_predict_direct(slice));
    } else {
        evq_fill_motion(slice->current, 0, EVQ_WHOLE_MB, (evq_motion){p_skip_vector(slice), 0});
        evq_end_macroblock(slice, true);
    }
}
