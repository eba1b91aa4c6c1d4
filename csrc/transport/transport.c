#include "transport/transport.h"

#include "transport/demuxed.h"
#include "transport/rtp.h"
#include "transport/ts.h"

struct evq_transport {
    evq_sink sink;
    edgevq_format format;
    evq_annexb units;
    evq_demuxed demuxed;
    evq_ts *ts;   /* for EDGEVQ_FORMAT_TS and EDGEVQ_FORMAT_RTP */
    evq_rtp *rtp; /* for EDGEVQ_FORMAT_RTP */
};

/* Lays out the parts that the format needs, and builds them if the carver has memory. */
static evq_transport *carve(evq_carver *carver, const edgevq_settings *settings,
                            const evq_sink *sink) {
    const bool has_rtp = settings->format == EDGEVQ_FORMAT_RTP;
    const bool has_ts = has_rtp || settings->format == EDGEVQ_FORMAT_TS;
    evq_transport *transport = evq_carve(carver, sizeof *transport);
    evq_ts *ts = has_ts ? evq_carve(carver, sizeof *ts) : NULL;
    evq_annexb *units = transport ? &transport->units : NULL;
    if (transport) {
        transport->sink = *sink;
        transport->format = settings->format;
        transport->ts = ts;
        evq_annexb_init(units, &transport->sink, settings->plain);
    }
    if (ts) {
        evq_ts_init(ts, units, settings->program, settings->program_pid, !has_rtp);
    }
    evq_rtp *rtp = has_rtp ? evq_rtp_carve(carver, settings, units, ts) : NULL;
    if (transport) {
        transport->rtp = rtp;
    }
    return transport;
}

size_t evq_transport_size(const edgevq_settings *settings) {
    evq_carver carver = {0};
    carve(&carver, settings, NULL);
    return carver.used;
}

evq_transport *evq_transport_init(void *memory, const edgevq_settings *settings,
                                  const evq_sink *sink) {
    evq_carver carver = {.base = memory};
    return carve(&carver, settings, sink);
}

void evq_transport_config(evq_transport *transport, const uint8_t *data, size_t size) {
    evq_annexb_end(&transport->units, false);
    evq_annexb_set_time(&transport->units, EDGEVQ_NO_TIME);
    evq_demuxed_config(&transport->demuxed, &transport->units, data, size);
}

void evq_transport_send(evq_transport *transport, const uint8_t *data, size_t size, int64_t time) {
    switch (transport->format) {
    case EDGEVQ_FORMAT_ANNEXB:
        evq_annexb_send(&transport->units, data, size);
        break;
    case EDGEVQ_FORMAT_PACKETS:
        evq_annexb_set_time(&transport->units, time);
        evq_demuxed_send(&transport->demuxed, &transport->units, data, size);
        break;
    case EDGEVQ_FORMAT_TS:
        evq_ts_send(transport->ts, data, size);
        break;
    case EDGEVQ_FORMAT_RTP:
        evq_rtp_send(transport->rtp, data, size);
        break;
    }
}

void evq_transport_stop_waiting(evq_transport *transport) {
    if (transport->rtp) {
        evq_rtp_stop_waiting(transport->rtp);
    }
}

size_t evq_transport_programs(const evq_transport *transport, edgevq_program *programs,
                              size_t capacity) {
    return transport->ts ? evq_ts_choice_list(&transport->ts->choice, programs, capacity) : 0;
}

void evq_transport_flush(evq_transport *transport) {
    if (transport->rtp) {
        evq_rtp_flush(transport->rtp);
    } else if (transport->ts) {
        evq_ts_flush(transport->ts);
    }
    transport->units.codec = EDGEVQ_CODEC_ANY;
    evq_annexb_end(&transport->units, false);
    evq_annexb_set_time(&transport->units, EDGEVQ_NO_TIME);
}
