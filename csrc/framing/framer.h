/* The calls with which a transport has its payloads framed. */
#ifndef EVQ_FRAMING_FRAMER_H
#define EVQ_FRAMING_FRAMER_H

#include "framing/framing.h"

/* Takes its memory from the carver. With one that only measures, the result is NULL. Until
 * something names the codec, it has the framing of the first that the sink reads. */
evq_framer *evq_framer_carve(evq_carver *carver, const evq_sink *sink, bool plain);

/* The transport names the codec of what follows. Returns false if the sink does not read it. */
bool evq_framer_name(evq_framer *framer, const evq_framing *framing);

/* Where no transport names it: follows the codec that a record, a packet or the start of a stream
 * shows. Returns whether to send the bytes. If not, the sink has been told why. */
bool evq_framer_detect(evq_framer *framer, evq_form form, const uint8_t *data, size_t size);

/* Sets the time of the units that begin from now on. */
EVQ_INLINE void evq_framer_set_time(evq_framer *framer, int64_t time) {
    framer->time = time;
    framer->time_taken = false;
}

EVQ_INLINE void evq_framer_send(evq_framer *framer, evq_form form, const uint8_t *data,
                                size_t size) {
    if (size > 0) {
        framer->framing->send(framer, form, data, size);
    }
}

/* Ends the open unit, if any. With `cut`, bytes are missing here. */
EVQ_INLINE void evq_framer_end(evq_framer *framer, bool cut) {
    framer->framing->end(framer, cut);
    framer->fragmented = false;
}

/* Ends the stream. The framing and its record stay, for what is sent after a seek. */
void evq_framer_flush(evq_framer *framer);

#endif
