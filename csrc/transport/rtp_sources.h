/* Tells the senders of video from the others on a port, with no session description. Evidence
 * is gathered over several packets. */
#ifndef EVQ_TRANSPORT_RTP_SOURCES_H
#define EVQ_TRANSPORT_RTP_SOURCES_H

#include "edgevq.h"
#include "transport/rtp_formats.h"

enum {
    EVQ_RTP_MAX_SOURCES = 16
};

/* One payload type of one SSRC. */
typedef struct evq_rtp_source {
    uint32_t ssrc;
    uint8_t type;
    uint8_t format; /* the one with the most evidence */
    int8_t evidence[EVQ_RTP_FORMATS];
    uint64_t heard; /* when, counted in packets of all sources; 0 for a free place */
    uint16_t sequence;
    evq_rtp_previous last;
    /* How it fares beside the source that is being followed. */
    bool alone;           /* that one has been silent since this one's last packet */
    uint32_t alone_since; /* on its own clock */
    uint32_t turns;       /* how often the two have alternated */
    bool reported;        /* as video that is passed over */
} evq_rtp_source;

/* It starts zeroed. */
typedef struct evq_rtp_sources {
    evq_rtp_source list[EVQ_RTP_MAX_SOURCES];
    uint64_t packets;
    /* What the payloads look like, in case none is video. */
    uint64_t dynamic, interleaved;
    const char *other_format; /* the refusal of one that was recognised, after so many packets */
    uint64_t other_format_after;
    uint32_t openings[256 / 32]; /* a bit for each first byte seen */
} evq_rtp_sources;

/* Weighs a packet. Returns its source, or NULL if this packet cannot be video. */
evq_rtp_source *evq_rtp_sources_weigh(evq_rtp_sources *sources, const evq_rtp_packet *packet);

/* The source of a packet that was weighed, or NULL if it has been forgotten since. */
evq_rtp_source *evq_rtp_sources_find(evq_rtp_sources *sources, const evq_rtp_packet *packet);

/* Whether the packet is a retransmission or parity for any source that may be video. */
bool evq_rtp_sources_repair(const evq_rtp_sources *sources, const evq_rtp_packet *packet);

/* Why none of the packets weighed was taken for video. */
edgevq_status evq_rtp_sources_explain(const evq_rtp_sources *sources, const char **message);

#endif
