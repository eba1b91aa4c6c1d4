/* The UDP socket that a channel arrives on. */
#ifndef BOX_TUNER_H
#define BOX_TUNER_H

#include <stdint.h>

typedef struct tuner {
    int socket; /* does not block; -1 until the first channel */
    uint16_t port;
} tuner;

/* Listens on "ADDRESS:PORT", and joins the group if it is multicast. Port 0 takes a free one.
 * Returns NULL, or the cause of a failure, which leaves the old channel tuned. */
const char *tuner_tune(tuner *self, const char *channel);

#endif
