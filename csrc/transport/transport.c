#include "transport/transport.h"

#include "transport/mp4.h"
#include "transport/rtp.h"
#include "transport/ts.h"
#include "transport/webm.h"

struct evq_transport {
    evq_sink sink;
    edgevq_format format;
    evq_framer *framer;
    bool begun;     /* a byte stream has had its first piece */
    evq_ts *ts;     /* for EDGEVQ_FORMAT_TS and EDGEVQ_FORMAT_RTP */
    evq_rtp *rtp;   /* for EDGEVQ_FORMAT_RTP */
    evq_mp4 *mp4;   /* for EDGEVQ_FORMAT_MP4 */
    evq_webm *webm; /* for EDGEVQ_FORMAT_WEBM */
};

/* Lays out the parts that the format needs, and builds them if the carver has memory. */
static evq_transport *carve(evq_carver *carver, const edgevq_settings *settings,
                            const evq_sink *sink) {
    const bool has_rtp = settings->format == EDGEVQ_FORMAT_RTP;
    const bool has_ts = has_rtp || settings->format == EDGEVQ_FORMAT_TS;
    evq_transport *transport = evq_carve(carver, sizeof *transport);
    evq_ts *ts = has_ts ? evq_carve(carver, sizeof *ts) : NULL;
    if (transport) {
        transport->sink = *sink;
        transport->format = settings->format;
        transport->ts = ts;
    }
    evq_framer *framer =
        evq_framer_carve(carver, transport ? &transport->sink : NULL, settings->plain);
    if (ts) {
        evq_ts_init(ts, framer, settings->program, settings->program_pid, !has_rtp);
    }
    evq_rtp *rtp = has_rtp ? evq_rtp_carve(carver, settings, framer, ts) : NULL;
    const bool has_mp4 = settings->format == EDGEVQ_FORMAT_MP4;
    evq_mp4 *mp4 = has_mp4 ? evq_mp4_carve(carver, framer, &settings->allocator) : NULL;
    evq_webm *webm = settings->format == EDGEVQ_FORMAT_WEBM ? evq_webm_carve(carver, framer) : NULL;
    if (transport) {
        transport->webm = webm;
        transport->mp4 = mp4;
        transport->framer = framer;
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

void evq_transport_close(evq_transport *transport) {
    if (transport->mp4) {
        evq_mp4_close(transport->mp4);
    }
}

/* A record or a packet, whose codec nothing has named. */
static void send_whole(evq_framer *framer, evq_form form, const uint8_t *data, size_t size,
                       int64_t time) {
    evq_framer_end(framer, false);
    evq_framer_set_time(framer, time);
    if (evq_framer_detect(framer, form, data, size)) {
        evq_framer_send(framer, form, data, size);
        evq_framer_end(framer, false);
    }
}

static void send_stream(evq_transport *transport, const uint8_t *data, size_t size) {
    const bool first = !transport->begun;
    transport->begun |= size > 0;
    if (!first || evq_framer_detect(transport->framer, EVQ_FORM_STREAM, data, size)) {
        evq_framer_send(transport->framer, EVQ_FORM_STREAM, data, size);
    }
}

void evq_transport_config(evq_transport *transport, const uint8_t *data, size_t size) {
    if (transport->mp4) {
        evq_mp4_config(transport->mp4, data, size);
    } else {
        send_whole(transport->framer, EVQ_FORM_RECORD, data, size, EDGEVQ_NO_TIME);
    }
}

void evq_transport_send_ranges(evq_transport *transport, const uint8_t *data, int64_t time,
                               const evq_ranges *ranges) {
    evq_framer *framer = transport->framer;
    evq_framer_end(framer, false);
    evq_framer_set_time(framer, time);
    if (ranges->clear[0] && !evq_framer_detect(framer, EVQ_FORM_PACKET, data, ranges->clear[0])) {
        return;
    }
    for (size_t i = 0; i < ranges->count; i++) {
        evq_framer_send(framer, EVQ_FORM_SAMPLE, data, ranges->clear[i]);
        evq_framer_send(framer, EVQ_FORM_SAMPLE, NULL, ranges->encrypted[i]);
        data += (size_t)ranges->clear[i] + ranges->encrypted[i];
    }
    evq_framer_end(framer, false);
}

void evq_transport_send(evq_transport *transport, const uint8_t *data, size_t size, int64_t time) {
    switch (transport->format) {
    case EDGEVQ_FORMAT_ANNEXB:
        send_stream(transport, data, size);
        break;
    case EDGEVQ_FORMAT_PACKETS:
        send_whole(transport->framer, EVQ_FORM_PACKET, data, size, time);
        break;
    case EDGEVQ_FORMAT_TS:
        evq_ts_send(transport->ts, data, size);
        break;
    case EDGEVQ_FORMAT_RTP:
        evq_rtp_send(transport->rtp, data, size);
        break;
    case EDGEVQ_FORMAT_MP4:
        evq_mp4_send(transport->mp4, data, size);
        break;
    case EDGEVQ_FORMAT_WEBM:
        evq_webm_send(transport->webm, data, size);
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
    } else if (transport->mp4) {
        evq_mp4_flush(transport->mp4);
    } else if (transport->webm) {
        evq_webm_flush(transport->webm);
    }
    evq_framer_flush(transport->framer);
    transport->begun = false;
}
