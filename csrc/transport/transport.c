#include "transport/transport.h"

#include "transport/annexb.h"
#include "transport/demuxed.h"

struct evq_transport {
    evq_sink sink;
    edgevq_format format;
    bool plain;
    evq_annexb units;
    evq_demuxed demuxed;
};

size_t evq_transport_size(const edgevq_settings *settings) {
    (void)settings;
    return sizeof(evq_transport);
}

evq_transport *evq_transport_init(void *memory, const edgevq_settings *settings,
                                  const evq_sink *sink) {
    evq_transport *transport = memory;
    transport->sink = *sink;
    transport->format = settings->format;
    transport->plain = settings->plain;
    evq_annexb_init(&transport->units, &transport->sink, transport->plain);
    return transport;
}

void evq_transport_config(evq_transport *transport, const uint8_t *data, size_t size) {
    evq_annexb_end(&transport->units, false);
    evq_annexb_set_time(&transport->units, EDGEVQ_NO_TIME);
    evq_demuxed_config(&transport->demuxed, &transport->units, data, size);
}

void evq_transport_send(evq_transport *transport, const uint8_t *data, size_t size, int64_t time) {
    if (transport->format == EDGEVQ_FORMAT_PACKETS) {
        evq_annexb_set_time(&transport->units, time);
        evq_demuxed_send(&transport->demuxed, &transport->units, data, size);
    } else {
        evq_annexb_send(&transport->units, data, size);
    }
}

void evq_transport_flush(evq_transport *transport) {
    evq_annexb_end(&transport->units, false);
    evq_annexb_set_time(&transport->units, EDGEVQ_NO_TIME);
}
