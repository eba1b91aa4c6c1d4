/* H.264 in RTP payloads: single units, STAP-A and FU-A (RFC 6184). */
#ifndef EVQ_TRANSPORT_RTP_H264_H
#define EVQ_TRANSPORT_RTP_H264_H

#include "transport/annexb.h"
#include "transport/rtp_packet.h"

enum {
    EVQ_RTP_LAST_SINGLE_TYPE = 23,
    EVQ_RTP_STAP_A = 24,
    EVQ_RTP_FU_A = 28,
    EVQ_RTP_FU_START = 0x80,
    EVQ_RTP_FU_END = 0x40
};

typedef struct evq_rtp_h264 {
    evq_annexb *units;
    int64_t time;    /* of the last packet, or EDGEVQ_NO_TIME */
    bool fragmented; /* a unit is waiting for its next fragment */
} evq_rtp_h264;

/* Takes the packets in sequence order. */
void evq_rtp_h264_send(evq_rtp_h264 *reader, const evq_rtp_packet *packet);

/* Ends a fragmented unit whose next fragment will not come. */
void evq_rtp_h264_interrupt(evq_rtp_h264 *reader, bool cut);

#endif
