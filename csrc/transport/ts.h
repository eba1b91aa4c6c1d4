/* Reads the video of an MPEG transport stream (H.222.0), and counts the packets that it loses. */
#ifndef EVQ_TRANSPORT_TS_H
#define EVQ_TRANSPORT_TS_H

#include "transport/pes.h"
#include "transport/ts_choice.h"
#include "transport/ts_counter.h"
#include "transport/ts_framing.h"

/* What is known of the video PID's past. It starts zeroed, and afresh when the PID changes. */
typedef struct evq_ts_history {
    evq_ts_counter counter;
    bool tables_restarted; /* an association table with counter 0 came since the last packet */
    bool stuffed;          /* the last packet was filled up, as the last of a PES packet is */
    uint32_t lost_in_pes;
    uint32_t scrambled; /* packets, less the clear ones between them */
} evq_ts_history;

typedef struct evq_ts {
    const evq_sink *sink;
    evq_ts_framing framing;
    evq_ts_choice choice;
    evq_pes pes;
    evq_ts_history history;
    uint32_t followed_pid, followed_program;
    evq_ts_type followed_type;
    bool reports_counts;  /* not inside RTP, which counts its own packets */
    uint32_t unreported;  /* video packets received */
    uint32_t outer_loss;  /* packets of any PID that RTP lost since the last video packet */
    uint32_t video_share; /* of recent packets, in 65536ths */
    bool restart_pending; /* time starts afresh with the next PES packet */
    bool fed, framed, delivered, explained;
    bool tables_read;  /* since the last look for other video */
    bool passing_over; /* other video, of which it has warned */
    bool ended; /* it starts afresh with the next bytes; until then its programs can be listed */
} evq_ts;

void evq_ts_init(evq_ts *ts, evq_framer *framer, uint32_t program, uint32_t pid,
                 bool reports_counts);
void evq_ts_send(evq_ts *ts, const uint8_t *data, size_t size);

/* Tells it that about so many packets are missing here. */
void evq_ts_gap(evq_ts *ts, uint32_t packets);

/* Delivers what it holds, explains a stream that gave no video, and ends the stream. */
void evq_ts_flush(evq_ts *ts);

#endif
