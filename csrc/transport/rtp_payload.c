#include "transport/rtp_payload.h"

#include "transport/demuxed.h"
#include "transport/rtp_repair.h"
#include "transport/wire.h"

enum {
    PATIENCE_PACKETS = 32, /* of an unknown format in a row, before it says so */
    MAX_REDUNDANT_BLOCKS = 8
};

static uint32_t carried(uint32_t format) {
    return format % EVQ_RTP_RED;
}

/* ---- NAL units ---- */

static void interrupt(evq_rtp_payload *reader, bool cut) {
    evq_annexb_end(reader->units, cut);
    reader->fragmented = false;
}

/* The size of the payload header, and in `*type` its type as H.264 would number it. */
static size_t read_header(const evq_rtp_payload *reader, const evq_rtp_packet *packet,
                          uint32_t *type) {
    const uint8_t first = packet->payload[0];
    if (carried(reader->format) == EVQ_RTP_H264) {
        *type = first & 0x1FU;
        return 1;
    }
    const uint32_t own = first >> 1 & 0x3FU;
    *type = own < EVQ_RTP_HEVC_AGGREGATE ? 1 : UINT32_MAX;
    *type = own == EVQ_RTP_HEVC_AGGREGATE ? EVQ_RTP_H264_AGGREGATE : *type;
    *type = own == EVQ_RTP_HEVC_FRAGMENT ? EVQ_RTP_H264_FRAGMENT : *type;
    return 2;
}

/* Fragments whose first was lost are dropped, since nothing can be read from them. */
static void read_fragment(evq_rtp_payload *reader, const uint8_t *data, size_t size,
                          size_t header_size) {
    const uint8_t flags = data[header_size];
    if (flags & EVQ_RTP_FRAGMENT_START) {
        const uint8_t h264[] = {(uint8_t)((data[0] & 0xE0) | (flags & 0x1F))};
        const uint8_t hevc[] = {(uint8_t)((data[0] & 0x81) | (flags & 0x3F) << 1), data[1]};
        evq_annexb_start(reader->units);
        evq_annexb_send(reader->units, header_size == 1 ? h264 : hevc, header_size);
        reader->fragmented = true;
    }
    if (reader->fragmented) {
        evq_annexb_send(reader->units, data + header_size + 1, size - header_size - 1);
    }
    if (flags & EVQ_RTP_FRAGMENT_END) {
        interrupt(reader, false);
    }
}

static void read_units(evq_rtp_payload *reader, const evq_rtp_packet *packet) {
    const evq_sink *sink = reader->units->sink;
    const bool hevc = carried(reader->format) == EVQ_RTP_HEVC;
    if (!evq_annexb_set_codec(reader->units, hevc ? EDGEVQ_CODEC_HEVC : EDGEVQ_CODEC_H264)) {
        if (!reader->refused) {
            sink->fail(sink->opaque, EDGEVQ_ERROR_UNSUPPORTED,
                       hevc ? "the RTP stream's video is HEVC (H.265)" EVQ_NOT_READ
                            : "the RTP stream's video is H.264" EVQ_NOT_READ);
        }
        reader->refused = true;
        return;
    }
    uint32_t type = 0;
    const size_t header_size = read_header(reader, packet, &type);
    reader->time = evq_unwrap(reader->time, packet->timestamp, 32);
    evq_annexb_set_time(reader->units, reader->time);
    if (type == EVQ_RTP_H264_FRAGMENT && packet->size > header_size) {
        read_fragment(reader, packet->payload, packet->size, header_size);
        return;
    }
    interrupt(reader, false); /* some cameras never set the end bit */
    if (type == EVQ_RTP_H264_AGGREGATE && packet->size > header_size) {
        evq_send_prefixed(reader->units, packet->payload + header_size, packet->size - header_size,
                          2);
    } else if (type < EVQ_RTP_H264_AGGREGATE) {
        evq_annexb_unit(reader->units, packet->payload, packet->size, false);
    }
}

/* ---- Loss ---- */

/* Each missing packet could have been a frame, or the start of one, without which nothing of it can
 * be read. Only a unit that was left open accounts for any. `next` is the video after them. */
static uint32_t most_frames_in(const evq_rtp_payload *reader, uint32_t lost,
                               const evq_rtp_packet *next) {
    const bool same_frame = next && reader->clock_runs && next->timestamp == reader->timestamp;
    return (same_frame ? 1 : lost) - reader->fragmented;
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
        interrupt(reader, true);
    }
    reader->units->sink->packets(reader->units->sink->opaque, &packets);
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
    const evq_sink *sink = reader->units->sink;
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
    interrupt(reader, false);
}

void evq_rtp_payload_start(evq_rtp_payload *reader, uint8_t type, uint32_t format) {
    *reader = (evq_rtp_payload){.units = reader->units,
                                .ts = reader->ts,
                                .format = (uint8_t)format,
                                .type = type,
                                .time = EDGEVQ_NO_TIME};
}

static void adopt(evq_rtp_payload *reader, uint8_t type, uint32_t format) {
    if (carried(format) != carried(reader->format)) {
        evq_rtp_payload_end(reader);
        reader->units->sink->discontinuity(reader->units->sink->opaque);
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
    reader->units->sink->warn(reader->units->sink->opaque, EDGEVQ_WARNING_UNUSED_FEC);
    return true;
}

/* Whether the packet has video, which it then gives. Padding and parity share its numbering. */
static bool find_video(evq_rtp_payload *reader, const evq_rtp_packet *packet,
                       evq_rtp_packet *video) {
    const evq_sink *sink = reader->units->sink;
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
