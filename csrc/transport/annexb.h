/* Splits bytes into NAL units at start codes (Annex B), wherever the pieces were cut.
 * Every format ends here, since senders also hide start codes inside length-prefixed units and
 * RTP payloads. Trailing zeros are taken off, and empty units are not reported. */
#ifndef EVQ_TRANSPORT_ANNEXB_H
#define EVQ_TRANSPORT_ANNEXB_H

#include "transport/sink.h"

typedef enum evq_annexb_state {
    EVQ_ANNEXB_SEEKING, /* bytes are dropped until a start code */
    EVQ_ANNEXB_READY,   /* the next byte begins a unit */
    EVQ_ANNEXB_OPEN
} evq_annexb_state;

typedef struct evq_annexb {
    const evq_sink *sink;
    size_t (*find)(const uint8_t *data, size_t size);
    evq_annexb_state state;
    size_t zeros; /* held back, since they may belong to a start code */
    int64_t time;
    bool time_taken;    /* by an access unit delimiter */
    edgevq_codec codec; /* as the carriage last named it */
} evq_annexb;

void evq_annexb_init(evq_annexb *annexb, const evq_sink *sink, bool plain);

/* The carriage names the codec of what follows. Returns false if the sink does not read it. */
bool evq_annexb_set_codec(evq_annexb *annexb, edgevq_codec codec);

/* Sets the time of the units that begin from now on, up to the second access unit delimiter. */
void evq_annexb_set_time(evq_annexb *annexb, int64_t time);

void evq_annexb_send(evq_annexb *annexb, const uint8_t *data, size_t size);

/* Acts as a start code does. */
void evq_annexb_start(evq_annexb *annexb);

/* Ends the open unit, if any, and drops what follows until a start code. */
void evq_annexb_end(evq_annexb *annexb, bool cut);

/* Sends one unit that has no start code. */
void evq_annexb_unit(evq_annexb *annexb, const uint8_t *data, size_t size, bool cut);

#endif
