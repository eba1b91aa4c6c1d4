#include "transport/rtp_sources.h"

#include "framing/nal/rtp.h"
#include "support/wire.h"
#include "transport/rtp_repair.h"

enum {
    TRUSTED_PACKETS = 1000
};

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

static void note_appearance(evq_rtp_sources *sources, uint32_t first) {
    sources->dynamic++;
    sources->interleaved += evq_is_interleaved((uint8_t)first);
    sources->openings[first / 32] |= (uint32_t)1 << first % 32;
}

evq_rtp_source *evq_rtp_sources_weigh(evq_rtp_sources *sources, const evq_rtp_packet *packet) {
    sources->packets++;
    if (!sources->other_format) {
        sources->other_format = evq_rtp_name_other(packet);
        sources->other_format_after = sources->packets;
    }
    if (packet->size == 0 || !evq_rtp_type_may_fit(packet->type) ||
        evq_rtp_has_parity_form(packet)) {
        return NULL;
    }
    evq_rtp_source *source = evq_rtp_sources_find(sources, packet);
    source = source ? source : replace_oldest(sources, packet);
    const bool follows = source->heard && evq_rtp_distance(source->sequence, packet->sequence) == 1;
    bool possible = false;
    source->format = 0;
    for (uint32_t format = 0; format < EVQ_RTP_FORMATS; format++) {
        const int32_t evidence = evq_rtp_weigh(packet, format, follows ? &source->last : NULL);
        possible |= evidence > EVQ_RTP_IMPOSSIBLE && source->evidence[format] + evidence >= 0;
        source->evidence[format] = (int8_t)evq_clip(source->evidence[format] + evidence,
                                                    EVQ_RTP_IMPOSSIBLE, 2 * EVQ_RTP_CONVINCING);
        if (source->evidence[format] > source->evidence[source->format]) {
            source->format = (uint8_t)format;
        }
    }
    note_appearance(sources, packet->payload[0]);
    source->heard = sources->packets;
    source->sequence = packet->sequence;
    source->last = (evq_rtp_previous){.timestamp = packet->timestamp};
    evq_copy(source->last.opening, packet->payload,
             evq_min_size(packet->size, sizeof source->last.opening));
    return possible ? source : NULL;
}

bool evq_rtp_sources_repair(const evq_rtp_sources *sources, const evq_rtp_packet *packet) {
    for (size_t i = 0; i < EVQ_RTP_MAX_SOURCES; i++) {
        const evq_rtp_source *source = &sources->list[i];
        const evq_rtp_position position = {source->ssrc,           source->type,
                                           source->sequence,       source->sequence,
                                           source->last.timestamp, source->last.timestamp};
        evq_rtp_packet original;
        if (source->evidence[source->format] > 0 &&
            (evq_rtp_unwrap_resent(packet, &position, &original) ||
             (packet->type != source->type && evq_rtp_is_parity(packet, &position)))) {
            return true;
        }
    }
    return false;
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
    /* In so few packets, ciphertext is most unlikely to show another format's start code. */
    const bool recognised = sources->other_format && sources->other_format_after < TRUSTED_PACKETS;
    if (looks_encrypted(sources) && !recognised) {
        *message = "the RTP payloads look encrypted (SRTP), so their video cannot be read";
        return EDGEVQ_ERROR_ENCRYPTED;
    }
    if (sources->other_format) {
        *message = sources->other_format;
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    if (sources->interleaved > sources->dynamic / 4) {
        *message = "the RTP stream uses interleaved packetization (mode 2), which is not supported";
        return EDGEVQ_ERROR_UNSUPPORTED;
    }
    *message = sources->packets > 0
                   ? "the RTP packets hold no video that edgevq reads, only audio or another codec"
                   : "none of the datagrams is an RTP packet";
    return EDGEVQ_ERROR_NO_VIDEO;
}
