/* Chooses the PID of a transport stream to follow, or says why there is none. */
#ifndef EVQ_TRANSPORT_TS_CHOICE_H
#define EVQ_TRANSPORT_TS_CHOICE_H

#include "edgevq.h"
#include "transport/ts_programs.h"

enum {
    EVQ_TS_NO_PID = 0x2000
};

typedef struct evq_ts_choice {
    evq_ts_programs programs;
    uint32_t wanted;  /* a program's number, or 0 for the first with H.264 */
    uint32_t program; /* the one followed, or 0 while the PID is a guess */
    uint32_t video_pid, clock_pid;
    bool heard;         /* clear video has come on that PID */
    bool scrambled;     /* and scrambled video */
    uint32_t overheard; /* H.264 PES packets on other PIDs, since its last */
    uint8_t other_type; /* of video that is not H.264, seen with or without tables */
} evq_ts_choice;

void evq_ts_choice_init(evq_ts_choice *choice, uint32_t wanted);

/* Follows the tables, after a packet of them. */
void evq_ts_choice_update(evq_ts_choice *choice);

/* Considers a PES packet that starts on a PID which is not followed. */
void evq_ts_choice_overhear(evq_ts_choice *choice, uint32_t pid, const uint8_t *data, size_t size);

/* Why no video is heard. Until the stream has `ended`, only a cause that waiting is unlikely to
 * cure counts, and the answer is otherwise EDGEVQ_OK. */
edgevq_status evq_ts_choice_explain(const evq_ts_choice *choice, bool ended, const char **message);

#endif
