#include "transport/demuxed.h"

#include "transport/wire.h"

enum {
    AVCC_HEADER_SIZE = 5,
    HVCC_HEADER_SIZE = 22,
    USUAL_LENGTH_SIZE = 4
};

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

void evq_send_prefixed(evq_annexb *units, const uint8_t *data, size_t size, size_t length_size) {
    size_t at = 0;
    while (size - at > length_size) {
        const size_t length = read_length(data + at, length_size);
        at += length_size;
        const size_t present = evq_min_size(length, size - at);
        evq_annexb_unit(units, data + at, present, present < length);
        at += present;
    }
}

/* The length of the start code that opens the data, leading zeros included, or 0. */
static size_t opening_start_code(const uint8_t *data, size_t size) {
    size_t zeros = 0;
    while (zeros < size && data[zeros] == 0) {
        zeros++;
    }
    return zeros >= 2 && zeros < size && data[zeros] == 1 ? zeros + 1 : 0;
}

/* Sends `count` parameter sets from `*at` on, or with no `units` steps over them. Returns false
 * if the record ends too soon. */
static bool send_parameter_sets(evq_annexb *units, const uint8_t *data, size_t size, size_t *at,
                                unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        if (size - *at < 2 || evq_be16(data + *at) > size - *at - 2) {
            return false;
        }
        const size_t length = evq_be16(data + *at);
        if (units) {
            evq_annexb_unit(units, data + *at + 2, length, false);
        }
        *at += 2 + length;
    }
    return true;
}

/* AVCDecoderConfigurationRecord. Some muxers leave out the count of picture parameter sets. */
static bool read_avcc(evq_annexb *units, const uint8_t *data, size_t size) {
    if (size <= AVCC_HEADER_SIZE) {
        return false;
    }
    size_t at = AVCC_HEADER_SIZE + 1;
    if (!send_parameter_sets(units, data, size, &at, data[AVCC_HEADER_SIZE] & 31)) {
        return false;
    }
    const unsigned picture_sets = at < size ? data[at++] : 0;
    return send_parameter_sets(units, data, size, &at, picture_sets);
}

/* HEVCDecoderConfigurationRecord: arrays of units, each after its type and its count. */
static bool read_hvcc(evq_annexb *units, const uint8_t *data, size_t size) {
    if (size <= HVCC_HEADER_SIZE) {
        return false;
    }
    size_t at = HVCC_HEADER_SIZE + 1;
    for (unsigned array = 0; array < data[HVCC_HEADER_SIZE]; array++) {
        if (size - at < 3) {
            return false;
        }
        at += 3;
        if (!send_parameter_sets(units, data, size, &at, evq_be16(data + at - 2))) {
            return false;
        }
    }
    return true;
}

/* Neither record says which it is. Where avcC has its first sequence parameter set, hvcC has
 * flags, which are mostly zero. */
static bool is_hvcc(const uint8_t *data, size_t size) {
    return read_hvcc(NULL, data, size) && !((data[5] & 31) > 0 && (data[8] & 0x9F) == 7);
}

static void read_record(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size) {
    const evq_sink *sink = units->sink;
    const bool hevc = is_hvcc(data, size);
    bool whole = size > AVCC_HEADER_SIZE && data[0] <= 1;
    if (whole) {
        demuxed->length_size = (uint8_t)((data[hevc ? HVCC_HEADER_SIZE - 1 : 4] & 3) + 1);
        demuxed->has_lengths = false;
        demuxed->refused =
            !evq_annexb_set_codec(units, hevc ? EDGEVQ_CODEC_HEVC : EDGEVQ_CODEC_H264);
        if (demuxed->refused) {
            sink->fail(sink->opaque, EDGEVQ_ERROR_UNSUPPORTED,
                       hevc ? "the video is HEVC (H.265)" EVQ_NOT_READ
                            : "the video is H.264" EVQ_NOT_READ);
            return;
        }
        whole = hevc ? read_hvcc(units, data, size) : read_avcc(units, data, size);
    }
    if (!whole) {
        sink->fail(sink->opaque, EDGEVQ_ERROR_CORRUPT,
                   "the codec configuration is neither a whole avcC or hvcC record nor NAL units "
                   "with start codes");
    }
}

void evq_demuxed_config(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size) {
    demuxed->refused = false;
    if (opening_start_code(data, size) > 0) {
        evq_annexb_send(units, data, size);
        evq_annexb_end(units, false);
    } else if (size > 0) {
        read_record(demuxed, units, data, size);
    }
}

/* Some muxers store start codes whatever their avcC says, and a length from 256 to 511 looks like
 * a start code. So the packet itself decides, and where it is damaged, the one before. */
static bool uses_lengths(evq_demuxed *demuxed, const uint8_t *data, size_t size,
                         size_t length_size) {
    const size_t start_code = opening_start_code(data, size);
    if (evq_lengths_fit(data, size, length_size)) {
        demuxed->has_lengths |= start_code == 0;
        return demuxed->has_lengths || demuxed->length_size > 0;
    }
    if (start_code > 3) {
        demuxed->has_lengths = false;
    }
    return demuxed->has_lengths || (start_code == 0 && demuxed->length_size > 0);
}

void evq_demuxed_send(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size) {
    const size_t length_size = demuxed->length_size ? demuxed->length_size : USUAL_LENGTH_SIZE;
    if (size == 0 || demuxed->refused) {
        return;
    }
    if (uses_lengths(demuxed, data, size, length_size)) {
        evq_annexb_end(units, false);
        evq_send_prefixed(units, data, size, length_size);
    } else {
        evq_annexb_send(units, data, size);
        evq_annexb_end(units, false);
    }
}
