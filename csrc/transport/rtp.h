/* Follows one RTP sender of video (RFC 3550): puts its packets in order and counts the lost. */
#ifndef EVQ_TRANSPORT_RTP_H
#define EVQ_TRANSPORT_RTP_H

#include "transport/rtp_h264.h"
#include "transport/rtp_sources.h"
#include "transport/rtp_store.h"
#include "transport/ts.h"

typedef struct evq_rtp {
    const evq_sink *sink;
    evq_ts *ts;
    evq_rtp_h264 h264;
    evq_rtp_sources sources;
    evq_rtp_store early;     /* packets of the sender that wait for one before them */
    evq_rtp_store strangers; /* possible video from outside its sequence, since its last packet */
    uint64_t datagrams;
    bool following, carries_ts;
    uint32_t ssrc;
    uint8_t type;
    uint16_t next;      /* sequence number */
    uint32_t timestamp; /* of the last packet delivered */
    uint32_t last_size;
} evq_rtp;

/* Takes its memory from the carver. With one that only measures, the result is NULL. */
evq_rtp *evq_rtp_carve(evq_carver *carver, uint32_t reorder_packets, evq_annexb *units, evq_ts *ts);

void evq_rtp_send(evq_rtp *rtp, const uint8_t *data, size_t size);

/* Delivers what it holds, explains a stream that gave no video, and starts afresh. */
void evq_rtp_flush(evq_rtp *rtp);

#endif
