/* The SEI messages (Annex D) that bear on parsing and on the warnings. */
#ifndef EVQ_CODEC_H264_SEI_H
#define EVQ_CODEC_H264_SEI_H

#include "codec/nal/bits.h"

typedef struct evq_sei {
    bool recovery_point;
    uint8_t transfer;         /* in place of the sequence's, or 0 */
    uint8_t lasting_transfer; /* the same, up to the next IDR picture */
    /* x264 before build 151 chose the coded_block_flag contexts of 4:4:4 8x8 blocks its own way. */
    bool encoder_began; /* x264 has named itself, as it does at the start of a stream */
    bool early_x264;
} evq_sei;

/* Updates what the NAL unit speaks of, and leaves the rest. */
void evq_read_sei(evq_sei *sei, const evq_bits *bits);

#endif
