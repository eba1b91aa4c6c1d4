#include "framing/nal/annexb.h"

#include "framing/nal/start_code.h"
#include "support/wire.h"

enum {
    H264_DELIMITER = 9,
    HEVC_DELIMITER = 35 << 1
};

void evq_annexb_end(evq_framer *framer, bool cut) {
    evq_nal_state *state = framer->state;
    if (state->place == EVQ_ANNEXB_OPEN) {
        framer->sink->end(framer->sink->opaque, cut);
    }
    state->place = EVQ_ANNEXB_SEEKING;
    state->zeros = 0;
}

void evq_annexb_start(evq_framer *framer) {
    evq_nal_state *state = framer->state;
    evq_annexb_end(framer, false);
    state->place = EVQ_ANNEXB_READY;
}

static void begin_unit(evq_framer *framer, uint8_t header) {
    /* A time stamp belongs to the first access unit of its packet (H.222.0, 2.4.3.7). */
    if (header == (evq_frames_hevc(framer) ? HEVC_DELIMITER : H264_DELIMITER)) {
        if (framer->time_taken) {
            framer->time = EDGEVQ_NO_TIME;
        }
        framer->time_taken = true;
    }
    framer->sink->begin(framer->sink->opaque, framer->time, 0);
}

static void release_zeros(const evq_sink *sink, evq_nal_state *state) {
    static const uint8_t zeros[64] = {0};
    while (state->zeros > 0) {
        const size_t count = evq_min_size(state->zeros, sizeof zeros);
        sink->append(sink->opaque, zeros, count);
        state->zeros -= count;
    }
}

/* Passes on bytes that hold no start code, but for the zeros at their end. */
static void pass_on(evq_framer *framer, const uint8_t *data, size_t size) {
    evq_nal_state *state = framer->state;
    size_t kept = size;
    while (kept > 0 && data[kept - 1] == 0) {
        kept--;
    }
    if (kept > 0) {
        if (state->place == EVQ_ANNEXB_READY) {
            state->place = EVQ_ANNEXB_OPEN;
            begin_unit(framer, state->zeros > 0 ? 0 : data[0]);
        }
        if (state->place == EVQ_ANNEXB_OPEN) {
            release_zeros(framer->sink, state);
            framer->sink->append(framer->sink->opaque, data, kept);
        }
        state->zeros = 0;
    }
    state->zeros += size - kept;
}

/* How many of these bytes finish a start code that began in an earlier piece, or 0. */
static size_t straddling_bytes(size_t zeros, const uint8_t *data, size_t size) {
    if (zeros >= 2 && size >= 1 && data[0] == 1) {
        return 1;
    }
    return zeros >= 1 && size >= 2 && data[0] == 0 && data[1] == 1 ? 2 : 0;
}

void evq_annexb_send(evq_framer *framer, const uint8_t *data, size_t size) {
    const evq_nal_state *state = framer->state;
    size_t at = straddling_bytes(state->zeros, data, size);
    if (at > 0) {
        evq_annexb_start(framer);
    }
    while (at < size) {
        const size_t length = framer->plain ? evq_find_start_code_plain(data + at, size - at)
                                            : evq_find_start_code(data + at, size - at);
        pass_on(framer, data + at, length);
        at += length;
        if (at < size) {
            evq_annexb_start(framer);
            at += 3;
        }
    }
}

void evq_annexb_skip(evq_framer *framer, size_t size) {
    evq_nal_state *state = framer->state;
    if (state->place != EVQ_ANNEXB_OPEN) { /* not even its header is clear */
        state->place = EVQ_ANNEXB_OPEN;
        state->zeros = 0;
        begin_unit(framer, 0);
    }
    release_zeros(framer->sink, state);
    framer->sink->append(framer->sink->opaque, NULL, size);
}

void evq_annexb_unit(evq_framer *framer, const uint8_t *data, size_t size, bool cut) {
    evq_annexb_start(framer);
    evq_annexb_send(framer, data, size);
    evq_annexb_end(framer, cut);
}

size_t evq_opening_start_code(const uint8_t *data, size_t size) {
    size_t zeros = 0;
    while (zeros < size && data[zeros] == 0) {
        zeros++;
    }
    return zeros >= 2 && zeros < size && data[zeros] == 1 ? zeros + 1 : 0;
}
