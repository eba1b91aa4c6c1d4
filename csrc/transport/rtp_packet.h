/* The RTP header (RFC 3550, 5.1). */
#ifndef EVQ_TRANSPORT_RTP_PACKET_H
#define EVQ_TRANSPORT_RTP_PACKET_H

#include "support/base.h"

enum {
    EVQ_RTP_MAX_DATAGRAM = 65535
};

typedef struct evq_rtp_packet {
    const uint8_t *payload; /* without the padding */
    uint32_t ssrc, timestamp;
    uint16_t size;
    uint16_t sequence;
    uint8_t type;
} evq_rtp_packet;

/* Returns false for what is not RTP, such as RTCP, STUN and DTLS on the same port (RFC 7983). */
bool evq_rtp_parse(const uint8_t *data, size_t size, evq_rtp_packet *packet);

/* How far sequence number `to` is ahead of `from`; negative if it is behind. */
EVQ_INLINE int32_t evq_rtp_distance(uint16_t from, uint16_t to) {
    return (int32_t)((to - from + 0x8000U) & 0xFFFF) - 0x8000;
}

#endif
