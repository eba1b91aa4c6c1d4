#include "framing/nal/rtp.h"

#include "framing/nal/packets.h"
#include "support/wire.h"

/* The types of payload headers: RFC 6184, 5.2 and RFC 7798, 4.4. */
enum {
    H264_AGGREGATE = 24,
    H264_FRAGMENT = 28,
    H264_LAST_INTERLEAVED = 29,
    HEVC_VPS = 32,
    HEVC_SPS = 33,
    HEVC_LAST_TYPE = 40,
    HEVC_AGGREGATE = 48,
    HEVC_FRAGMENT = 49,
    FRAGMENT_START = 0x80,
    FRAGMENT_END = 0x40
};

bool evq_is_interleaved(uint8_t first) {
    const uint32_t type = first & 0x9FU;
    return type > H264_AGGREGATE && type <= H264_LAST_INTERLEAVED && type != H264_FRAGMENT;
}

static int32_t weigh_slice(bool opens_picture, bool new_frame) {
    if (opens_picture) {
        return EVQ_RTP_LIKELY;
    }
    return new_frame ? -EVQ_RTP_STRONG : EVQ_RTP_POSSIBLE; /* any slice order is legal, but rare */
}

/* A fragment that is not the first repeats the headers of the one before, but for their flags. */
static int32_t weigh_continuation(const evq_payload *in, size_t header_size) {
    if (!in->before) {
        return EVQ_RTP_POSSIBLE;
    }
    bool same = !in->new_frame && ((in->data[header_size] ^ in->before[header_size]) & 0x1F) == 0;
    for (size_t i = 0; i < header_size; i++) {
        same &= in->data[i] == in->before[i];
    }
    return same ? EVQ_RTP_STRONG : EVQ_RTP_IMPOSSIBLE;
}

static int32_t weigh_aggregate(const uint8_t *units, size_t size) {
    const bool fits = size > 2 && !(units[2] & 0x80) && evq_lengths_fit(units, size, 2);
    return fits && evq_be16(units) > 0 ? EVQ_RTP_STRONG : EVQ_RTP_IMPOSSIBLE;
}

/* ---- H.264 ---- */

/* The first three bytes of a sequence parameter set (H.264, 7.3.2.1.1 and Annex A). */
static bool opens_parameter_set(const uint8_t *body, size_t size) {
    static const uint8_t profiles[] = {44, 66, 77, 88, 100, 110, 122, 244};
    bool known = false;
    for (size_t i = 0; size > 3 && i < sizeof profiles; i++) {
        known |= body[0] == profiles[i];
    }
    return known && (body[1] & 3) == 0 && body[2] >= 9 && body[2] <= 62;
}

/* Whether a slice header starts with first_mb_in_slice 0 and a slice_type of P, B or I. */
static bool opens_picture(const uint8_t *body, size_t size) {
    return size > 0 &&
           (body[0] >= 0xA0 || (body[0] >= 0x98 && body[0] <= 0x9F) || (body[0] & 0xFE) == 0x88);
}

static int32_t weigh_h264_unit(uint8_t header, const uint8_t *body, size_t size, bool new_frame) {
    const uint8_t type = header & 0x1F;
    if (type == 7) {
        return opens_parameter_set(body, size) ? EVQ_RTP_CONVINCING : EVQ_RTP_IMPOSSIBLE;
    }
    if (type == 1 || type == 5) {
        return weigh_slice(opens_picture(body, size), new_frame);
    }
    if (header == 9 && size == 1) { /* an access unit delimiter */
        return (body[0] & 0x1F) == 0x10 ? EVQ_RTP_LIKELY : EVQ_RTP_POSSIBLE;
    }
    if (type == 0) { /* some senders leave the start code in */
        const bool start_code = size > 3 && header == 0 && evq_be32(body) >> 8 == 1;
        return start_code && body[3] < 0x80 ? EVQ_RTP_STRONG : EVQ_RTP_IMPOSSIBLE;
    }
    return type <= 15 || type == 19 || type == 20 ? EVQ_RTP_POSSIBLE : EVQ_RTP_IMPOSSIBLE;
}

int32_t evq_weigh_h264(const evq_payload *in) {
    const uint8_t *data = in->data;
    const uint8_t type = data[0] & 0x1F;
    if (data[0] & 0x80) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    if (type == H264_AGGREGATE) {
        return weigh_aggregate(data + 1, in->size - 1);
    }
    if (type != H264_FRAGMENT) {
        return weigh_h264_unit(data[0], data + 1, in->size - 1, in->new_frame);
    }
    if (in->size < 2 || (data[1] & 0x1F) >= H264_AGGREGATE) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    if (data[1] & FRAGMENT_START) {
        return weigh_h264_unit(data[1], data + 2, in->size - 2, in->new_frame);
    }
    return weigh_continuation(in, 1);
}

