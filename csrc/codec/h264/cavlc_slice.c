/* slice_data() under CAVLC (7.3.4). */
#include "codec/h264/cavlc_elements.h"

#include "codec/h264/macroblock_layer.h"

EVQ_INLINE bool next_is_skipped(evq_slice *slice, evq_skip_run *run) {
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
static void read_pair(evq_slice *slice, evq_skip_run *run) {
    bool top_skipped = next_is_skipped(slice, run);
    bool field = run->left ? evq_inferred_field(slice) : evq_read_flag(&slice->bits);
    evq_enter_mbaff(slice, false, field);
    read_or_skip(slice, top_skipped);
    evq_enter_mbaff(slice, true, field);
    read_or_skip(slice, next_is_skipped(slice, run));
}

EVQ_INLINE void read_all(evq_slice *slice, bool pairs) {
    evq_skip_run run = slice->skips;
    do {
        if (pairs) {
            read_pair(slice, &run);
        } else {
            read_or_skip(slice, next_is_skipped(slice, &run));
        }
        if (EVQ_UNLIKELY(slice->failed)) {
            return;
        }
        bool more_in_picture = pairs ? evq_advance(slice, true) : evq_enter_next(slice);
        if (!run.left && !evq_more_data(&slice->bits)) {
            return;
        }
        if (!more_in_picture) {
            /* Bytes after a picture's last macroblock are padding; skips past it are garbage. */
            slice->failed = run.left > 0;
            return;
        }
    } while (EVQ_LIKELY(slice->bits.position < slice->piece.pause));
    slice->skips = run;
    slice->piece.paused = true;
}

void evq_parse_cavlc_slice(evq_slice *slice) {
    if (slice->mbaff) {
        read_all(slice, true);
    } else {
        read_all(slice, false);
    }
}
