#include "transport/rtp_sources.h"

#include "transport/demuxed.h"
#include "transport/rtp_h264.h"
#include "transport/ts_framing.h"
#include "transport/wire.h"

enum {
    TYPE_TS = 33,            /* RFC 3551, 6 */
    FIRST_DYNAMIC_TYPE = 35, /* WebRTC also uses the unassigned types below 96 */
    STAP_B = 25,
    FU_B = 29,
    HEVC_FRAGMENT = 0x6201, /* the payload header of RFC 7798, 4.4.3 */
    HEVC_AGGREGATE = 0x6001,

    /* The evidence that one packet gives. */
    IMPOSSIBLE = -EVQ_RTP_CONVINCING,
    POSSIBLE = 0,
    LIKELY = 1,
    STRONG = EVQ_RTP_CONVINCING / 2
};

static bool is_ts(const evq_rtp_packet *packet) {
    bool synced = packet->size > 0 && packet->size % EVQ_TS_PACKET_SIZE == 0;
    for (size_t at = 0; synced && at < packet->size; at += EVQ_TS_PACKET_SIZE) {
        synced = packet->payload[at] == EVQ_TS_SYNC_BYTE;
    }
    return synced;
}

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

static int32_t weigh_unit(uint8_t header, const uint8_t *body, size_t size, bool new_frame) {
    const uint8_t type = header & 0x1F;
    if (type == 7) {
        return opens_parameter_set(body, size) ? EVQ_RTP_CONVINCING : IMPOSSIBLE;
    }
    if (type == 1 || type == 5) {
        if (opens_picture(body, size)) {
            return LIKELY;
        }
        return new_frame ? -STRONG : POSSIBLE; /* arbitrary slice order is legal, but rare */
    }
    if (type == 0) { /* some senders leave the start code in */
        const bool start_code = size > 3 && header == 0 && evq_be32(body) >> 8 == 1;
        return start_code ? STRONG : IMPOSSIBLE;
    }
    return type <= 15 || type == 19 || type == 20 ? POSSIBLE : IMPOSSIBLE;
}

static int32_t weigh_h264(const evq_rtp_source *source, const evq_rtp_packet *packet) {
    const uint8_t *data = packet->payload;
    const size_t size = packet->size;
    const bool follows = source->heard && evq_rtp_distance(source->sequence, packet->sequence) == 1;
    const bool new_frame = follows && packet->timestamp != source->timestamp;
    const uint8_t type = data[0] & 0x1F;
    if (data[0] & 0x80) {
        return IMPOSSIBLE;
    }
    if (type == EVQ_RTP_STAP_A) {
        const bool fits = size > 3 && !(data[3] & 0x80) && evq_lengths_fit(data + 1, size - 1, 2);
        return fits && evq_be16(data + 1) > 0 ? STRONG : IMPOSSIBLE;
    }
    if (type != EVQ_RTP_FU_A) {
        return weigh_unit(data[0], data + 1, size - 1, new_frame);
    }
    if (size < 2) {
        return IMPOSSIBLE;
    }
    if (data[1] & EVQ_RTP_FU_START) {
        return weigh_unit(data[1], data + 2, size - 2, new_frame);
    }
    const bool same_unit = ((evq_be16(data) ^ source->opening) & 0xFF1F) == 0 && !new_frame;
    if (!follows) {
        return POSSIBLE;
    }
    return same_unit ? STRONG : IMPOSSIBLE;
}

evq_rtp_source *evq_rtp_sources_find(evq_rtp_sources *sources, const evq_rtp_packet *packet) {
    for (size_t i = 0; i < EVQ_RTP_MAX_SOURCES; i++) {
        evq_rtp_source *source = &sources->list[i];
        if (source->heard && source->ssrc == packet->ssrc && source->type == packet->type) {
            return source;
        }
    }
    return NULL;
}

static evq_rtp_source *replace_oldest(evq_rtp_sources *sources, const evq_rtp_packet *packet) {
    evq_rtp_source *oldest = sources->list;
    for (size_t i = 1; i < EVQ_RTP_MAX_SOURCES; i++) {
        oldest = sources->list[i].heard < oldest->heard ? &sources->list[i] : oldest;
    }
    *oldest = (evq_rtp_source){.ssrc = packet->ssrc, .type = packet->type};
    return oldest;
}

static void note_appearance(evq_rtp_sources *sources, uint32_t opening) {
    const uint32_t first = opening >> 8;
    sources->dynamic++;
    sources->hevc += opening == HEVC_FRAGMENT || opening == HEVC_AGGREGATE;
    sources->interleaved +=
        (first & 0x9F) >= STAP_B && (first & 0x9F) <= FU_B && (first & 0x9F) != EVQ_RTP_FU_A;
    sources->openings[first / 32] |= (uint32_t)1 << first % 32;
}

evq_rtp_source *evq_rtp_sources_weigh(evq_rtp_sources *sources, const evq_rtp_packet *packet) {
    sources->packets++;
    if (packet->size == 0 || (packet->type < FIRST_DYNAMIC_TYPE && packet->type != TYPE_TS)) {
        return NULL;
    }
    evq_rtp_source *source = evq_rtp_sources_find(sources, packet);
    source = source ? source : replace_oldest(sources, packet);
    const uint32_t opening =
        (uint32_t)packet->payload[0] << 8 | (packet->size > 1 ? packet->payload[1] : 0U);
    int32_t evidence = IMPOSSIBLE;
    if (is_ts(packet)) {
        source->carries_ts = true;
        evidence = packet->size > EVQ_TS_PACKET_SIZE ? EVQ_RTP_CONVINCING : STRONG;
    } else if (packet->type != TYPE_TS) {
        source->carries_ts = false;
        evidence = weigh_h264(source, packet);
    }
    note_appearance(sources, opening);
    source->evidence = evq_clip(source->evidence + evidence, IMPOSSIBLE, 2 * EVQ_RTP_CONVINCING);
    source->heard = sources->packets;
    source->sequence = packet->sequence;
    source->timestamp = packet->timestamp;
    source->opening = (uint16_t)opening;
    return evidence == IMPOSSIBLE ? NULL : source;
}

/* Every payload format starts with one of a few bytes. Ciphertext starts with any. */
static bool looks_encrypted(const evq_rtp_sources *sources) {
    uint32_t distinct = 0;
    for (size_t value = 0; value < 256; value++) {
        distinct += sources->openings[value / 32] >> value % 32 & 1;
    }
    return distinct >= 128 || (distinct >= 16 && 2 * distinct > sources->dynamic);
}

edgevq_status evq_rtp_sources_explain(const evq_rtp_sources *sources, const char **message) {
    if (looks_encrypted(sources)) {
        *message = "the RTP payloads look encrypted (SRTP), so their video cannot be read";
        return EDGEVQ_ERROR_ENCRYPTED;
    }
    if (sources->hevc > sources->dynamic / 16) {
        *message = "the RTP stream's video is HEVC (H.265), and only H.264 can be scored";
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    if (sources->interleaved > sources->dynamic / 4) {
        *message = "the RTP stream uses interleaved packetization (mode 2), which is not supported";
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    *message = sources->packets > 0 ? "the RTP packets hold no H.264, only audio or another codec"
                                    : "none of the datagrams is an RTP packet";
    return EDGEVQ_ERROR_NO_VIDEO;
}
