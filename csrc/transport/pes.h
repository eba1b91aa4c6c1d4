/* Takes the headers off a video stream's PES packets (H.222.0, 2.4.3.6). */
#ifndef EVQ_TRANSPORT_PES_H
#define EVQ_TRANSPORT_PES_H

#include "framing/framer.h"
#include "transport/ts_types.h"

enum {
    EVQ_PES_KEPT_HEADER = 14 /* up to the end of the presentation time */
};

typedef struct evq_pes {
    evq_framer *framer;
    int64_t time; /* the last one, for unwrapping the next */
    bool in_header;
    size_t header_read;
    uint8_t header[EVQ_PES_KEPT_HEADER];
    bool bounded;   /* the header gave a length */
    size_t awaited; /* the bytes of that length which are still to come */
} evq_pes;

void evq_pes_init(evq_pes *pes, evq_framer *framer);

/* Reads a transport packet's payload, which `starts` a PES packet or continues one. */
void evq_pes_send(evq_pes *pes, bool starts, const uint8_t *data, size_t size);

/* Bytes are missing here, so what follows may belong to any PES packet. */
void evq_pes_interrupt(evq_pes *pes, bool cut);

/* The stream type that the start of a PES packet looks like, if it is video, or else 0. */
evq_ts_type evq_pes_guess_type(const uint8_t *data, size_t size);

#endif
