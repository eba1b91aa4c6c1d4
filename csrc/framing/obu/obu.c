/* AV1's row of the table of framings: tells which way the OBUs are carried, and has them cut out.
 */
#include "framing/obu/state.h"

#define RECORD_BYTES 4   /* of an av1C record, before its OBUs */
#define RECORD_MARK 0x81 /* a marker bit, and version 1 */

/* Three lengths, each inside the one before, and then a temporal delimiter. */
static bool is_annex_b(const uint8_t *data, size_t size, bool whole) {
    size_t at = 0, unit = evq_read_leb128(data, size, &at);
    bool fills = !whole || unit == size - at;
    size_t frame = evq_read_leb128(data, size, &at), length = evq_read_leb128(data, size, &at);
    return fills && unit != SIZE_MAX && frame < unit && length < frame && at < size && length &&
           length <= 2 + EVQ_LONGEST_LEB128 && obu_is_usual(data[at]) &&
           evq_obu_type_of(data[at]) == EVQ_OBU_DELIMITER;
}

/* A packet must be filled by its OBUs exactly. Anything else must begin with an empty delimiter or
 * a sequence header, and the OBUs must follow one another as far as the bytes go. */
static bool is_sized(const uint8_t *data, size_t size, bool whole) {
    evq_obu_type first = evq_obu_type_of(data[0]);
    size_t at = 0, count = 0;
    for (; at < size && (whole || count < 3); count++) {
        uint8_t header = data[at];
        at += 1 + !!(header & EVQ_OBU_LAYERED);
        size_t length = evq_read_leb128(data, size, &at);
        if (!obu_is_usual(header) || !(header & EVQ_OBU_SIZED) ||
            (at < size &&
             (length == SIZE_MAX || !length != (evq_obu_type_of(header) == EVQ_OBU_DELIMITER)))) {
            return false;
        }
        at = length == SIZE_MAX ? SIZE_MAX : at + length;
    }
    return count > 1 &&
           (whole ? at == size : first == EVQ_OBU_DELIMITER || first == EVQ_OBU_SEQUENCE);
}

static evq_match recognise(evq_form form, const uint8_t *data, size_t size) {
    bool whole = form == EVQ_FORM_PACKET, fits = false;
    if (form == EVQ_FORM_RECORD && data[0] == RECORD_MARK) {
        fits = size >= RECORD_BYTES && data[1] >> 5 <= 2 && data[3] < 0x20;
    } else if (form == EVQ_FORM_RECORD) { /* FFmpeg gives a bare sequence header for a raw file */
        size_t at = 1;
        fits = data[0] == (EVQ_OBU_SEQUENCE << 3 | EVQ_OBU_SIZED) &&
               evq_read_leb128(data, size, &at) == size - at;
    } else if (form == EVQ_FORM_PES && size > 6 && evq_be32(data) >> 8 == 1) {
        fits = data[3] == (EVQ_OBU_DELIMITER << 3 | EVQ_OBU_SIZED)
                   ? evq_be32(data + 3) << 8 == 0
                   : evq_be32(data + 3) == (EVQ_OBU_DELIMITER << 27 | 1);
    } else {
        fits =
            is_sized(data, size, whole) || (form != EVQ_FORM_PES && is_annex_b(data, size, whole));
    }
    return fits ? EVQ_MATCH_CODEC : EVQ_MATCH_NONE;
}

static void end(evq_framer *framer, bool cut) {
    obu_framer *state = framer->state;
    bool start_codes = state->carriage == OBU_START_CODES;
    evq_obu_flush_zeros(framer);
    obu_end(framer, cut || framer->fragmented || (!start_codes && state->awaited != SIZE_MAX));
    *state = (obu_framer){.carriage = start_codes ? OBU_START_CODES : OBU_UNDECIDED};
}

/* Some muxers put OBUs into a transport stream as they are. Those begin with each PES packet. */
static void send_pes(evq_framer *framer, const uint8_t *data, size_t size) {
    obu_framer *state = framer->state;
    bool begins = !framer->time_taken && framer->time != EDGEVQ_NO_TIME;
    framer->time_taken = true;
    if (begins && (state->carriage != OBU_START_CODES || is_sized(data, size, false))) {
        end(framer, false);
        state->carriage = data[0] ? OBU_SIZED : OBU_START_CODES;
    }
    if (state->carriage == OBU_SIZED) {
        evq_obu_send_sized(framer, data, size, true);
    } else if (state->carriage == OBU_START_CODES || state->carriage == OBU_UNDECIDED) {
        evq_obu_send_start_coded(framer, data, size);
        state->carriage = state->open ? OBU_START_CODES : state->carriage;
    }
}

static obu_carriage carriage_of(evq_form form, const uint8_t *data, size_t size) {
    if (form == EVQ_FORM_STREAM && size < 2 * EVQ_LONGEST_LEB128) { /* too little to tell well */
        evq_obu_type type = evq_obu_type_of(data[0]);
        return obu_is_usual(data[0]) && data[0] & EVQ_OBU_SIZED && type <= EVQ_OBU_DELIMITER
                   ? OBU_SIZED
                   : OBU_ANNEX_B;
    }
    bool may_be = form == EVQ_FORM_STREAM || form == EVQ_FORM_PACKET;
    return may_be && is_annex_b(data, size, form == EVQ_FORM_PACKET) ? OBU_ANNEX_B : OBU_SIZED;
}

static void send(evq_framer *framer, evq_form form, const uint8_t *data, size_t size) {
    obu_framer *state = framer->state;
    if (form == EVQ_FORM_RTP) {
        evq_obu_send_rtp(framer, data, size);
        return;
    }
    if (form == EVQ_FORM_PES) {
        send_pes(framer, data, size);
        return;
    }
    size_t skipped =
        form == EVQ_FORM_RECORD && data[0] == RECORD_MARK ? evq_min_size(size, RECORD_BYTES) : 0;
    state->carriage = state->carriage ? state->carriage : carriage_of(form, data, size);
    if (state->carriage == OBU_ANNEX_B && data) {
        evq_obu_send_annex_b(framer, data, size);
    } else {
        evq_obu_send_sized(framer, skipped ? data + skipped : data, size - skipped,
                           form != EVQ_FORM_STREAM);
    }
}

/* Gives the OBU its size, where it came without. */
static size_t pack(const uint8_t *unit, size_t size, uint8_t head[EVQ_MAX_HEAD], size_t *replaced) {
    size_t length = unit[0] & EVQ_OBU_LAYERED ? 2 : 1;
    *replaced = 0;
    if ((unit[0] & EVQ_OBU_SIZED) || size < length) {
        return 0;
    }
    *replaced = length;
    evq_copy(head, unit, length);
    head[0] |= EVQ_OBU_SIZED;
    size_t left = size - length;
    for (; left > 0x7f; left >>= 7) {
        head[length++] = (uint8_t)(left | 0x80);
    }
    head[length] = (uint8_t)left;
    return length + 1;
}

const evq_framing evq_av1_framing = {
    .codec = EDGEVQ_CODEC_AV1,
    .name = "av1",
    .title = "AV1",
    .refusals = EVQ_REFUSALS("AV1"),
    .sample_entries = "av01dav1",
    .record_box = "av1C",
    .matroska_id = "V_AV1",
    .rtp_name = "AV1",
    .suffixes = ".obu .av1",
    .stream_type = 6,
    .registration = "AV01",
    .state_bytes = sizeof(obu_framer),
    .recognise = recognise,
    .weigh = evq_obu_weigh_rtp,
    .send = send,
    .end = end,
    .pack = pack,
};