/* ---- HEVC ---- */

static int32_t weigh_hevc_unit(uint32_t type, const uint8_t *body, size_t size, bool new_frame) {
    if (type == HEVC_VPS) { /* 7.3.2.1 has 16 reserved ones */
        return size > 4 && evq_be16(body + 2) == 0xFFFF ? EVQ_RTP_CONVINCING : EVQ_RTP_IMPOSSIBLE;
    }
    if (type == HEVC_SPS) { /* general_profile_space is 0, and the profile a known one */
        const bool known = size > 13 && body[1] < 0x40 && (body[1] & 31) - 1U < 11;
        return known ? EVQ_RTP_STRONG : EVQ_RTP_IMPOSSIBLE;
    }
    if (type <= 9 || (type >= 16 && type <= 21)) {
        return weigh_slice(size > 0 && (body[0] & 0x80), new_frame);
    }
    return type > HEVC_SPS && type <= HEVC_LAST_TYPE ? EVQ_RTP_POSSIBLE : EVQ_RTP_IMPOSSIBLE;
}

int32_t evq_weigh_hevc(const evq_payload *in) {
    const uint8_t *data = in->data;
    /* The base layer or the one above, and a temporal layer (7.3.1.2). */
    if (in->size < 3 || (data[0] & 0x81) || data[1] >= 16 || (data[1] & 7) == 0) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    const uint32_t type = data[0] >> 1;
    if (type == HEVC_AGGREGATE) {
        return weigh_aggregate(data + 2, in->size - 2);
    }
    if (type != HEVC_FRAGMENT) {
        return weigh_hevc_unit(type, data + 2, in->size - 2, in->new_frame);
    }
    if (data[2] & FRAGMENT_START) {
        return weigh_hevc_unit(data[2] & 0x3FU, data + 3, in->size - 3, in->new_frame);
    }
    return weigh_continuation(in, 2);
}

/* ---- Reading ---- */

/* The payload header's type as H.264 would number it. */
static uint32_t payload_type(const evq_framer *framer, uint8_t first) {
    if (!evq_frames_hevc(framer)) {
        return first & 0x1FU;
    }
    const uint32_t type = first >> 1 & 0x3FU;
    if (type == HEVC_AGGREGATE || type == HEVC_FRAGMENT) {
        return type == HEVC_AGGREGATE ? H264_AGGREGATE : H264_FRAGMENT;
    }
    return type < HEVC_AGGREGATE ? 1 : UINT32_MAX;
}

static void end_fragments(evq_framer *framer) {
    evq_annexb_end(framer, false);
    framer->fragmented = false;
}

/* Fragments whose first was lost are dropped, since nothing can be read from them. */
static void read_fragment(evq_framer *framer, const uint8_t *data, size_t size,
                          size_t header_size) {
    const uint8_t flags = data[header_size];
    if (flags & FRAGMENT_START) {
        const uint8_t h264[] = {(uint8_t)((data[0] & 0xE0) | (flags & 0x1F))};
        const uint8_t hevc[] = {(uint8_t)((data[0] & 0x81) | (flags & 0x3F) << 1), data[1]};
        evq_annexb_start(framer);
        evq_annexb_send(framer, header_size == 1 ? h264 : hevc, header_size);
        framer->fragmented = true;
    }
    if (framer->fragmented) {
        evq_annexb_send(framer, data + header_size + 1, size - header_size - 1);
    }
    if (flags & FRAGMENT_END) {
        end_fragments(framer);
    }
}

void evq_nal_payload(evq_framer *framer, const uint8_t *data, size_t size) {
    const size_t header_size = evq_frames_hevc(framer) ? 2 : 1;
    const uint32_t type = payload_type(framer, data[0]);
    if (type == H264_FRAGMENT && size > header_size) {
        read_fragment(framer, data, size, header_size);
        return;
    }
    end_fragments(framer); /* some cameras never set the end bit */
    if (type == H264_AGGREGATE && size > header_size) {
        evq_send_prefixed(framer, data + header_size, size - header_size, 2);
    } else if (type < H264_AGGREGATE) {
        evq_annexb_unit(framer, data, size, false);
    }
}
