/* OBUs in a transport stream: each follows 00 00 01, and has a 03 after any two zeros that could
 * begin such a code (Carriage of AV1 in MPEG-2 TS, 3.2). */
#include "framing/obu/state.h"

static void append(evq_framer *framer, const uint8_t *data, size_t size) {
    obu_framer *state = framer->state;
    if (state->after_start_code && size) {
        state->after_start_code = false;
        obu_begin(framer);
    }
    obu_append(framer, data, size);
}

void evq_obu_flush_zeros(evq_framer *framer) {
    static const uint8_t zeros[2] = {0};
    obu_framer *state = framer->state;
    append(framer, zeros, state->zeros);
    state->zeros = 0;
}

void evq_obu_send_start_coded(evq_framer *framer, const uint8_t *data, size_t size) {
    obu_framer *state = framer->state;
    for (size_t at = 0; at < size;) {
        if (!data[at]) { /* only the last two zeros are held back */
            append(framer, data + at, state->zeros == 2);
            state->zeros += state->zeros < 2;
            at++;
        } else if (state->zeros == 2 && data[at] == 1) {
            obu_end(framer, false);
            state->zeros = 0;
            state->after_start_code = true;
            at++;
        } else {
            size_t from = at + (state->zeros == 2 && data[at] == 3);
            evq_obu_flush_zeros(framer);
            while (++at < size && data[at]) {
            }
            append(framer, data + from, at - from);
        }
    }
}
