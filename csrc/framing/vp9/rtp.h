/* VP9 in RTP (RFC 9628). The frames of a picture's spatial layers become one packet, as they are in
 * a file. */
#ifndef EVQ_FRAMING_VP9_RTP_H
#define EVQ_FRAMING_VP9_RTP_H

#include "framing/framing.h"
#include "framing/vp9/descriptor.h"
#include "framing/vp9/packet.h"

/* The framing's state. It starts zeroed. */
typedef struct vp9_framing {
    bool open;        /* a unit has begun */
    uint8_t transfer; /* as the last record has it */
    bool broken;      /* the last one was ended by loss */

    /* The rest is for RTP. */
    uint32_t frame_count; /* in the open unit */
    uint32_t frame_sizes[VP9_MOST_FRAMES];
    bool has_picture; /* the next five are of the last that began */
    int64_t time;
    uint16_t id;
    uint32_t place;   /* in the group */
    bool after_loss;  /* packets have been lost since */
    uint32_t missing; /* pictures that did not come whole: bit 0 for itself, and so on back */
    vp9_group group;
} vp9_framing;

/* Whether a key frame begins here. */
bool evq_vp9_opens_key_frame(const uint8_t *data, size_t size);

int32_t evq_vp9_weigh(const evq_payload *in);
void evq_vp9_payload(evq_framer *framer, const uint8_t *data, size_t size);

/* The `end` of every form. */
void evq_vp9_end_unit(evq_framer *framer, bool cut);

#endif
