/* slice_data() under CABAC (7.3.4). */
#include "codec/h264/cabac_elements.h"

#include "codec/h264/macroblock_layer.h"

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

/* Steps past a macroblock or pair, and reads end_of_slice_flag. Returns whether another follows. */
EVQ_INLINE bool goes_on(evq_slice *slice, bool pairs) {
    bool more_in_picture = pairs ? evq_advance(slice, true) : evq_enter_next(slice);
    if (evq_cabac_terminate(&slice->cabac)) {
        slice->bits.position = read_position(slice) - STOP_BITS_READ;
        slice->failed = evq_overran(&slice->bits);
        return false;
    }
    if (EVQ_UNLIKELY(!more_in_picture)) {
        slice->failed = true;
    }
    return more_in_picture;
}

EVQ_INLINE void read_all(evq_slice *slice, bool pairs) {
    size_t limit = (size_t)(slice->cabac.limit - slice->bits.data), pause = slice->piece.pause / 8;
    const uint8_t *stop = slice->bits.data + (pause < limit ? pause : limit);
    do {
        if (pairs) {
            read_pair(slice);
        } else {
            read_or_skip(slice, slice->type != EVQ_TYPE_I && read_mb_skip_flag(slice));
        }
        if (EVQ_UNLIKELY(slice->failed || slice->cabac.next >= stop)) {
            slice->failed |= slice->cabac.next >= slice->cabac.limit;
            slice->piece.paused = !slice->failed && goes_on(slice, pairs);
            return;
        }
    } while (goes_on(slice, pairs));
}

void evq_parse_cabac_slice(evq_slice *slice) {
    if (slice->mbaff) {
        read_all(slice, true);
    } else {
        read_all(slice, false);
    }
}
