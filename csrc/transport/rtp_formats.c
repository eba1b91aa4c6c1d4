#include "transport/rtp_formats.h"

#include "support/wire.h"
#include "transport/rtp_repair.h"
#include "transport/ts_framing.h"

enum {
    TYPE_JPEG = 26, /* RFC 3551, 6 */
    TYPE_H261 = 31,
    TYPE_MPEG_VIDEO = 32,
    TYPE_TS = 33,
    TYPE_H263 = 34,
    FIRST_DYNAMIC_TYPE = 35 /* WebRTC also uses the unassigned types below 96 */
};

bool evq_rtp_type_may_fit(uint8_t type) {
    return type >= FIRST_DYNAMIC_TYPE || type == TYPE_TS;
}

static int32_t weigh_payload(const evq_payload *in, uint8_t type, uint32_t format) {
    const evq_framing *framing = evq_framing_at(format);
    if (!evq_rtp_type_may_fit(type) || (format != EVQ_RTP_TS && !(framing && framing->weigh))) {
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
    return type == TYPE_TS ? EVQ_RTP_IMPOSSIBLE : framing->weigh(in);
}

int32_t evq_rtp_weigh(const evq_rtp_packet *packet, uint32_t format,
                      const evq_rtp_previous *previous) {
    evq_payload in = {.data = packet->payload,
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

const char *evq_rtp_name_other(const evq_rtp_packet *packet) {
    const uint32_t opening = packet->size >= 4 ? evq_be32(packet->payload) : 0;
    switch (packet->type) {
    case TYPE_JPEG:
        return EVQ_RTP_REFUSAL("Motion JPEG");
    case TYPE_H261:
    case TYPE_H263:
        return EVQ_RTP_REFUSAL("H.261 or H.263");
    case TYPE_MPEG_VIDEO:
        return EVQ_RTP_REFUSAL("MPEG-2");
    default:
        break;
    }
    if (packet->type < FIRST_DYNAMIC_TYPE) {
        return NULL;
    }
    if (opening == 0x1BA) {
        return EVQ_RTP_REFUSAL("in an MPEG program stream (as in GB/T 28181)");
    }
    if (opening == 0x1B0 || opening == 0x1B6) {
        return EVQ_RTP_REFUSAL("MPEG-4 Part 2");
    }
    if (opens_with(packet, 0x9D012A, 10)) { /* the start code of a key frame */
        return EVQ_RTP_REFUSAL("VP8");
    }
    return NULL;
}
