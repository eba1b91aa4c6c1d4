#include "transport/pes.h"

#include "transport/start_code.h"
#include "transport/ts_programs.h"
#include "transport/wire.h"

enum {
    LENGTH_END = 6, /* PES_packet_length counts from here */
    FIXED_HEADER = 9
};

void evq_pes_init(evq_pes *pes, evq_annexb *units) {
    *pes = (evq_pes){.units = units, .time = EDGEVQ_NO_TIME};
}

void evq_pes_interrupt(evq_pes *pes, bool cut) {
    evq_annexb_end(pes->units, cut);
    evq_annexb_set_time(pes->units, EDGEVQ_NO_TIME);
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
            evq_annexb_set_time(pes->units, read_time(pes));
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
    evq_annexb_send(pes->units, data + at, size - at);
}

uint8_t evq_pes_guess_type(const uint8_t *data, size_t size) {
    if (size < FIXED_HEADER || !has_prefix(data) || (data[3] & 0xF0) != 0xE0) {
        return 0;
    }
    size_t at = evq_min_size(FIXED_HEADER + (size_t)data[8], size);
    const size_t start_code = evq_find_start_code_plain(data + at, size - at);
    at += start_code + 3;
    if (start_code > 1 || at + 2 > size) {
        return 0;
    }
    /* Only the units that open an access unit, and that no two of these codecs share. */
    const uint8_t first = data[at];
    const uint8_t second = data[at + 1];
    const bool delimiter = first == 0x09 && (second & 0x1F) == 0x10;
    const bool parameters = (first & 0x9F) == 0x07 && first != 0x07;
    if (delimiter || parameters) {
        return EVQ_TS_TYPE_H264;
    }
    if ((first == 0x46 || first == 0x40) && second == 0x01) {
        return EVQ_TS_TYPE_HEVC;
    }
    return first == 0xB3 && size - at > 7 && (data[at + 7] & 0x20) ? EVQ_TS_TYPE_MPEG2 : 0;
}
