#include "transport/ts_types.h"

#include "support/wire.h"

#define REGISTRATION_DESCRIPTOR 5

/* Table 2-34, and the private types that are in wide use. */
static const struct {
    uint8_t type;
    evq_ts_video video;
} others[] = {
    {0x01, {"mpeg1video", EVQ_TS_REFUSAL("MPEG-1")}},
    {EVQ_TS_TYPE_MPEG2, {"mpeg2video", EVQ_TS_REFUSAL("MPEG-2")}},
    {0x10, {"mpeg4", EVQ_TS_REFUSAL("MPEG-4 Part 2")}},
    {0x21, {"jpeg2000", EVQ_TS_REFUSAL("JPEG 2000")}},
    {0x32, {"jpegxs", EVQ_TS_REFUSAL("JPEG XS")}},
    {0x33, {"vvc", EVQ_TS_REFUSAL("VVC (H.266)")}},
    {0x42, {"cavs", EVQ_TS_REFUSAL("AVS")}},
    {0xD2, {"avs2", EVQ_TS_REFUSAL("AVS2")}},
    {0xD4, {"avs3", EVQ_TS_REFUSAL("AVS3")}},
    {0xEA, {"vc1", EVQ_TS_REFUSAL("VC-1")}},
    {EVQ_TS_TYPE_SAMPLE_AES,
     {"h264", "the transport stream's video is encrypted (HLS SAMPLE-AES)"}},
};

/* 2.6.8 */
static bool registers(const uint8_t *descriptors, size_t size, const char *format) {
    for (size_t at = 0; at + 6 <= size; at += 2U + descriptors[at + 1]) {
        if (descriptors[at] == REGISTRATION_DESCRIPTOR && descriptors[at + 1] >= 4 &&
            evq_is_code(descriptors + at + 2, format)) {
            return true;
        }
    }
    return false;
}

evq_ts_type evq_ts_type_of(uint8_t stream_type, const uint8_t *descriptors, size_t size) {
    const evq_framing *framing = NULL;
    for (size_t index = 0; stream_type && (framing = evq_framing_at(index)) != NULL; index++) {
        if (framing->stream_type == stream_type &&
            (!framing->registration || registers(descriptors, size, framing->registration))) {
            return (evq_ts_type)(EVQ_TS_TYPE_FRAMED + index);
        }
    }
    return evq_ts_video_of(stream_type).name ? stream_type : 0;
}

const evq_framing *evq_ts_framing_of(evq_ts_type type) {
    return type >= EVQ_TS_TYPE_FRAMED ? evq_framing_at(type - EVQ_TS_TYPE_FRAMED) : NULL;
}

evq_ts_video evq_ts_video_of(evq_ts_type type) {
    const evq_framing *framing = evq_ts_framing_of(type);
    if (framing) {
        return (evq_ts_video){framing->name, framing->refusals.ts};
    }
    for (size_t i = 0; i < EVQ_COUNT(others); i++) {
        if (others[i].type == type) {
            return others[i].video;
        }
    }
    return (evq_ts_video){0};
}

uint32_t evq_ts_rank(uint32_t codecs, evq_ts_type type) {
    const evq_framing *framing = evq_ts_framing_of(type);
    if (!framing || !evq_codec_among(codecs, framing->codec)) {
        return type ? EVQ_TS_UNREADABLE : 0;
    }
    return EVQ_TS_UNREADABLE + EVQ_MAX_CODECS - (type - EVQ_TS_TYPE_FRAMED);
}
