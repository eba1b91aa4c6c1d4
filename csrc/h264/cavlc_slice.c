/* slice_data() under CAVLC (7.3.4). */
#include "h264/cavlc_elements.h"

#include "h264/macroblock_layer.h"

/* The skips still to come of an mb_skip_run. */
typedef struct skip_run {
    uint32_t left;
    bool open; /* the coded macroblock that ends the run has not come yet */
} skip_run;

EVQ_INLINE bool next_is_skipped(evq_slice *slice, skip_run *run) {
    if (!run->open && slice->type != EVQ_TYPE_I) {
        run->left = evq_ue(&slice->bits);
        slice->failed |= evq_overran(&slice->bits);
    }
    run->open = run->left > 0;
    run->left -= run->open;
    return run->open;
}

EVQ_INLINE void read_or_skip(evq_slice *slice, bool skipped) {
    if (skipped) {
        evq_skip_macroblock(slice);
    } else {
        read_macroblock(slice);
    }
}

/* The pair's mode comes with its first macroblock that is not skipped. */
static void read_pair(evq_slice *slice, skip_run *run) {
    bool top_skipped = next_is_skipped(slice, run);
    bool field = run->left ? evq_inferred_field(slice) : evq_read_flag(&slice->bits);
    evq_enter_mbaff(slice, false, field);
    read_or_skip(slice, top_skipped);
    evq_enter_mbaff(slice, true, field);
    read_or_skip(slice, next_is_skipped(slice, run));
}

EVQ_INLINE uint32_t read_all(evq_slice *slice, bool pairs) {
    skip_run run = {0};
    for (;;) {
        if (pairs) {
            read_pair(slice, &run);
        } else {
            evq_find_neighbours(slice);
            read_or_skip(slice, next_is_skipped(slice, &run));
        }
        if (EVQ_UNLIKELY(slice->failed)) {
            return slice->walk.done;
        }
        bool more_in_picture = evq_advance(slice, pairs);
        if (!run.left && !evq_more_data(&slice->bits)) {
            return slice->walk.done;
        }
        if (!more_in_picture) {
            /* Bytes after a picture's last macroblock are padding; skips past it are garbage. */
            slice->failed = run.left > 0;
            return slice->walk.done;
        }
    }
}

uint32_t evq_parse_cavlc_slice(evq_slice *slice) {
    return slice->mbaff ? 2 * read_all(slice, true) : read_all(slice, false);
}
