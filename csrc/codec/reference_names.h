/* For codecs whose references go by eight names, of which one frame may take several. A frame has
 * one slot however many names it has. */
#ifndef EVQ_CODEC_REFERENCE_NAMES_H
#define EVQ_CODEC_REFERENCE_NAMES_H

#include "codec/picture.h"

#define EVQ_REFERENCE_NAMES 8
/* One for the frame being read, and one for a frame that waits to be shown and has no name. */
#define EVQ_NAMED_SLOTS (EVQ_REFERENCE_NAMES + 2)

typedef struct evq_reference_names {
    uint8_t slots[EVQ_REFERENCE_NAMES]; /* or EVQ_MISSING_SLOT */
} evq_reference_names;

/* Gives the slot each name whose bit is set. */
EVQ_INLINE void evq_refresh_names(evq_reference_names *names, uint32_t bits, uint8_t slot) {
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        names->slots[name] = bits >> name & 1 ? slot : names->slots[name];
    }
}

EVQ_INLINE void evq_forget_names(evq_reference_names *names) {
    evq_refresh_names(names, UINT32_MAX, EVQ_MISSING_SLOT);
}

/* As evq_picture.named_slots. */
EVQ_INLINE uint32_t evq_named_slots(const evq_reference_names *names) {
    uint32_t held = 0;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        held |= names->slots[name] < EVQ_MAX_SLOTS ? 1U << names->slots[name] : 0;
    }
    return held;
}

/* The lowest slot whose bit is not set. */
EVQ_INLINE uint8_t evq_free_slot(uint32_t held) {
    return (uint8_t)__builtin_ctz(~held);
}

#endif
