/* The ways in which RTP senders make up for loss: retransmission (RFC 4588, and RIST's), redundant
 * payloads (RFC 2198) and error correction. No session description is at hand, so each is told by
 * how it refers to the video's own sequence numbers and time stamps. */
#ifndef EVQ_TRANSPORT_RTP_REPAIR_H
#define EVQ_TRANSPORT_RTP_REPAIR_H

#include "transport/rtp_packet.h"

/* Where a sender's video has got to. */
typedef struct evq_rtp_position {
    uint32_t ssrc;
    uint8_t type;
    uint16_t first_sequence, last_sequence; /* the stretch that may still have holes */
    uint32_t first_timestamp, last_timestamp;
} evq_rtp_position;

/* If the packet resends one of that sender's, gives the original. */
bool evq_rtp_unwrap_resent(const evq_rtp_packet *packet, const evq_rtp_position *video,
                           evq_rtp_packet *original);

/* Gives a block of a packet with redundancy: the primary one, or the one so many `back` from it.
 * Returns false if there is no such block, or the payload cannot be of this form. */
bool evq_rtp_unwrap_red(const evq_rtp_packet *packet, size_t back, evq_rtp_packet *block);

/* Whether the packet is parity for that sender's: ULPFEC, FlexFEC or SMPTE 2022-1. */
bool evq_rtp_is_parity(const evq_rtp_packet *packet, const evq_rtp_position *video);

/* Whether it is laid out as ULPFEC or SMPTE 2022-1, whatever it protects. */
bool evq_rtp_has_parity_form(const evq_rtp_packet *packet);

/* Whether it is ULPFEC whose own number comes just after those it protects, as in WebRTC. Other
 * parity is numbered apart from the video, even where it has the video's SSRC. */
bool evq_rtp_is_inline_parity(const evq_rtp_packet *packet);

#endif
