/* Reads WebM and Matroska (RFC 9559) as they arrive, in any pieces, and passes frames straight on.
 * An element's number alone tells what it is, so the nesting need not be followed. */
#ifndef EVQ_TRANSPORT_WEBM_H
#define EVQ_TRANSPORT_WEBM_H

#include "framing/framer.h"

typedef struct evq_webm evq_webm;

/* Takes its memory from the carver. With one that only measures, the result is NULL. */
evq_webm *evq_webm_carve(evq_carver *carver, evq_framer *framer);

void evq_webm_send(evq_webm *webm, const uint8_t *data, size_t size);

/* Drops what is half read, and keeps the track. What follows may begin anywhere. */
void evq_webm_flush(evq_webm *webm);

#endif
