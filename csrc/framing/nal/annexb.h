/* Splits bytes into NAL units at start codes (Annex B), wherever the pieces were cut.
 * Every form of NAL units ends here, since senders also hide start codes inside length-prefixed
 * units and RTP payloads. Trailing zeros are taken off, and empty units are not reported. */
#ifndef EVQ_FRAMING_NAL_ANNEXB_H
#define EVQ_FRAMING_NAL_ANNEXB_H

#include "framing/framing.h"

typedef enum evq_annexb_place {
    EVQ_ANNEXB_SEEKING, /* bytes are dropped until a start code */
    EVQ_ANNEXB_READY,   /* the next byte begins a unit */
    EVQ_ANNEXB_OPEN
} evq_annexb_place;

/* The framer's state. It starts zeroed. */
typedef struct evq_nal_state {
    evq_annexb_place place;
    size_t zeros;        /* held back, since they may belong to a start code */
    uint8_t length_size; /* from an avcC or hvcC record, or 0 */
    bool has_lengths;    /* the last packet that left no doubt had length prefixes */
    bool in_sample;      /* its first length has been read */
    bool scanning;       /* that was a start code */
    uint8_t length_read; /* bytes of the open unit's prefix */
    uint32_t awaited;    /* bytes of the length that they give */
} evq_nal_state;

EVQ_INLINE bool evq_frames_hevc(const evq_framer *framer) {
    return framer->framing->codec == EDGEVQ_CODEC_HEVC;
}

void evq_annexb_send(evq_framer *framer, const uint8_t *data, size_t size);

/* Counts encrypted bytes of the open unit. */
void evq_annexb_skip(evq_framer *framer, size_t size);

/* Acts as a start code does. */
void evq_annexb_start(evq_framer *framer);

/* Ends the open unit, if any, and drops what follows until a start code. */
void evq_annexb_end(evq_framer *framer, bool cut);

/* Sends one unit that has no start code. */
void evq_annexb_unit(evq_framer *framer, const uint8_t *data, size_t size, bool cut);

/* The length of the start code that opens the data, leading zeros included, or 0. */
size_t evq_opening_start_code(const uint8_t *data, size_t size);

#endif
