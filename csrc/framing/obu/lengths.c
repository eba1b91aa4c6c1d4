/* Cuts out OBUs by their stated lengths, in pieces of any size: section 5 and Annex B of AV1. */
#include "framing/obu/state.h"

#define DELIMITER (EVQ_OBU_DELIMITER << 3 | EVQ_OBU_SIZED)

/* Returns whether the number is complete. One that is too long comes out too large. */
static bool add_to_number(obu_framer *state, uint8_t byte) {
    state->number = state->number_bytes ? state->number : 0;
    state->number |= (uint64_t)(byte & 0x7f) << 7 * state->number_bytes++;
    if (byte & 0x80 && state->number_bytes < EVQ_LONGEST_LEB128) {
        return false;
    }
    state->number = byte & 0x80 ? UINT64_MAX : state->number;
    state->number_bytes = 0;
    return true;
}

/* Returns how many of the bytes belong to the open unit, or to a stretch that is skipped. */
static size_t pass_payload(evq_framer *framer, const uint8_t *data, size_t size) {
    obu_framer *state = framer->state;
    size = evq_min_size(size, state->awaited);
    obu_append(framer, data, size);
    state->awaited -= state->awaited == SIZE_MAX ? 0 : size;
    if (!state->awaited) {
        obu_end(framer, false);
    }
    return size;
}

static void go_adrift(evq_framer *framer) {
    obu_end(framer, true);
    *(obu_framer *)framer->state =
        (obu_framer){.carriage = OBU_ADRIFT, .label = EVQ_OBU_AFTER_GARBAGE};
    framer->sink->warn(framer->sink->opaque, EDGEVQ_WARNING_CORRUPT);
}

static void read_header_byte(evq_framer *framer, uint8_t byte) {
    obu_framer *state = framer->state;
    if (!state->open) {
        if (byte & EVQ_OBU_FORBIDDEN) {
            go_adrift(framer);
            return;
        }
        if (!byte) { /* padding after a unit */
            return;
        }
        state->header = byte;
        state->prefix_read = 0;
        obu_begin(framer);
    }
    obu_append(framer, &byte, 1);
    if (state->prefix_read <= !!(state->header & EVQ_OBU_LAYERED)) {
        state->prefix_read++;
        state->awaited = state->header & EVQ_OBU_SIZED ? 0 : SIZE_MAX;
    } else if (add_to_number(state, byte)) {
        if (state->number > INT32_MAX) {
            go_adrift(framer);
        } else if (!(state->awaited = (size_t)state->number)) {
            obu_end(framer, false);
        }
    }
}

/* A temporal unit begins with an empty delimiter, and then a header that has a size. */
static bool finds_delimiter(obu_framer *state, uint8_t byte) {
    bool found = (state->last_bytes & 0xffff) == DELIMITER << 8 && obu_is_usual(byte) &&
                 byte & EVQ_OBU_SIZED;
    state->last_bytes = state->last_bytes << 8 | byte;
    return found;
}

void evq_obu_send_sized(evq_framer *framer, const uint8_t *data, size_t size, bool bounded) {
    obu_framer *state = framer->state;
    for (size_t at = 0; at < size;) {
        if (state->awaited == SIZE_MAX && !bounded) {
            go_adrift(framer);
        } else if (state->awaited) {
            at += pass_payload(framer, data ? data + at : NULL, size - at);
        } else if (!data) {
            go_adrift(framer);
            return;
        } else if (state->carriage == OBU_SIZED || finds_delimiter(state, data[at])) {
            state->carriage = OBU_SIZED;
            read_header_byte(framer, data[at++]);
        } else {
            at++;
        }
    }
}

/* Each length lies inside the one before. If it does not, the rest of the temporal unit goes. */
static void read_length_byte(evq_framer *framer, uint8_t byte) {
    obu_framer *state = framer->state;
    size_t *outer = state->frame_left  ? &state->frame_left
                    : state->unit_left ? &state->unit_left
                                       : NULL;
    size_t room = outer ? --*outer : INT32_MAX;
    if (!add_to_number(state, byte) && room) {
        return;
    }
    if (state->number > room || state->number_bytes) {
        size_t rest = state->unit_left + state->frame_left;
        *state =
            (obu_framer){.carriage = OBU_ANNEX_B, .label = EVQ_OBU_AFTER_GARBAGE, .awaited = rest};
        framer->sink->warn(framer->sink->opaque, EDGEVQ_WARNING_CORRUPT);
        return;
    }
    size_t *inner = !outer                       ? &state->unit_left
                    : outer == &state->unit_left ? &state->frame_left
                                                 : &state->awaited;
    *inner = (size_t)state->number;
    if (outer) {
        *outer -= *inner;
    }
    if (state->awaited) {
        obu_begin(framer);
    }
}

void evq_obu_send_annex_b(evq_framer *framer, const uint8_t *data, size_t size) {
    const obu_framer *state = framer->state;
    for (size_t at = 0; at < size;) {
        if (state->awaited) {
            at += pass_payload(framer, data + at, size - at);
        } else {
            read_length_byte(framer, data[at++]);
        }
    }
}
