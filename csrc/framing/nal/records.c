#include "framing/nal/records.h"

#include "support/wire.h"

enum {
    AVCC_HEADER_SIZE = 5,
    HVCC_HEADER_SIZE = 22
};

/* Sends `count` parameter sets from `*at` on, or with no `framer` steps over them. Returns false
 * if the record ends too soon. */
static bool send_parameter_sets(evq_framer *framer, const uint8_t *data, size_t size, size_t *at,
                                unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        if (size - *at < 2 || evq_be16(data + *at) > size - *at - 2) {
            return false;
        }
        const size_t length = evq_be16(data + *at);
        if (framer) {
            evq_annexb_unit(framer, data + *at + 2, length, false);
        }
        *at += 2 + length;
    }
    return true;
}

/* AVCDecoderConfigurationRecord. Some muxers leave out the count of picture parameter sets. */
static bool read_avcc(evq_framer *framer, const uint8_t *data, size_t size) {
    if (size <= AVCC_HEADER_SIZE) {
        return false;
    }
    size_t at = AVCC_HEADER_SIZE + 1;
    if (!send_parameter_sets(framer, data, size, &at, data[AVCC_HEADER_SIZE] & 31)) {
        return false;
    }
    const unsigned picture_sets = at < size ? data[at++] : 0;
    return send_parameter_sets(framer, data, size, &at, picture_sets);
}

/* HEVCDecoderConfigurationRecord: arrays of units, each after its type and its count. */
static bool read_hvcc(evq_framer *framer, const uint8_t *data, size_t size) {
    if (size <= HVCC_HEADER_SIZE) {
        return false;
    }
    size_t at = HVCC_HEADER_SIZE + 1;
    for (unsigned array = 0; array < data[HVCC_HEADER_SIZE]; array++) {
        if (size - at < 3) {
            return false;
        }
        at += 3;
        if (!send_parameter_sets(framer, data, size, &at, evq_be16(data + at - 2))) {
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

edgevq_codec evq_nal_record_codec(const uint8_t *data, size_t size) {
    if (size <= AVCC_HEADER_SIZE || data[0] > 1 || evq_opening_start_code(data, size) > 0) {
        return EDGEVQ_CODEC_ANY;
    }
    return is_hvcc(data, size) ? EDGEVQ_CODEC_HEVC : EDGEVQ_CODEC_H264;
}

void evq_nal_record(evq_framer *framer, const uint8_t *data, size_t size) {
    if (evq_opening_start_code(data, size) > 0) {
        evq_annexb_send(framer, data, size);
        evq_annexb_end(framer, false);
        return;
    }
    const bool hevc = evq_frames_hevc(framer);
    const size_t header_size = hevc ? HVCC_HEADER_SIZE : AVCC_HEADER_SIZE;
    bool whole = size > header_size && data[0] <= 1;
    if (whole) {
        evq_nal_state *state = framer->state;
        state->length_size = (uint8_t)((data[header_size - 1] & 3) + 1);
        state->has_lengths = false;
        whole = hevc ? read_hvcc(framer, data, size) : read_avcc(framer, data, size);
    }
    if (!whole) {
        framer->sink->fail(framer->sink->opaque, EDGEVQ_ERROR_CORRUPT,
                           "the codec configuration is neither a whole avcC or hvcC record nor NAL "
                           "units with start codes");
    }
}
