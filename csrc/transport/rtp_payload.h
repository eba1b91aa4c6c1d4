/* Reads one sender's packets in sequence order: a codec's own payloads or a transport stream
 * (RFC 2250), bare or with redundancy. The payload type and the format may change. */
#ifndef EVQ_TRANSPORT_RTP_PAYLOAD_H
#define EVQ_TRANSPORT_RTP_PAYLOAD_H

#include "transport/rtp_formats.h"
#include "transport/ts.h"

typedef struct evq_rtp_payload {
    evq_framer *framer;
    evq_ts *ts;
    uint8_t format;
    uint8_t type, block_type; /* of the video's packets, and of the blocks in those with RED */
    int64_t time;             /* of the last packet of video, or EDGEVQ_NO_TIME */
    uint32_t timestamp, size; /* likewise */
    uint32_t unread;          /* packets of an unknown format, since then */
    bool clock_runs;          /* the sender gives each frame a time stamp of its own */
    bool distant_redundancy;  /* its redundant blocks are not of the packets just before */
    bool refused;             /* the sink does not read the codec, and has been told */
} evq_rtp_payload;

/* Starts on a new sender. `framer` and `ts` have been set. */
void evq_rtp_payload_start(evq_rtp_payload *reader, uint8_t type, uint32_t format);

/* Takes the next packet that came; so many are `missing` before it. */
void evq_rtp_payload_send(evq_rtp_payload *reader, const evq_rtp_packet *packet, uint32_t missing);

/* Delivers what it holds. */
void evq_rtp_payload_end(evq_rtp_payload *reader);

#endif
