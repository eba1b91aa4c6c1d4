/* slice_data() under CABAC (7.3.4). */
#include "h264/cabac_elements.h"

#include "h264/macroblock_layer.h"

EVQ_INLINE void read_or_skip(evq_slice *slice, bool skipped) {
    if (skipped) {
        evq_skip_macroblock(slice);
    } else {
        read_macroblock(slice);
    }
}

static bool read_skip_in_pair(evq_slice *slice) {
    return slice->type != EVQ_TYPE_I && read_mb_skip_flag(slice);
}

/* The pair's mode comes with its first macroblock that is not skipped. Skip flags that come before
 * it take their contexts from the inferred mode. */
static void read_pair(evq_slice *slice) {
    bool inferred = evq_inferred_field(slice);
    evq_enter_mbaff(slice, false, inferred);
    bool top_skipped = read_skip_in_pair(slice);
    bool bottom_skipped = false;
    if (top_skipped) {
        slice->current->flags = EVQ_AVAILABLE;
        evq_enter_mbaff(slice, true, inferred);
        bottom_skipped = read_skip_in_pair(slice);
    }
    bool field = bottom_skipped ? inferred : read_mb_field_decoding_flag(slice);
    if (top_skipped || field != inferred) {
        evq_enter_mbaff(slice, false, field);
    }
    read_or_skip(slice, top_skipped);
    evq_enter_mbaff(slice, true, field);
    read_or_skip(slice, top_skipped ? bottom_skipped : read_skip_in_pair(slice));
}

EVQ_INLINE uint32_t read_all(evq_slice *slice, bool pairs) {
    for (;;) {
        if (pairs) {
            read_pair(slice);
        } else {
            evq_find_neighbours(slice);
            read_or_skip(slice, slice->type != EVQ_TYPE_I && read_mb_skip_flag(slice));
        }
        if (EVQ_UNLIKELY(slice->failed || slice->cabac.next >= slice->cabac.limit)) {
            slice->failed = true;
            return slice->walk.done;
        }
        bool more_in_picture = evq_advance(slice, pairs);
        if (evq_cabac_terminate(&slice->cabac)) {
            slice->bits.position = read_position(slice) - STOP_BITS_READ;
            slice->failed = evq_overran(&slice->bits);
            return slice->walk.done;
        }
        if (!more_in_picture) {
            slice->failed = true;
            return slice->walk.done;
        }
    }
}

uint32_t evq_parse_cabac_slice(evq_slice *slice) {
    evq_cabac_start(&slice->cabac, &slice->bits);
    return slice->mbaff ? 2 * read_all(slice, true) : read_all(slice, false);
}
