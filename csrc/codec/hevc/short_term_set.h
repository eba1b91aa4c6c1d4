/* Short-term reference picture sets (7.3.7, 7.4.8). */
#ifndef EVQ_CODEC_HEVC_SHORT_TERM_SET_H
#define EVQ_CODEC_HEVC_SHORT_TERM_SET_H

#include "codec/nal/bits.h"

#define HEVC_MAX_REFERENCES 16

typedef struct hevc_short_term_set {
    /* DeltaPocS0 and then DeltaPocS1: the earlier pictures and the later, each nearest first. */
    int16_t deltas[HEVC_MAX_REFERENCES];
    uint16_t used; /* a bit for each that the current picture may refer to */
    uint8_t count;
} hevc_short_term_set;

/* `earlier` are the `index` sets that it may be predicted from. */
void evq_hevc_read_short_term_set(hevc_short_term_set *set, evq_bits *bits,
                                  const hevc_short_term_set *earlier, uint32_t index,
                                  bool in_slice_header);

#endif
