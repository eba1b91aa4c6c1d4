/* Keeps copies of a few RTP packets, in their order of arrival. */
#ifndef EVQ_TRANSPORT_RTP_STORE_H
#define EVQ_TRANSPORT_RTP_STORE_H

#include "transport/rtp_packet.h"

typedef struct evq_rtp_store {
    evq_rtp_packet *packets;
    size_t count, capacity;
    uint8_t *bytes;
    size_t bytes_end; /* of the newest payload; older ones may have left holes */
    size_t bytes_held, bytes_capacity;
} evq_rtp_store;

/* Makes room for `capacity` packets of Ethernet's size, or one of any size. */
evq_rtp_store evq_rtp_store_carve(evq_carver *carver, size_t capacity);

bool evq_rtp_store_has_room(const evq_rtp_store *store, const evq_rtp_packet *packet);

/* Needs room. It may move the payloads of the others. */
void evq_rtp_store_add(evq_rtp_store *store, const evq_rtp_packet *packet);

void evq_rtp_store_remove(evq_rtp_store *store, size_t place);
void evq_rtp_store_clear(evq_rtp_store *store);

#endif
