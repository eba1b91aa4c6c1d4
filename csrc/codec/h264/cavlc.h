/* Look-up tables for the CAVLC codes (9.2). */
#ifndef EVQ_CODEC_H264_CAVLC_H
#define EVQ_CODEC_H264_CAVLC_H

#include "codec/nal/bits.h"

enum {
    EVQ_TOKEN_CHROMA_2X2 = 3,
    EVQ_TOKEN_CHROMA_2X4 = 4,
    EVQ_TOKEN_TABLES = 5,
    EVQ_ZEROS_CHROMA_2X2 = 15,
    EVQ_ZEROS_CHROMA_2X4 = 18,
    EVQ_ZEROS_TABLES = 25,
    EVQ_RUN_TABLES = 7
};

typedef struct evq_vlc_entry {
    uint8_t value;
    uint8_t length; /* 0 where no codeword fits */
} evq_vlc_entry;

/* Every codeword is up to 15 zeros, a one and at most three more bits; those make the index. */
typedef struct evq_vlc {
    evq_vlc_entry entries[16 * 8];
} evq_vlc;

typedef struct evq_cavlc_tables {
    evq_vlc coeff_token[EVQ_TOKEN_TABLES];
    evq_vlc total_zeros[EVQ_ZEROS_TABLES];
    evq_vlc run_before[EVQ_RUN_TABLES];
} evq_cavlc_tables;

void evq_cavlc_build_tables(evq_cavlc_tables *tables);

EVQ_INLINE evq_vlc_entry evq_vlc_read(evq_bits *bits, const evq_vlc *vlc) {
    uint32_t word = evq_peek32(bits);
    uint32_t zeros = (uint32_t)__builtin_clz(word | 0x10000);
    evq_vlc_entry entry = vlc->entries[zeros * 8 + ((word << zeros >> 28) & 7)];
    evq_skip(bits, entry.length);
    return entry;
}

#endif
