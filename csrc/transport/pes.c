#include "transport/pes.h"

#include "support/wire.h"

enum {
    LENGTH_END = 6, /* PES_packet_length counts from here */
    FIXED_HEADER = 9,
    PRIVATE_STREAM = 0xBD
};

void evq_pes_init(evq_pes *pes, evq_framer *framer) {
    *pes = (evq_pes){.framer = framer, .time = EDGEVQ_NO_TIME};
}

void evq_pes_interrupt(evq_pes *pes, bool cut) {
    evq_framer_end(pes->framer, cut);
    evq_framer_set_time(pes->framer, EDGEVQ_NO_TIME);
    pes->in_header = false;
}

static bool has_prefix(const uint8_t *header) {
    return evq_be32(header) >> 8 == 1;
}

static int64_t read_time(evq_pes *pes) {
    const uint8_t *stamp = pes->header + FIXED_HEADER;
    const bool present = (pes->header[7] & 0x80) && pes->header_read >= EVQ_PES_KEPT_HEADER;
    if (!present) {
        return EDGEVQ_NO_TIME;
    }
    const uint64_t ticks = (uint64_t)(stamp[0] >> 1 & 7) << 30 | (evq_be16(stamp + 1) >> 1) << 15 |
                           evq_be16(stamp + 3) >> 1;
    pes->time = evq_unwrap(pes->time, ticks, 33);
    return pes->time;
}

/* Returns how many of the bytes were the header's, which may run over several packets. */
static size_t read_header(evq_pes *pes, const uint8_t *data, size_t size) {
    size_t at = 0;
    while (pes->in_header && at < size) {
        if (pes->header_read < EVQ_PES_KEPT_HEADER) {
            pes->header[pes->header_read] = data[at];
        }
        at++;
        if (++pes->header_read < FIXED_HEADER) {
            continue;
        }
        if (!has_prefix(pes->header)) {
            evq_pes_interrupt(pes, false);
        } else if (pes->header_read == FIXED_HEADER + (size_t)pes->header[8]) {
            const size_t length = evq_be16(pes->header + 4);
            pes->in_header = false;
            pes->bounded = length + LENGTH_END > pes->header_read;
            pes->awaited = pes->bounded ? length + LENGTH_END - pes->header_read : 0;
            evq_framer_set_time(pes->framer, read_time(pes));
        }
    }
    return at;
}

void evq_pes_send(evq_pes *pes, bool starts, const uint8_t *data, size_t size) {
    if (starts) {
        pes->in_header = true;
        pes->header_read = 0;
        pes->bounded = false;
        pes->awaited = 0;
    }
    const size_t at = read_header(pes, data, size);
    /* Bytes past the length are kept: some muxers write the length modulo 65536. */
    pes->bounded &= size - at <= pes->awaited;
    pes->awaited -= evq_min_size(pes->awaited, size - at);
    evq_framer_send(pes->framer, EVQ_FORM_PES, data + at, size - at);
}

/* A sequence header, with its marker bit. */
static bool is_mpeg2(const uint8_t *data, size_t size) {
    const size_t at = size > 2 && data[2] == 0; /* a zero may come before the start code */
    return size > at + 10 && evq_be32(data + at) == 0x1B3 && (data[at + 10] & 0x20) && data[0] == 0;
}

evq_ts_type evq_pes_guess_type(const uint8_t *data, size_t size) {
    if (size < FIXED_HEADER || !has_prefix(data) || FIXED_HEADER + (size_t)data[8] >= size) {
        return 0;
    }
    const size_t at = FIXED_HEADER + (size_t)data[8];
    const bool video = (data[3] & 0xF0) == 0xE0;
    for (size_t index = EVQ_MAX_CODECS; index-- > 0;) {
        const evq_framing *framing = evq_framing_at(index);
        if (framing && framing->stream_type &&
            (video || (framing->registration && data[3] == PRIVATE_STREAM)) &&
            framing->recognise(EVQ_FORM_PES, data + at, size - at) == EVQ_MATCH_CODEC) {
            return (evq_ts_type)(EVQ_TS_TYPE_FRAMED + index);
        }
    }
    return video && is_mpeg2(data + at, size - at) ? EVQ_TS_TYPE_MPEG2 : 0;
}
