#include "transport/rtp_store.h"

enum {
    ETHERNET_PAYLOAD = 1500
};

evq_rtp_store evq_rtp_store_carve(evq_carver *carver, size_t capacity) {
    evq_rtp_store store = {.capacity = capacity, .bytes_capacity = capacity * ETHERNET_PAYLOAD};
    if (capacity > 0 && store.bytes_capacity < EVQ_RTP_MAX_DATAGRAM) {
        store.bytes_capacity = EVQ_RTP_MAX_DATAGRAM;
    }
    store.packets = evq_carve(carver, capacity * sizeof *store.packets);
    store.bytes = evq_carve(carver, store.bytes_capacity);
    return store;
}

bool evq_rtp_store_has_room(const evq_rtp_store *store, const evq_rtp_packet *packet) {
    return store->count < store->capacity &&
           packet->size <= store->bytes_capacity - store->bytes_held;
}

/* Puts the payload after the last, which is never later than where a held one already lies. */
static void place_payload(evq_rtp_store *store, evq_rtp_packet *packet) {
    evq_move(store->bytes + store->bytes_end, packet->payload, packet->size);
    packet->payload = store->bytes + store->bytes_end;
    store->bytes_end += packet->size;
}

void evq_rtp_store_add(evq_rtp_store *store, const evq_rtp_packet *packet) {
    if (store->count == 0 || packet->size > store->bytes_capacity - store->bytes_end) {
        store->bytes_end = 0;
        for (size_t i = 0; i < store->count; i++) {
            place_payload(store, &store->packets[i]);
        }
    }
    store->packets[store->count] = *packet;
    place_payload(store, &store->packets[store->count++]);
    store->bytes_held += packet->size;
}

void evq_rtp_store_remove(evq_rtp_store *store, size_t place) {
    store->bytes_held -= store->packets[place].size;
    store->count--;
    evq_move(store->packets + place, store->packets + place + 1,
             (store->count - place) * sizeof *store->packets);
}

void evq_rtp_store_clear(evq_rtp_store *store) {
    store->count = 0;
    store->bytes_held = 0;
}
