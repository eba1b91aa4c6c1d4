#include "transport/rtp_repair.h"

#include "edgevq.h"
#include "support/wire.h"

enum {
    /* How far outside the video's position a packet may refer. */
    RESENT_BEHIND = 1024, /* WebRTC resends packets that did arrive, to probe the bandwidth */
    PARITY_BEHIND = 256,
    AHEAD = 64,
    INLINE_PARITY_REACH = 2 * 48, /* the longest mask, and a parity packet for each in it */
    MAX_AGE = 3 * EDGEVQ_TICKS_PER_SECOND,

    SEQUENCE_SIZE = 2,
    RED_FOLLOWS = 0x80,
    RED_HEADER = 4,
    ULPFEC_HEADER = 10,
    SMPTE_HEADER = 16,
    FLEXFEC_HEADER = 12,
    FLEXFEC_DRAFT_HEADER = 20
};

static bool refers_to(uint32_t sequence, const evq_rtp_position *video, int32_t behind) {
    return evq_rtp_distance(video->first_sequence, (uint16_t)sequence) >= -behind &&
           evq_rtp_distance(video->last_sequence, (uint16_t)sequence) <= AHEAD;
}

static bool shares_clock(const evq_rtp_packet *packet, const evq_rtp_position *video) {
    const uint32_t span = video->last_timestamp - video->first_timestamp;
    return evq_rtp_near(packet->timestamp, video->first_timestamp, MAX_AGE) ||
           evq_rtp_near(packet->timestamp, video->last_timestamp, MAX_AGE) ||
           (span <= INT32_MAX && packet->timestamp - video->first_timestamp <= span);
}

bool evq_rtp_unwrap_resent(const evq_rtp_packet *packet, const evq_rtp_position *video,
                           evq_rtp_packet *original) {
    *original = *packet;
    original->ssrc = video->ssrc;
    original->type = video->type;
    original->resent = true;
    if (packet->type == video->type) {
        /* RIST (VSF TR-06-1) sends the same packet again, with the SSRC's lowest bit set. */
        if (video->ssrc % 2 != 0 || packet->ssrc != video->ssrc + 1) {
            return false;
        }
    } else if (packet->size >= SEQUENCE_SIZE) {
        original->sequence = (uint16_t)evq_be16(packet->payload);
        original->payload += SEQUENCE_SIZE;
        original->size -= SEQUENCE_SIZE;
    } else {
        return false;
    }
    return refers_to(original->sequence, video, RESENT_BEHIND) && shares_clock(packet, video);
}

static size_t red_length(const uint8_t *header) {
    return evq_be16(header + 2) & 0x3FF;
}

bool evq_rtp_unwrap_red(const evq_rtp_packet *packet, size_t back, evq_rtp_packet *block) {
    const uint8_t *data = packet->payload;
    size_t count = 0;
    size_t start = 1; /* of the primary block */
    for (; RED_HEADER * (count + 1) < packet->size && (data[RED_HEADER * count] & RED_FOLLOWS);
         count++) {
        start += RED_HEADER + red_length(data + RED_HEADER * count);
    }
    if (start > packet->size || (data[RED_HEADER * count] & RED_FOLLOWS) || back > count) {
        return false;
    }
    const uint8_t *header = data + RED_HEADER * count;
    size_t size = packet->size - start;
    for (size_t i = 0; i < back; i++) {
        header -= RED_HEADER;
        size = red_length(header);
        start -= size;
    }
    *block = *packet;
    block->payload = data + start;
    block->size = (uint16_t)size;
    block->type = header[0] & 0x7F;
    if (back > 0) {
        block->sequence = (uint16_t)(packet->sequence - back);
        block->timestamp -= evq_be16(header + 1) >> 2;
        block->resent = true;
    }
    return true;
}

/* RFC 5109, 7.3 and 7.4: the first packet protected, and then levels that fill the payload. */
static bool has_ulpfec_form(const evq_rtp_packet *packet) {
    const uint8_t *data = packet->payload;
    if (packet->size <= ULPFEC_HEADER || (data[0] & 0x80)) {
        return false;
    }
    const size_t level_header = data[0] & 0x40 ? 8 : 4; /* with a long mask or a short one */
    size_t at = ULPFEC_HEADER;
    while (at + level_header <= packet->size && evq_be16(data + at) > 0) {
        at += level_header + evq_be16(data + at);
    }
    return at == packet->size;
}

/* The extension bit is set, the mask is zero, and the matrix has a width and a height. */
static bool has_smpte_form(const evq_rtp_packet *packet) {
    const uint8_t *data = packet->payload;
    return packet->size >= SMPTE_HEADER && (evq_be32(data + 4) & 0x80FFFFFF) == 0x80000000 &&
           data[13] > 0 && data[14] > 0;
}

/* RFC 8627 names the protected stream as a CSRC; the draft that WebRTC follows, in the payload. */
static bool is_flexfec(const evq_rtp_packet *packet, const evq_rtp_position *video) {
    const uint8_t *data = packet->payload;
    if (packet->size >= FLEXFEC_DRAFT_HEADER && evq_be32(data + 12) == video->ssrc) {
        return refers_to(evq_be16(data + 16), video, PARITY_BEHIND);
    }
    return packet->size >= FLEXFEC_HEADER && packet->contributor == video->ssrc &&
           packet->ssrc != video->ssrc && refers_to(evq_be16(data + 8), video, PARITY_BEHIND);
}

bool evq_rtp_is_parity(const evq_rtp_packet *packet, const evq_rtp_position *video) {
    return (has_ulpfec_form(packet) && shares_clock(packet, video) &&
            refers_to(evq_be16(packet->payload + 2), video, PARITY_BEHIND)) ||
           (has_smpte_form(packet) && refers_to(evq_be16(packet->payload), video, RESENT_BEHIND)) ||
           is_flexfec(packet, video);
}

bool evq_rtp_has_parity_form(const evq_rtp_packet *packet) {
    return has_ulpfec_form(packet) || has_smpte_form(packet);
}

bool evq_rtp_is_inline_parity(const evq_rtp_packet *packet) {
    if (!has_ulpfec_form(packet)) {
        return false;
    }
    const int32_t after =
        evq_rtp_distance((uint16_t)evq_be16(packet->payload + 2), packet->sequence);
    return after > 0 && after <= INLINE_PARITY_REACH;
}
