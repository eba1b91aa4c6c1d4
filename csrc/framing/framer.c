#include "framing/framer.h"

static bool is_read(const evq_sink *sink, const evq_framing *framing) {
    return evq_codec_among(sink->codecs, framing->codec);
}

static bool is_shared(const evq_framing *one, const evq_framing *other) {
    return one->send == other->send;
}

evq_framer *evq_framer_carve(evq_carver *carver, const evq_sink *sink, bool plain) {
    const evq_framing *first = NULL;
    const evq_framing *framing = NULL;
    size_t state_bytes = 0;
    evq_framer *framer = evq_carve(carver, sizeof *framer);
    for (size_t index = 0; (framing = evq_framing_at(index)) != NULL; index++) {
        state_bytes = framing->state_bytes > state_bytes ? framing->state_bytes : state_bytes;
        first = !first && framer && is_read(sink, framing) ? framing : first;
    }
    void *state = evq_carve(carver, state_bytes);
    if (framer) {
        *framer = (evq_framer){
            .sink = sink, .framing = first, .state = state, .time = EDGEVQ_NO_TIME, .plain = plain};
    }
    return framer;
}

bool evq_framer_name(evq_framer *framer, const evq_framing *framing) {
    if (!is_read(framer->sink, framing)) {
        return false;
    }
    if (framing != framer->framing || !framer->named) {
        evq_framer_end(framer, false);
        if (!is_shared(framing, framer->framing)) {
            evq_fill(framer->state, 0, framing->state_bytes);
        }
        framer->framing = framing;
        framer->named = true;
        framer->sink->codec(framer->sink->opaque, framing->codec);
    }
    return true;
}

/* The framing to change to, or NULL. Only a record tells apart the codecs that share one. */
static const evq_framing *recognise(const evq_framer *framer, evq_form form, const uint8_t *data,
                                    size_t size) {
    const evq_framing *found = NULL;
    for (size_t index = EVQ_MAX_CODECS; index-- > 0;) {
        const evq_framing *framing = evq_framing_at(index);
        if (!framing || (form != EVQ_FORM_RECORD && is_shared(framing, framer->framing))) {
            continue;
        }
        const evq_match match = framing->recognise(form, data, size);
        if (match == EVQ_MATCH_CODEC) {
            return framing;
        }
        if (match == EVQ_MATCH_SHARED && !is_shared(framing, framer->framing) &&
            (!found || is_read(framer->sink, framing))) {
            found = framing;
        }
    }
    return found;
}

bool evq_framer_detect(evq_framer *framer, evq_form form, const uint8_t *data, size_t size) {
    if (size == 0 || (framer->refused && form == EVQ_FORM_PACKET)) {
        return false;
    }
    const evq_framing *framing = recognise(framer, form, data, size);
    const bool refused = framing && !evq_framer_name(framer, framing);
    if (refused) {
        framer->sink->fail(framer->sink->opaque, EDGEVQ_ERROR_UNSUPPORTED,
                           framing->refusals.demuxed);
    }
    framer->refused = refused && form == EVQ_FORM_RECORD;
    return !refused;
}

void evq_framer_flush(evq_framer *framer) {
    evq_framer_end(framer, false);
    evq_framer_set_time(framer, EDGEVQ_NO_TIME);
    framer->named = false;
}
