/* Tells from its content what an RTP payload holds. Audio can pass for video in any one packet, so
 * each packet only gives evidence. */
#ifndef EVQ_TRANSPORT_RTP_FORMATS_H
#define EVQ_TRANSPORT_RTP_FORMATS_H

#include "framing/framing.h"
#include "transport/rtp_packet.h"

/* A format is the index of a framing, or a transport stream. EVQ_RTP_RED is added to it if it is
 * wrapped as in RFC 2198. */
enum {
    EVQ_RTP_TS = EVQ_MAX_CODECS,
    EVQ_RTP_RED,
    EVQ_RTP_FORMATS = 2 * EVQ_RTP_RED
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
