/* Follows one RTP sender of video (RFC 3550): puts its packets in order and counts the lost. */
#ifndef EVQ_TRANSPORT_RTP_H
#define EVQ_TRANSPORT_RTP_H

#include "transport/rtp_payload.h"
#include "transport/rtp_sources.h"
#include "transport/rtp_store.h"

typedef struct evq_rtp {
    const evq_sink *sink;
    evq_rtp_payload payload;
    evq_rtp_sources sources;
    evq_rtp_store early;     /* packets of the sender that wait for one before them */
    evq_rtp_store strangers; /* possible video from outside its sequence, since its last packet */
    uint64_t datagrams;
    uint32_t patience; /* the longest that a packet waits, in ticks; 0 for no limit */
    bool following;
    uint32_t ssrc;
    uint16_t next;      /* sequence number */
    uint32_t timestamp; /* of the last packet delivered */
    uint16_t newest;    /* the highest sequence number that has come */
    uint32_t newest_timestamp;
    uint32_t clock; /* the time that has passed, by the sender's stamps */
    /* A bit for each payload type that repairs under the sender's SSRC, with numbers of its own. */
    uint8_t repair_types[128 / 8];
} evq_rtp;

/* Takes its memory from the carver. With one that only measures, the result is NULL. */
evq_rtp *evq_rtp_carve(evq_carver *carver, const edgevq_settings *settings, evq_framer *framer,
                       evq_ts *ts);

/* Gives up on the packets that are missing so far. */
void evq_rtp_stop_waiting(evq_rtp *rtp);

void evq_rtp_send(evq_rtp *rtp, const uint8_t *data, size_t size);

/* Delivers what it holds, explains a stream that gave no video, and starts afresh. */
void evq_rtp_flush(evq_rtp *rtp);

#endif
