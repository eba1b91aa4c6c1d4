/* What the ways of carrying OBUs share. Each passes on whole OBUs, with their headers. */
#ifndef EVQ_FRAMING_OBU_STATE_H
#define EVQ_FRAMING_OBU_STATE_H

#include "framing/framing.h"
#include "support/obu.h"
#include "support/wire.h"

typedef enum obu_carriage {
    OBU_UNDECIDED,
    OBU_SIZED,       /* each has its size in its header (section 5) */
    OBU_ANNEX_B,     /* lengths come before temporal units, frames and OBUs */
    OBU_START_CODES, /* in a transport stream */
    OBU_ADRIFT       /* the sizes were lost track of */
} obu_carriage;

/* It is zeroed whenever the bytes begin anew. */
typedef struct obu_framer {
    uint8_t carriage;
    bool open;     /* the sink has a unit */
    uint8_t label; /* for the next */
    uint8_t header;
    uint8_t prefix_read;  /* of the header, before its size */
    uint8_t number_bytes; /* read of a size or a length */
    uint64_t number;
    size_t awaited;               /* of the open unit; SIZE_MAX for all that comes */
    size_t unit_left, frame_left; /* of Annex B's temporal unit and frame */
    size_t zeros;                 /* that may begin a start code */
    bool after_start_code;
    uint32_t last_bytes; /* while adrift */
} obu_framer;

EVQ_INLINE void obu_begin(evq_framer *framer) {
    obu_framer *state = framer->state;
    framer->sink->begin(framer->sink->opaque, framer->time, state->label);
    state->label = 0;
    state->open = true;
}

EVQ_INLINE void obu_append(const evq_framer *framer, const uint8_t *data, size_t size) {
    if (size && ((const obu_framer *)framer->state)->open) {
        framer->sink->append(framer->sink->opaque, data, size);
    }
}

EVQ_INLINE void obu_end(evq_framer *framer, bool cut) {
    obu_framer *state = framer->state;
    if (state->open) {
        state->open = false;
        framer->sink->end(framer->sink->opaque, cut);
    }
}

/* Whether an encoder of today could have written it. */
EVQ_INLINE bool obu_is_usual(uint8_t header) {
    evq_obu_type type = evq_obu_type_of(header);
    return !(header & (EVQ_OBU_FORBIDDEN | EVQ_OBU_RESERVED)) && type &&
           (type <= EVQ_OBU_TILE_LIST || type == EVQ_OBU_PADDING);
}

/* With no `data`, the bytes are encrypted. Where they are `bounded`, as in a packet, the last OBU
 * needs no size. */
void evq_obu_send_sized(evq_framer *framer, const uint8_t *data, size_t size, bool bounded);
void evq_obu_send_annex_b(evq_framer *framer, const uint8_t *data, size_t size);
void evq_obu_send_start_coded(evq_framer *framer, const uint8_t *data, size_t size);
void evq_obu_flush_zeros(evq_framer *framer);
void evq_obu_send_rtp(evq_framer *framer, const uint8_t *data, size_t size);
int32_t evq_obu_weigh_rtp(const evq_payload *in);

#endif
