/* The RTP payload format for AV1 (4.4, 4.5). The dependency descriptor is not needed: the sequence
 * numbers show loss, and the OBUs name their layers. */
#include "framing/obu/state.h"

/* The aggregation header. */
enum {
    CONTINUES = 0x80,
    UNFINISHED = 0x40,
    NEW_SEQUENCE = 8,
    RESERVED = 7
};

typedef struct element {
    const uint8_t *data;
    size_t size, end;
    uint32_t number; /* from 1 */
} element;

/* Steps from a zeroed element to the first. Returns false after the last, and if it does not fit.
 */
static bool step(element *part, const uint8_t *payload, size_t size) {
    size_t at = part->number++ ? part->end : 1;
    uint32_t count = payload[0] >> 4 & 3; /* if it is given, the last has no length */
    size_t length = part->number == count ? size - at : evq_read_leb128(payload, size, &at);
    if (length > size - at) {
        return false;
    }
    *part = (element){payload + at, length, at + length, part->number};
    return true;
}

void evq_obu_send_rtp(evq_framer *framer, const uint8_t *data, size_t size) {
    const obu_framer *state = framer->state;
    element part = {0};
    while (part.end < size && step(&part, data, size)) {
        if (part.number > 1 || !(data[0] & CONTINUES)) {
            obu_end(framer, true);
            if (part.size && evq_obu_type_of(part.data[0]) != EVQ_OBU_TILE_LIST) {
                obu_begin(framer);
            }
        }
        obu_append(framer, part.data, part.size);
        if (part.end < size || !(data[0] & UNFINISHED)) {
            obu_end(framer, false);
        }
    }
    if (part.end < size) {
        obu_end(framer, true);
        framer->sink->warn(framer->sink->opaque, EDGEVQ_WARNING_CORRUPT);
    }
    framer->fragmented = state->open;
}

int32_t evq_obu_weigh_rtp(const evq_payload *in) {
    bool continues = in->data[0] & CONTINUES, afresh = in->data[0] & NEW_SEQUENCE;
    if ((in->data[0] & RESERVED) || (continues && (afresh || in->new_frame)) ||
        (in->before && continues != !!(in->before[0] & UNFINISHED))) {
        return EVQ_RTP_IMPOSSIBLE;
    }
    element part = {0};
    uint32_t types = 0;
    while (part.end < in->size) {
        if (!step(&part, in->data, in->size) || !part.size) {
            return EVQ_RTP_IMPOSSIBLE;
        }
        if (part.number > 1 || !continues) {
            if (!obu_is_usual(part.data[0])) {
                return EVQ_RTP_IMPOSSIBLE;
            }
            types |= 1U << evq_obu_type_of(part.data[0]);
        }
    }
    bool has_frame = types & (1U << EVQ_OBU_FRAME | 1U << EVQ_OBU_FRAME_HEADER);
    if (types >> EVQ_OBU_SEQUENCE & 1 && has_frame) {
        return afresh ? EVQ_RTP_CONVINCING : EVQ_RTP_STRONG;
    }
    /* The middle of a frame has nothing to check but its agreement with the packet before. */
    return has_frame || (in->before && continues) ? EVQ_RTP_LIKELY : EVQ_RTP_POSSIBLE;
}
