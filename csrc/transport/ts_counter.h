/* Reads one PID's continuity counter (H.222.0, 2.4.3.3), as real muxers and networks treat it. */
#ifndef EVQ_TRANSPORT_TS_COUNTER_H
#define EVQ_TRANSPORT_TS_COUNTER_H

#include "support/base.h"

enum {
    EVQ_TS_COUNTER_PERIOD = 16,
    EVQ_TS_REMEMBERED = 64 /* packets, of which a repeat is known for one */
};

/* It starts zeroed. */
typedef struct evq_ts_counter {
    bool counting; /* `value` is valid */
    uint8_t value;
    uint8_t empty;    /* packets with no payload since the last with one, modulo the period */
    int8_t stepping;  /* evidence that the muxer counts those too, which the standard forbids */
    uint8_t newest;   /* place in `digests` */
    uint8_t repeated; /* how far back the last packet's original lay, or 0 if it had none */
    uint32_t digests[EVQ_TS_REMEMBERED];
} evq_ts_counter;

/* Whether a packet with a payload repeats one of the last `reach`, as when a datagram comes twice.
 * If not, it is remembered. */
bool evq_ts_counter_repeats(evq_ts_counter *counter, uint8_t value, const uint8_t *payload,
                            size_t size, uint32_t reach);

/* Notes a packet with no payload. */
void evq_ts_counter_pass(evq_ts_counter *counter);

/* Takes a packet with a payload, and returns how many are missing before it, modulo the period. */
uint32_t evq_ts_counter_step(evq_ts_counter *counter, uint8_t value);

#endif
