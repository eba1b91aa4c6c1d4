#include "transport/rtp_packet.h"

#include "support/wire.h"

enum {
    FIXED_HEADER = 12,
    FIRST_RTCP_TYPE = 192, /* RFC 5761, 4 */
    LAST_RTCP_TYPE = 223
};

bool evq_rtp_parse(const uint8_t *data, size_t size, evq_rtp_packet *packet) {
    if (size < FIXED_HEADER || size > EVQ_RTP_MAX_DATAGRAM || data[0] >> 6 != 2 ||
        (data[1] >= FIRST_RTCP_TYPE && data[1] <= LAST_RTCP_TYPE)) {
        return false;
    }
    const bool padded = data[0] & 0x20;
    const bool extended = data[0] & 0x10;
    size_t header = FIXED_HEADER + 4 * (size_t)(data[0] & 15);
    if (extended) {
        header += 4 + (header + 4 <= size ? 4 * (size_t)evq_be16(data + header + 2) : 0);
    }
    const size_t padding = padded ? data[size - 1] : 0;
    if (header + padding > size) {
        return false;
    }
    *packet = (evq_rtp_packet){
        .payload = data + header,
        .ssrc = evq_be32(data + 8),
        .timestamp = evq_be32(data + 4),
        .contributor = evq_be32(data + (data[0] & 15 ? FIXED_HEADER : 8)),
        .size = (uint16_t)(size - header - padding),
        .sequence = (uint16_t)evq_be16(data + 2),
        .marker = data[1] & 0x80,
        .type = data[1] & 0x7F,
    };
    return true;
}
