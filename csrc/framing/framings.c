/* The table of framings. */
#include "framing/framing.h"

#include "support/wire.h"

#define EVQ_REFUSED(name) EVQ_READ(name)
#define EVQ_READ(name) extern const evq_framing evq_##name##_framing;
#include "codecs.def"
#undef EVQ_READ

static const evq_framing *const framings[] = {
#define EVQ_READ(name) &evq_##name##_framing,
#include "codecs.def"
};

_Static_assert(EVQ_COUNT(framings) <= EVQ_MAX_CODECS, "raise EVQ_MAX_CODECS");

const evq_framing *evq_framing_at(size_t index) {
    return index < EVQ_COUNT(framings) ? framings[index] : NULL;
}

const evq_framing *evq_framing_find(edgevq_codec codec) {
    for (size_t index = 0; index < EVQ_COUNT(framings); index++) {
        if (framings[index]->codec == codec) {
            return framings[index];
        }
    }
    return NULL;
}

const evq_framing *evq_framing_of_sample_entry(const uint8_t name[4]) {
    for (size_t index = 0; index < EVQ_COUNT(framings); index++) {
        for (const char *entry = framings[index]->sample_entries; entry && *entry; entry += 4) {
            if (evq_is_code(name, entry)) {
                return framings[index];
            }
        }
    }
    return NULL;
}

size_t evq_framing_rank(const evq_framing *framing) {
    for (size_t index = 0; index < EVQ_COUNT(framings); index++) {
        if (framings[index] == framing) {
            return index;
        }
    }
    return EVQ_MAX_CODECS;
}
