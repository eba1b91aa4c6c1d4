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
    uint32_t contributor; /* the first CSRC, or the SSRC again if there is none */
    uint32_t arrival;     /* on the receiver's clock, while it is held */
    uint16_t size;
    uint16_t sequence;
    uint8_t type;
    bool marker;
    bool resent; /* it came by retransmission */
} evq_rtp_packet;

/* Returns false for what is not RTP, such as RTCP, STUN and DTLS on the same port (RFC 7983). */
bool evq_rtp_parse(const uint8_t *data, size_t size, evq_rtp_packet *packet);

/* How far sequence number `to` is ahead of `from`; negative if it is behind. */
EVQ_INLINE int32_t evq_rtp_distance(uint16_t from, uint16_t to) {
    return (int32_t)((to - from + 0x8000U) & 0xFFFF) - 0x8000;
}

/* Whether two time stamps lie within `limit` of each other, either way. */
EVQ_INLINE bool evq_rtp_near(uint32_t one, uint32_t other, uint32_t limit) {
    return one - other + limit <= 2 * limit;
}

#endif
