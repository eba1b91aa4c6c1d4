/* Supplemental enhancement information (annex D). */
#ifndef EVQ_CODEC_HEVC_SEI_H
#define EVQ_CODEC_HEVC_SEI_H

#include "codec/nal/bits.h"

/* What the messages before a picture say of it. */
typedef struct hevc_sei {
    bool recovery_point;
    uint8_t transfer; /* in place of the sequence's, or 0 */
} hevc_sei;

void evq_hevc_read_sei(hevc_sei *sei, evq_bits *bits);

#endif
