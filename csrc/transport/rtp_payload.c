#include "transport/rtp_payload.h"

#include "support/wire.h"
#include "transport/rtp_repair.h"

enum {
    PATIENCE_PACKETS = 32, /* of an unknown format in a row, before it says so */
    MAX_REDUNDANT_BLOCKS = 8
};

static uint32_t carried(uint32_t format) {
    return format % EVQ_RTP_RED;
}

static void read_units(evq_rtp_payload *reader, const evq_rtp_packet *packet) {
    const evq_sink *sink = reader->framer->sink;
    const evq_framing *framing = evq_framing_at(carried(reader->format));
    if (!evq_framer_name(reader->framer, framing)) {
        if (!reader->refused) {
            sink->fail(sink->opaque, EDGEVQ_ERROR_UNSUPPORTED, framing->refusals.rtp);
        }
        reader->refused = true;
        return;
    }
    reader->time = evq_unwrap(reader->time, packet->timestamp, 32);
    evq_framer_set_time(reader->framer, reader->time);
    reader->framer->marker = packet->marker;
    evq_framer_send(reader->framer, EVQ_FORM_RTP, packet->payload, packet->size);
}

/* ---- Loss ---- */

/* Each missing packet could have been a frame, or the start of one, without which nothing of it can
 * be read. Only a unit that was left open accounts for any. `next` is the video after them. */
static uint32_t most_frames_in(const evq_rtp_payload *reader, uint32_t lost,
                               const evq_rtp_packet *next) {
    const bool same_frame = next && reader->clock_runs && next->timestamp == reader->timestamp;
    return (same_frame ? 1 : lost) - reader->framer->fragmented;
}

/* Counts a packet, and the `lost` before it. `video` is its content, or NULL if it has none. */
static void take(evq_rtp_payload *reader, const evq_rtp_packet *video, bool resent, uint32_t lost) {
    const bool is_ts = carried(reader->format) == EVQ_RTP_TS;
    evq_packets packets = {.received = 1, .lost = lost, .repaired = resent, .exact = true};
    if (lost > 0 && is_ts) { /* whose own counter tells how much was video */
        evq_ts_gap(reader->ts,
                   lost * (uint32_t)evq_max(1, (int32_t)reader->size / EVQ_TS_PACKET_SIZE));
    } else if (lost > 0) {
        packets.most_frames_lost = most_frames_in(reader, lost, video);
        evq_framer_end(reader->framer, true);
    }
    reader->framer->sink->packets(reader->framer->sink->opaque, &packets);
    if (!video) {
        return;
    }
    reader->clock_runs |= reader->size > 0 && video->timestamp != reader->timestamp;
    reader->timestamp = video->timestamp;
    reader->size = video->size;
    reader->unread = 0;
    if (is_ts) {
        evq_ts_send(reader->ts, video->payload, video->size);
    } else {
        read_units(reader, video);
    }
}

/* Makes up for the last of the `missing` from a packet's redundant blocks, which have no numbers of
 * their own. Returns how many are still to be counted as lost. */
static uint32_t use_redundancy(evq_rtp_payload *reader, const evq_rtp_packet *packet,
                               uint32_t missing) {
    const evq_sink *sink = reader->framer->sink;
    evq_rtp_packet block;
    if (missing == 0 && reader->size > 0 && evq_rtp_unwrap_red(packet, 1, &block)) {
        reader->distant_redundancy =
            block.timestamp != reader->timestamp || block.size != reader->size;
    }
    size_t back = evq_min_size(missing, MAX_REDUNDANT_BLOCKS);
    while (back > 0 && !evq_rtp_unwrap_red(packet, back, &block)) {
        back--;
    }
    if (back > 0 && reader->distant_redundancy) {
        sink->warn(sink->opaque, EDGEVQ_WARNING_UNUSED_FEC);
        return missing;
    }
    uint32_t lost = missing - (uint32_t)back;
    for (; back > 0 && evq_rtp_unwrap_red(packet, back, &block); back--, lost = 0) {
        take(reader, block.type == reader->block_type && block.size > 0 ? &block : NULL, true,
             lost);
    }
    return lost;
}

/* ---- Payload types and formats ---- */

