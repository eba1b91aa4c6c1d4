/* Takes the payloads out of each edgevq_format, and has them framed. */
#ifndef EVQ_TRANSPORT_TRANSPORT_H
#define EVQ_TRANSPORT_TRANSPORT_H

#include "framing/sink.h"

#define EVQ_MAX_REORDER_PACKETS 2048

typedef struct evq_transport evq_transport;

/* The bytes that a transport with these settings needs. */
size_t evq_transport_size(const edgevq_settings *settings);

/* Builds one in `memory`, which is aligned and zeroed. It copies the sink. */
evq_transport *evq_transport_init(void *memory, const edgevq_settings *settings,
                                  const evq_sink *sink);

/* Releases any memory that it has asked the settings' allocator for. */
void evq_transport_close(evq_transport *transport);

void evq_transport_config(evq_transport *transport, const uint8_t *data, size_t size);
void evq_transport_send(evq_transport *transport, const uint8_t *data, size_t size, int64_t time);

/* As in edgevq_send_encrypted. There is at least one. */
typedef struct evq_ranges {
    const uint32_t *clear, *encrypted;
    size_t count;
} evq_ranges;

/* A demuxed packet that the ranges fill. */
void evq_transport_send_ranges(evq_transport *transport, const uint8_t *data, int64_t time,
                               const evq_ranges *ranges);

/* As edgevq_stop_waiting and edgevq_get_programs. */
void evq_transport_stop_waiting(evq_transport *transport);
size_t evq_transport_programs(const evq_transport *transport, edgevq_program *programs,
                              size_t capacity);

/* Delivers all that it holds, and gets ready for an unrelated stream. */
void evq_transport_flush(evq_transport *transport);

#endif
