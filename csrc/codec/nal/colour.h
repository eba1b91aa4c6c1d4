/* The description of colour (ITU-T H.273), which H.264 and HEVC carry in the same way. */
#ifndef EVQ_CODEC_NAL_COLOUR_H
#define EVQ_CODEC_NAL_COLOUR_H

#include "codec/nal/bits.h"

/* The SEI message that overrides the transfer characteristics. Broadcasts announce HLG with it. */
#define EVQ_SEI_ALTERNATIVE_TRANSFER 147

/* Perceptual quantisation or hybrid log-gamma. */
EVQ_INLINE bool evq_is_hdr(uint8_t transfer_characteristics) {
    return transfer_characteristics == 16 || transfer_characteristics == 18;
}

/* Reads the video signal type of the usability information. Returns whether it is HDR. */
EVQ_INLINE bool evq_read_signal_type(evq_bits *bits) {
    bool describes_colour = evq_read_flag(bits) && (evq_read_u(bits, 5) & 1);
    return describes_colour && evq_is_hdr((uint8_t)(evq_read_u(bits, 24) >> 8));
}

#endif