void evq_rtp_payload_end(evq_rtp_payload *reader) {
    evq_ts_flush(reader->ts);
    evq_framer_end(reader->framer, false);
}

void evq_rtp_payload_start(evq_rtp_payload *reader, uint8_t type, uint32_t format) {
    *reader = (evq_rtp_payload){.framer = reader->framer,
                                .ts = reader->ts,
                                .format = (uint8_t)format,
                                .type = type,
                                .time = EDGEVQ_NO_TIME};
}

static void adopt(evq_rtp_payload *reader, uint8_t type, uint32_t format) {
    if (carried(format) != carried(reader->format)) {
        evq_rtp_payload_end(reader);
        reader->framer->sink->discontinuity(reader->framer->sink->opaque);
        evq_rtp_payload_start(reader, type, format);
    }
    reader->type = type;
    reader->format = (uint8_t)format;
}

/* A sender may change its payload type (RFC 3550, 5.1), and even its codec. Returns whether the
 * packet is video of the format that the reader now has. */
static bool follow_format(evq_rtp_payload *reader, const evq_rtp_packet *packet) {
    const bool same_type = packet->type == reader->type;
    const int32_t present = evq_rtp_weigh(packet, reader->format, NULL);
    if (same_type && present > EVQ_RTP_IMPOSSIBLE) {
        return true;
    }
    uint32_t best = reader->format;
    int32_t best_evidence = present;
    for (uint32_t format = 0; format < EVQ_RTP_FORMATS; format++) {
        const int32_t evidence = evq_rtp_weigh(packet, format, NULL);
        const bool kindred = !same_type && carried(format) == carried(reader->format);
        if (evidence > best_evidence && (kindred || evidence >= EVQ_RTP_STRONG)) {
            best = format;
            best_evidence = evidence;
        }
    }
    const bool same_frame = packet->timestamp == reader->timestamp;
    if (best_evidence > EVQ_RTP_POSSIBLE || (best_evidence == EVQ_RTP_POSSIBLE && same_frame)) {
        adopt(reader, packet->type, best);
    }
    return packet->type == reader->type;
}

static bool is_parity(const evq_rtp_payload *reader, const evq_rtp_packet *packet) {
    const evq_rtp_position here = {packet->ssrc,     reader->type,      packet->sequence,
                                   packet->sequence, packet->timestamp, packet->timestamp};
    if (!evq_rtp_is_parity(packet, &here)) {
        return false;
    }
    reader->framer->sink->warn(reader->framer->sink->opaque, EDGEVQ_WARNING_UNUSED_FEC);
    return true;
}

/* Whether the packet has video, which it then gives. Padding and parity share its numbering. */
static bool find_video(evq_rtp_payload *reader, const evq_rtp_packet *packet,
                       evq_rtp_packet *video) {
    const evq_sink *sink = reader->framer->sink;
    *video = *packet;
    if (packet->size == 0 || (packet->type != reader->type && is_parity(reader, packet))) {
        return false;
    }
    const bool known = follow_format(reader, packet);
    if (known && reader->format < EVQ_RTP_RED) {
        return true;
    }
    const bool wrapped = evq_rtp_unwrap_red(packet, 0, video);
    if (wrapped && (video->size == 0 ||
                    ((!known || video->type != reader->block_type) && is_parity(reader, video)))) {
        return false;
    }
    if (known && wrapped &&
        (video->type == reader->block_type ||
         evq_rtp_weigh(packet, reader->format, NULL) > EVQ_RTP_IMPOSSIBLE)) {
        reader->block_type = video->type;
        return true;
    }
    if (++reader->unread == PATIENCE_PACKETS) {
        sink->fail(sink->opaque, EDGEVQ_ERROR_UNSUPPORTED,
                   "the RTP sender changed to another codec" EVQ_NOT_READ);
    }
    return false;
}

void evq_rtp_payload_send(evq_rtp_payload *reader, const evq_rtp_packet *packet, uint32_t missing) {
    evq_rtp_packet video;
    const bool has_video = find_video(reader, packet, &video);
    if (reader->format >= EVQ_RTP_RED && packet->type == reader->type) {
        missing = use_redundancy(reader, packet, missing);
    }
    take(reader, has_video ? &video : NULL, packet->resent, missing);
}
