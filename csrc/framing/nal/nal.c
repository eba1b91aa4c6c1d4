/* The framings of H.264 and HEVC, which carry NAL units in the same ways. */
#include "framing/nal/packets.h"
#include "framing/nal/records.h"
#include "framing/nal/rtp.h"

/* By the units that open an access unit, and that no two codecs share. */
static edgevq_codec codec_of_pes(const uint8_t *data, size_t size) {
    const size_t at = evq_opening_start_code(data, size);
    if (at == 0 || at > 4 || at + 2 > size) {
        return EDGEVQ_CODEC_ANY;
    }
    const uint8_t first = data[at];
    const uint8_t second = data[at + 1];
    const bool delimiter = first == 0x09 && (second & 0x1F) == 0x10;
    const bool parameters = (first & 0x9F) == 0x07 && first != 0x07;
    if (delimiter || parameters) {
        return EDGEVQ_CODEC_H264;
    }
    return (first == 0x46 || first == 0x40) && second == 0x01 ? EDGEVQ_CODEC_HEVC
                                                              : EDGEVQ_CODEC_ANY;
}

static evq_match recognise(edgevq_codec codec, evq_form form, const uint8_t *data, size_t size) {
    const edgevq_codec named = form == EVQ_FORM_PES      ? codec_of_pes(data, size)
                               : form == EVQ_FORM_RECORD ? evq_nal_record_codec(data, size)
                                                         : EDGEVQ_CODEC_ANY;
    if (named != EDGEVQ_CODEC_ANY) {
        return named == codec ? EVQ_MATCH_CODEC : EVQ_MATCH_NONE;
    }
    const bool prefixed = form == EVQ_FORM_PACKET && size > EVQ_USUAL_LENGTH_SIZE &&
                          evq_lengths_fit(data, size, EVQ_USUAL_LENGTH_SIZE);
    return prefixed || evq_opening_start_code(data, size) > 0 ? EVQ_MATCH_SHARED : EVQ_MATCH_NONE;
}

static evq_match recognise_h264(evq_form form, const uint8_t *data, size_t size) {
    return recognise(EDGEVQ_CODEC_H264, form, data, size);
}

static evq_match recognise_hevc(evq_form form, const uint8_t *data, size_t size) {
    return recognise(EDGEVQ_CODEC_HEVC, form, data, size);
}

static void send(evq_framer *framer, evq_form form, const uint8_t *data, size_t size) {
    switch (form) {
    case EVQ_FORM_RECORD:
        evq_nal_record(framer, data, size);
        break;
    case EVQ_FORM_PACKET:
        evq_nal_packet(framer, data, size);
        break;
    case EVQ_FORM_SAMPLE:
        evq_nal_sample(framer, data, size);
        break;
    case EVQ_FORM_STREAM:
    case EVQ_FORM_PES:
        evq_annexb_send(framer, data, size);
        break;
    case EVQ_FORM_RTP:
        evq_nal_payload(framer, data, size);
        break;
    }
}

static size_t pack(const uint8_t *unit, size_t size, uint8_t head[EVQ_MAX_HEAD], size_t *replaced) {
    static const uint8_t start_code[] = {0, 0, 0, 1};
    (void)unit;
    (void)size;
    *replaced = 0;
    evq_copy(head, start_code, sizeof start_code);
    return sizeof start_code;
}

const evq_framing evq_h264_framing = {
    .codec = EDGEVQ_CODEC_H264,
    .name = "h264",
    .title = "H.264",
    .refusals = EVQ_REFUSALS("H.264"),
    .sample_entries = "avc1avc3dva1dvav",
    .record_box = "avcC",
    .matroska_id = "V_MPEG4/ISO/AVC",
    .rtp_name = "H264",
    .suffixes = ".264 .h264 .avc .jsv",
    .stream_type = 0x1B,
    .state_bytes = sizeof(evq_nal_state),
    .recognise = recognise_h264,
    .weigh = evq_weigh_h264,
    .send = send,
    .end = evq_nal_end,
    .pack = pack,
};

const evq_framing evq_hevc_framing = {
    .codec = EDGEVQ_CODEC_HEVC,
    .name = "hevc",
    .title = "HEVC",
    .refusals = EVQ_REFUSALS("HEVC (H.265)"),
    .sample_entries = "hvc1hev1dvh1dvhe",
    .record_box = "hvcC",
    .matroska_id = "V_MPEGH/ISO/HEVC",
    .rtp_name = "H265",
    .suffixes = ".265 .h265 .hevc",
    .stream_type = 0x24,
    .state_bytes = sizeof(evq_nal_state),
    .recognise = recognise_hevc,
    .weigh = evq_weigh_hevc,
    .send = send,
    .end = evq_nal_end,
    .pack = pack,
};
