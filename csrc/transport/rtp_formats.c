#include "transport/rtp_formats.h"

#include "transport/demuxed.h"
#include "transport/rtp_repair.h"
#include "transport/ts_framing.h"
#include "transport/wire.h"

enum {
    TYPE_JPEG = 26, /* RFC 3551, 6 */
    TYPE_H261 = 31,
    TYPE_MPEG_VIDEO = 32,
    TYPE_TS = 33,
    TYPE_H263 = 34,
    FIRST_DYNAMIC_TYPE = 35, /* WebRTC also uses the unassigned types below 96 */
    HEVC_VPS = 32,
    HEVC_SPS = 33,
    HEVC_LAST_TYPE = 40
};

/* A payload, and what the packet before it shows. */
typedef struct payload {
    const uint8_t *data;
    size_t size;
    const uint8_t *before; /* the first three bytes of that packet's payload, or NULL */
    bool new_frame;        /* its time stamp was another */
} payload;

bool evq_rtp_type_may_fit(uint8_t type) {
    return type >= FIRST_DYNAMIC_TYPE || type == TYPE_TS;
}

static int32_t weigh_slice(bool opens_picture, bool new_frame) {
    if (opens_picture) {
        return EVQ_RTP_LIKELY;
    }
    return new_frame ? -EVQ_RTP_STRONG : EVQ_RTP_POSSIBLE; /* any slice order is legal, but rare */
}

/* A fragment that is not the first repeats the headers of the one before, but for their flags. */
static int32_t weigh_continuation(const payload *in, size_t header_size) {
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

static int32_t weigh_h264(const payload *in) {
    const uint8_t *data = in->data;
    const uint8_t type = data[0] & 0x1F;
    if (type == EVQ_RTP_H264_AGGREGATE) {
        return weigh_aggregate(data + 1, in->size - 1);
    }
    if (type != EVQ_RTP_H264_FRAGMENT) {
        return weigh_h264_unit(data[0], data + 1, in->size - 1, in->new_frame);
    }
    if (in->size < 2 || (data[1] & 0x1F) >= EVQ_RTP_H264_AGGREGATE) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    if (data[1] & EVQ_RTP_FRAGMENT_START) {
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

static int32_t weigh_hevc(const payload *in) {
    const uint8_t *data = in->data;
    /* The base layer or the one above, and a temporal layer (7.3.1.2). */
    if (in->size < 3 || (data[0] & 1) || data[1] >= 16 || (data[1] & 7) == 0) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    const uint32_t type = data[0] >> 1;
    if (type == EVQ_RTP_HEVC_AGGREGATE) {
        return weigh_aggregate(data + 2, in->size - 2);
    }
    if (type != EVQ_RTP_HEVC_FRAGMENT) {
        return weigh_hevc_unit(type, data + 2, in->size - 2, in->new_frame);
    }
    if (data[2] & EVQ_RTP_FRAGMENT_START) {
        return weigh_hevc_unit(data[2] & 0x3FU, data + 3, in->size - 3, in->new_frame);
    }
    return weigh_continuation(in, 2);
}

/* ---- Any format ---- */

static int32_t weigh_payload(const payload *in, uint8_t type, uint32_t format) {
    if (!evq_rtp_type_may_fit(type)) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    if (in->size == 0) {
        return EVQ_RTP_POSSIBLE;
    }
    if (format == EVQ_RTP_TS) {
        const size_t count = evq_ts_framing_count(in->data, in->size);
        if (count == 0 || (type != TYPE_TS && in->size % 4 != 0)) { /* or it has another header */
            return EVQ_RTP_IMPOSSIBLE;
        }
        return count == 1 ? EVQ_RTP_STRONG : EVQ_RTP_CONVINCING;
    }
    if (type == TYPE_TS || (in->data[0] & 0x80)) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    return format == EVQ_RTP_H264 ? weigh_h264(in) : weigh_hevc(in);
}

int32_t evq_rtp_weigh(const evq_rtp_packet *packet, uint32_t format,
                      const evq_rtp_previous *previous) {
    payload in = {.data = packet->payload,
                  .size = packet->size,
                  .before = previous ? previous->opening : NULL,
                  .new_frame = previous && previous->timestamp != packet->timestamp};
    if (format < EVQ_RTP_RED || packet->size == 0) {
        return weigh_payload(&in, packet->type, format % EVQ_RTP_RED);
    }
    evq_rtp_packet block;
    if (packet->type == TYPE_TS || !evq_rtp_unwrap_red(packet, 0, &block)) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    const evq_rtp_position here = {packet->ssrc,     block.type,        packet->sequence,
                                   packet->sequence, packet->timestamp, packet->timestamp};
    if (evq_rtp_is_parity(&block, &here)) {
        return EVQ_RTP_POSSIBLE;
    }
    in.data = block.payload;
    in.size = block.size;
    in.before = previous && previous->opening[0] == block.type ? previous->opening + 1 : NULL;
    return weigh_payload(&in, block.type, format - EVQ_RTP_RED);
}

/* Whether these three bytes come after a payload descriptor of at most `reach` bytes. */
static bool opens_with(const evq_rtp_packet *packet, uint32_t code, size_t reach) {
    for (size_t at = 0; at <= reach && at + 4 <= packet->size; at++) {
        if (evq_be32(packet->payload + at) >> 8 == code) {
            return true;
        }
    }
    return false;
}

#define REFUSAL(format) "the RTP stream's video is " format EVQ_NOT_READ

const char *evq_rtp_name_other(const evq_rtp_packet *packet) {
    const uint32_t opening = packet->size >= 4 ? evq_be32(packet->payload) : 0;
    switch (packet->type) {
    case TYPE_JPEG:
        return REFUSAL("Motion JPEG");
    case TYPE_H261:
    case TYPE_H263:
        return REFUSAL("H.261 or H.263");
    case TYPE_MPEG_VIDEO:
        return REFUSAL("MPEG-2");
    default:
        break;
    }
    if (packet->type < FIRST_DYNAMIC_TYPE) {
        return NULL;
    }
    if (opening == 0x1BA) {
        return REFUSAL("in an MPEG program stream (as in GB/T 28181)");
    }
    if (opening == 0x1B0 || opening == 0x1B6) {
        return REFUSAL("MPEG-4 Part 2");
    }
    if (opens_with(packet, 0x9D012A, 10)) { /* the start code of a key frame */
        return REFUSAL("VP8");
    }
    return opens_with(packet, 0x498342, 32) ? REFUSAL("VP9") : NULL;
}
