/* Tells video that is damaged from video that cannot be read at all, as when a caller sends
 * encrypted bytes without saying so. Damage spares some slices, and a transport often knows of it.
 * Encryption spares none but the smallest. Any one slice could be either, so evidence is summed. */
#ifndef EVQ_CONTEXT_READABILITY_H
#define EVQ_CONTEXT_READABILITY_H

#include "codec/codec.h"

/* It starts zeroed. */
typedef struct evq_readability {
    int32_t header_doubt, data_doubt;
    uint64_t inexact_slices; /* the host's count, as of the last picture */
    bool proven;             /* some slice has been parsed to its end */
    const char *cause;       /* while the video is unreadable, and otherwise NULL */
    const char *passed_over; /* why some was dropped; whoever reports that clears it */
} evq_readability;

EVQ_INLINE bool evq_probe_parses(edgevq_probe probe) {
    return probe == EDGEVQ_PROBE_PARSER || probe == EDGEVQ_PROBE_SAMPLED;
}

/* The evidence: lost packets, a slice's header, and a finished picture. */
void evq_readability_excuse(evq_readability *readability);
void evq_readability_header(evq_readability *readability, bool read);

/* Returns whether to score the picture. The first that is readable again may become a `restart`. */
bool evq_readability_picture(evq_readability *readability, evq_picture *picture,
                             const evq_codec_host *host);

/* Whether the frames so far may yet have to be taken back. */
bool evq_readability_in_doubt(const evq_readability *readability);

/* Why the video has become unreadable, or NULL. Where it has `ended`, less evidence will do. */
const char *evq_readability_verdict(const evq_readability *readability, bool ended);

#endif
