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
    uint32_t wanted;     /* a program's number, or 0 for the first that can be read */
    uint32_t wanted_pid; /* where the caller expects its video, or 0 */
    uint32_t program;    /* the one followed, or 0 while the PID is a guess */
    uint32_t video_pid, clock_pid;
    evq_ts_type video_type;
    bool heard;             /* clear video has come on that PID */
    bool scrambled;         /* and scrambled video */
    uint32_t overheard;     /* PES packets of video on other PIDs, since its last */
    evq_ts_type other_type; /* of video that cannot be read, seen with or without tables */
} evq_ts_choice;

void evq_ts_choice_init(evq_ts_choice *choice, uint32_t wanted, uint32_t wanted_pid,
                        uint32_t codecs);

/* Follows the tables, after a packet of them. */
void evq_ts_choice_update(evq_ts_choice *choice);

/* Considers a PES packet that starts on a PID which is not followed. */
void evq_ts_choice_overhear(evq_ts_choice *choice, uint32_t pid, const uint8_t *data, size_t size);

/* Whether the tables offer video besides what was asked for: a program by its number, or else the
 * whole stream. */
bool evq_ts_choice_passes_over(const evq_ts_choice *choice);

/* As edgevq_get_programs. */
size_t evq_ts_choice_list(const evq_ts_choice *choice, edgevq_program *programs, size_t capacity);

/* Why no video is heard. Until the stream has `ended`, only a cause that waiting is unlikely to
 * cure counts, and the answer is otherwise EDGEVQ_OK. */
edgevq_status evq_ts_choice_explain(const evq_ts_choice *choice, bool ended, const char **message);

#endif
