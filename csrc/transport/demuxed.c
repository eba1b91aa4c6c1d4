#include "transport/demuxed.h"

#include "transport/wire.h"

enum {
    AVCC_HEADER_SIZE = 5,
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

/* Sends `count` parameter sets from `*at` on. Returns false if the record ends too soon. */
static bool send_parameter_sets(evq_annexb *units, const uint8_t *data, size_t size, size_t *at,
                                unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        if (size - *at < 2 || evq_be16(data + *at) > size - *at - 2) {
            return false;
        }
        const size_t length = evq_be16(data + *at);
        evq_annexb_unit(units, data + *at + 2, length, false);
        *at += 2 + length;
    }
    return true;
}

/* AVCDecoderConfigurationRecord. Some muxers leave out the count of picture parameter sets. */
static bool read_record(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size) {
    if (size <= AVCC_HEADER_SIZE || data[0] > 1) {
        return false;
    }
    demuxed->length_size = (uint8_t)((data[4] & 3) + 1);
    demuxed->has_lengths = false;
    size_t at = AVCC_HEADER_SIZE + 1;
    if (!send_parameter_sets(units, data, size, &at, data[AVCC_HEADER_SIZE] & 31)) {
        return false;
    }
    const unsigned picture_sets = at < size ? data[at++] : 0;
    return send_parameter_sets(units, data, size, &at, picture_sets);
}

void evq_demuxed_config(evq_demuxed *demuxed, evq_annexb *units, const uint8_t *data, size_t size) {
    if (opening_start_code(data, size) > 0) {
        evq_annexb_send(units, data, size);
        evq_annexb_end(units, false);
    } else if (size > 0 && !read_record(demuxed, units, data, size)) {
        units->sink->fail(units->sink->opaque, EDGEVQ_ERROR_CORRUPT,
                          "the codec configuration is neither a whole avcC record nor NAL units "
                          "with start codes");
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
    if (size == 0) {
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
