/* The UDP socket that a channel arrives on. */
#ifndef BOX_TUNER_H
#define BOX_TUNER_H

#include <stddef.h>
#include <stdint.h>

typedef struct tuner {
    int socket; /* does not block; -1 until the first channel */
    uint16_t port;
    uint32_t overflow; /* the kernel's count of the datagrams that it had no room for */
} tuner;

/* Listens on "ADDRESS:PORT", and joins the group if it is multicast. Port 0 takes a free one.
 * Returns NULL, or the cause of a failure, which leaves the old channel tuned. */
const char *tuner_tune(tuner *self, const char *channel);

/* Returns the next datagram's size, or -1 if none waits. `dropped` is the count of those just
 * before it that reached the box, and were dropped because it read too slowly. Only Linux tells
 * that. */
long tuner_receive(tuner *self, uint8_t *datagram, size_t room, uint32_t *dropped);

#endif
