/* Judges the holes between frames as they are shown: it has the evidence weighed
 * (timeline/evidence.h), and learns from each verdict. It keeps no time. */
#ifndef EVQ_TIMELINE_HOLES_H
#define EVQ_TIMELINE_HOLES_H

#include "timeline/history.h"

typedef enum evq_outcome {
    EVQ_UNDECIDED,
    EVQ_LOST,
    EVQ_HARMLESS
} evq_outcome;

/* What lies between the last frame to be shown and the next. */
typedef struct evq_judgement {
    evq_hole hole;
    evq_outcome outcome; /* a hole that is undecided has become the latest suspect */
    uint32_t places;     /* of frames that it spans: the lost, or those of a dropped layer */
    bool restarts;       /* the time stamps do not measure it */
    bool leaps;          /* time leaps, and nothing tells why */
} evq_judgement;

/* `ended` says that no frame is to come but those that wait. `step` is as in evq_playout_settle. */
evq_judgement evq_judge_hole(evq_history *history, const evq_clock *clock, const evq_shown *after,
                             bool ended, float step);

/* Judges a suspect again, before `next` is shown. That is NULL at the stream's end. */
evq_outcome evq_judge_suspect(evq_history *history, evq_suspect *suspect, const evq_shown *next);

#endif
