/* Tells from its content what an RTP payload holds. Audio can pass for video in any one packet, so
 * each packet only gives evidence. */
#ifndef EVQ_TRANSPORT_RTP_FORMATS_H
#define EVQ_TRANSPORT_RTP_FORMATS_H

#include "transport/rtp_packet.h"

/* A format is a payload, to which EVQ_RTP_RED is added if it is wrapped as in RFC 2198. */
enum {
    EVQ_RTP_H264,
    EVQ_RTP_HEVC,
    EVQ_RTP_TS,
    EVQ_RTP_RED,
    EVQ_RTP_FORMATS = 2 * EVQ_RTP_RED
};

/* The evidence that one packet gives. */
enum {
    EVQ_RTP_CONVINCING = 8,
    EVQ_RTP_STRONG = EVQ_RTP_CONVINCING / 2,
    EVQ_RTP_LIKELY = 1,
    EVQ_RTP_POSSIBLE = 0,
    EVQ_RTP_IMPOSSIBLE = -EVQ_RTP_CONVINCING
};

/* The types of payload headers: RFC 6184, 5.2 and RFC 7798, 4.4. */
enum {
    EVQ_RTP_H264_AGGREGATE = 24,
    EVQ_RTP_H264_FRAGMENT = 28,
    EVQ_RTP_HEVC_AGGREGATE = 48,
    EVQ_RTP_HEVC_FRAGMENT = 49,
    EVQ_RTP_FRAGMENT_START = 0x80,
    EVQ_RTP_FRAGMENT_END = 0x40
};

/* The packet just before another in the same stream. */
typedef struct evq_rtp_previous {
    uint32_t timestamp;
    uint8_t opening[4]; /* its payload's first bytes */
} evq_rtp_previous;

/* Whether a payload type can be that of video that edgevq reads. */
bool evq_rtp_type_may_fit(uint8_t type);

/* The evidence that the packet has this format. `previous` may be NULL. */
int32_t evq_rtp_weigh(const evq_rtp_packet *packet, uint32_t format,
                      const evq_rtp_previous *previous);

/* A refusal that names the packet's format, if it is of a known one that is not read; else NULL. */
const char *evq_rtp_name_other(const evq_rtp_packet *packet);

#endif
