/* Sends records to the broker from a thread of its own, so that no broker holds up the video. */
#ifndef BOX_PUBLISHER_H
#define BOX_PUBLISHER_H

#include "options.h"

typedef struct publisher_state {
    uint64_t waiting, dropped; /* records */
    char trouble[128];         /* why the last try failed; empty if it did not */
} publisher_state;

/* Returns NULL, or the cause of a failure. `seed` makes this box's pauses differ from others'. */
const char *publisher_start(const options *options, uint32_t seed);

/* As spool_add. */
uint32_t publisher_add(const char *record, uint32_t carried);

publisher_state publisher_look(void);

/* Tries for a few seconds to deliver what is left. */
void publisher_finish(void);

#endif
