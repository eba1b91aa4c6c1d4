#include "framing/vp9/rtp.h"

#include "support/wire.h"

#define SYNC_CODE 0x498342
#define SIZE_BYTES 4

bool evq_vp9_opens_key_frame(const uint8_t *data, size_t size) {
    if (size < 9) {
        return false;
    }
    bool extra = (data[0] & 0x30) == 0x30; /* profile 3 has one more bit */
    uint32_t sync = evq_be32(data + 1) >> (8 - extra) & 0xFFFFFF;
    return (data[0] & (extra ? 0xCE : 0xCC)) == 0x80 && sync == SYNC_CODE;
}

/* ---- Telling it from other payloads ---- */

/* The first bytes of a picture ID, as far as `before` has them. */
static bool has_same_id(const evq_payload *in) {
    return in->before[1] == in->data[1] && (!(in->data[1] & 0x80) || in->before[2] == in->data[2]);
}

int32_t evq_vp9_weigh(const evq_payload *in) {
    vp9_descriptor descriptor;
    vp9_group unused;
    if (!evq_vp9_read_descriptor(&descriptor, &unused, in->data, in->size)) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    const uint8_t *frame = in->data + descriptor.size;
    uint8_t flags = descriptor.flags;
    bool begins = flags & VP9_BEGINS;
    if (begins && evq_vp9_opens_key_frame(frame, in->size - descriptor.size)) {
        return 2 * EVQ_RTP_CONVINCING; /* whatever came before it */
    }
    if (begins && (frame[0] & 0xC0) != 0x80) { /* frame_marker */
        return EVQ_RTP_IMPOSSIBLE;
    }
    if (!in->before) { /* almost any bytes pass for the middle of a frame */
        return begins || (flags & VP9_HAS_ID) ? EVQ_RTP_POSSIBLE : -EVQ_RTP_LIKELY;
    }
    /* Frames begin and end in turn, and the packets of one have the same time, mode and ID. */
    bool alike = !((in->before[0] ^ in->data[0]) & (VP9_HAS_ID | VP9_FLEXIBLE));
    bool same_id = !(flags & VP9_HAS_ID) || has_same_id(in);
    if (begins != !!(in->before[0] & VP9_ENDS) || (!begins && (in->new_frame || !same_id))) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    bool telling = flags & VP9_HAS_ID ? same_id != in->new_frame : !begins;
    return alike && telling ? EVQ_RTP_LIKELY : EVQ_RTP_POSSIBLE;
}

/* ---- Reading ---- */

static void append_index(const evq_sink *sink, const vp9_framing *state) {
    uint8_t index[2 + SIZE_BYTES * VP9_MOST_FRAMES];
    size_t bytes = SIZE_BYTES * (size_t)state->frame_count;
    for (size_t i = 0; i < bytes; i++) {
        index[1 + i] = (uint8_t)(state->frame_sizes[i / SIZE_BYTES] >> 8 * (i % SIZE_BYTES));
    }
    index[0] = index[1 + bytes] =
        (uint8_t)(VP9_INDEX_MARKER | (SIZE_BYTES - 1) << 3 | (state->frame_count - 1));
    sink->append(sink->opaque, index, 2 + bytes);
}

void evq_vp9_end_unit(evq_framer *framer, bool cut) {
    vp9_framing *state = framer->state;
    state->after_loss |= cut;
    if (!state->open) {
        return;
    }
    if (state->frame_count > 1) {
        append_index(framer->sink, state);
    }
    cut |= framer->fragmented;
    state->broken = cut;
    state->missing |= cut;
    state->open = framer->fragmented = false;
    state->frame_count = 0;
    framer->sink->end(framer->sink->opaque, cut);
}

/* Follows the picture IDs, and returns the label of the picture that begins. Where they leap with
 * no packet lost, a relay has left pictures out. */
static uint32_t follow_picture(vp9_framing *state, const vp9_descriptor *descriptor) {
    uint32_t step = (uint32_t)(descriptor->id - state->id) & descriptor->id_mask;
    uint32_t skipped = step - 1 < 32 ? step - 1 : 32;
    uint64_t holes = state->after_loss ? (UINT64_C(1) << skipped) - 1 : 0;
    vp9_distances missing = (vp9_distances)((uint64_t)state->missing << skipped | holes);
    bool restarts = descriptor->flags & VP9_HAS_STRUCTURE || !state->group.length;
    state->place = restarts ? 0 : (state->place + step) % state->group.length;
    vp9_distances wanted = descriptor->distances;
    if (!(descriptor->flags & VP9_FLEXIBLE) && state->group.length) {
        wanted = state->group.pictures[state->place];
    }
    state->id = descriptor->id;
    state->after_loss = false;
    state->missing = (missing & ~wanted) << 1; /* each loss is told once */
    if (!wanted || !step || wanted >> 31 || !(descriptor->flags & VP9_PREDICTED)) {
        return 0;
    }
    return VP9_LABEL_KNOWS | (wanted & missing ? VP9_LABEL_LACKS_REFERENCE : 0);
}

void evq_vp9_payload(evq_framer *framer, const uint8_t *data, size_t size) {
    vp9_framing *state = framer->state;
    const evq_sink *sink = framer->sink;
    vp9_descriptor descriptor;
    if (!evq_vp9_read_descriptor(&descriptor, &state->group, data, size)) {
        evq_vp9_end_unit(framer, true);
        sink->warn(sink->opaque, EDGEVQ_WARNING_CORRUPT);
        return;
    }
    bool same_picture =
        state->has_picture && framer->time == state->time && descriptor.id == state->id;
    bool begins = descriptor.flags & VP9_BEGINS;
    if (!same_picture || (begins && state->frame_count == VP9_MOST_FRAMES)) {
        evq_vp9_end_unit(framer, false);
    }
    if (begins && !state->open) {
        /* The upper layers of a picture that lost a packet cannot be shown at a time of their own.
         */
        if (same_picture && state->broken) {
            return;
        }
        state->time = framer->time;
        sink->begin(sink->opaque, framer->time, follow_picture(state, &descriptor));
        state->open = state->has_picture = true;
    }
    if (begins) {
        state->frame_sizes[state->frame_count++] = 0;
    } else if (!framer->fragmented) {
        return; /* the frame's first packet was lost */
    }
    sink->append(sink->opaque, data + descriptor.size, size - descriptor.size);
    state->frame_sizes[state->frame_count - 1] += (uint32_t)(size - descriptor.size);
    framer->fragmented = !(descriptor.flags & VP9_ENDS) && !framer->marker;
    if (framer->marker) {
        evq_vp9_end_unit(framer, false);
    }
}
