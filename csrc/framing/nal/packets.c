#include "framing/nal/packets.h"

#include "support/wire.h"

static size_t read_length(const uint8_t *data, size_t length_size) {
    uint32_t length = 0;
    for (size_t i = 0; i < length_size; i++) {
        length = length << 8 | data[i];
    }
    return length;
}

bool evq_lengths_fit(const uint8_t *data, size_t size, size_t length_size) {
    size_t at = 0;
    while (size - at >= length_size) {
        const size_t length = read_length(data + at, length_size);
        at += length_size;
        if (length > size - at) {
            return false;
        }
        at += length;
    }
    return at == size;
}

void evq_send_prefixed(evq_framer *framer, const uint8_t *data, size_t size, size_t length_size) {
    size_t at = 0;
    while (size - at > length_size) {
        const size_t length = read_length(data + at, length_size);
        at += length_size;
        const size_t present = evq_min_size(length, size - at);
        evq_annexb_unit(framer, data + at, present, present < length);
        at += present;
    }
}

/* Some muxers store start codes whatever their avcC says, and a length from 256 to 511 looks like
 * a start code. So the packet itself decides, and where it is damaged, the one before. */
static bool uses_lengths(evq_nal_state *state, const uint8_t *data, size_t size,
                         size_t length_size) {
    const size_t start_code = evq_opening_start_code(data, size);
    if (evq_lengths_fit(data, size, length_size)) {
        state->has_lengths |= start_code == 0;
        return state->has_lengths || state->length_size > 0;
    }
    if (start_code > 3) {
        state->has_lengths = false;
    }
    return state->has_lengths || (start_code == 0 && state->length_size > 0);
}

static size_t length_size_of(const evq_nal_state *state) {
    return state->length_size ? state->length_size : EVQ_USUAL_LENGTH_SIZE;
}

void evq_nal_packet(evq_framer *framer, const uint8_t *data, size_t size) {
    const size_t length_size = length_size_of(framer->state);
    if (uses_lengths(framer->state, data, size, length_size)) {
        evq_send_prefixed(framer, data, size, length_size);
    } else {
        evq_annexb_send(framer, data, size);
    }
}

/* A sample cannot be looked over first, so only its opening tells start codes from lengths. */
static void begin_prefixed_unit(evq_framer *framer) {
    evq_nal_state *state = framer->state;
    const bool undecided = !state->length_size && !state->has_lengths;
    const bool short_code = undecided && state->awaited >> 8 == 1;
    state->scanning = !state->in_sample && length_size_of(state) == EVQ_USUAL_LENGTH_SIZE &&
                      (state->awaited == 1 || short_code);
    state->in_sample = true;
    state->has_lengths |= !state->scanning;
    evq_annexb_start(framer);
    if (state->scanning && short_code) {
        evq_annexb_send(framer, &(uint8_t){(uint8_t)state->awaited}, 1);
    }
}

static void end_unit(evq_framer *framer, bool cut) {
    evq_nal_state *state = framer->state;
    evq_annexb_end(framer, cut);
    state->length_read = 0;
    state->awaited = 0;
}

void evq_nal_sample(evq_framer *framer, const uint8_t *data, size_t size) {
    evq_nal_state *state = framer->state;
    const size_t length_size = length_size_of(state);
    for (size_t at = 0; at < size;) {
        if (state->length_read == length_size) {
            const size_t count =
                state->scanning ? size - at : evq_min_size(state->awaited, size - at);
            if (data) {
                evq_annexb_send(framer, data + at, count);
            } else {
                evq_annexb_skip(framer, count);
            }
            state->awaited -= (uint32_t)count;
            at += count;
        } else if (data) {
            state->awaited = state->awaited << 8 | data[at++];
            if (++state->length_read == length_size) {
                begin_prefixed_unit(framer);
            }
        } else { /* after an encrypted length, nothing more of the sample can be found */
            state->awaited = UINT32_MAX;
            state->length_read = (uint8_t)length_size;
        }
        if (state->length_read == length_size && state->awaited == 0 && !state->scanning) {
            end_unit(framer, false);
        }
    }
}

void evq_nal_end(evq_framer *framer, bool cut) {
    evq_nal_state *state = framer->state;
    const bool unfinished = state->awaited > 0 && !state->scanning;
    end_unit(framer, cut || unfinished);
    state->in_sample = state->scanning = false;
}
