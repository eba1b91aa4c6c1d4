/* What H.264 and HEVC say in the same way of how a picture is displayed (ITU-T H.273). */
#ifndef EVQ_CODEC_NAL_COLOUR_H
#define EVQ_CODEC_NAL_COLOUR_H

#include "codec/nal/bits.h"
#include "support/marks.h"

/* The SEI message that overrides the transfer characteristics. Broadcasts announce HLG with it. */
#define EVQ_SEI_ALTERNATIVE_TRANSFER 147

/* Reads the start of the usability information: aspect ratio, overscan and video signal type. */
evq_presentation evq_read_presentation(evq_bits *bits);

#endif
