/* Finds the packets of a transport stream in bytes cut anywhere, and finds them again after damage.
 * A packet is 188 bytes; the 4 or 16 bytes that some formats put between packets are passed over.
 */
#ifndef EVQ_TRANSPORT_TS_FRAMING_H
#define EVQ_TRANSPORT_TS_FRAMING_H

#include "support/base.h"

enum {
    EVQ_TS_PACKET_SIZE = 188,
    EVQ_TS_SYNC_BYTE = 0x47,
    EVQ_TS_CARRY_SIZE = 4096
};

/* It starts zeroed; its owner sets the first two fields. */
typedef struct evq_ts_framing {
    void (*output)(void *opaque, const uint8_t *packet);
    void *opaque;
    size_t stride; /* from one sync byte to the next, or 0 while searching */
    size_t carried;
    uint8_t carry[EVQ_TS_CARRY_SIZE];
} evq_ts_framing;

void evq_ts_framing_send(evq_ts_framing *framing, const uint8_t *data, size_t size);

/* How many sync bytes a datagram has, if they recur through all of it as packets' do; else 0. */
size_t evq_ts_framing_count(const uint8_t *data, size_t size);

/* Delivers the whole packets that it holds: what comes next does not follow on. */
void evq_ts_framing_drain(evq_ts_framing *framing);

#endif
