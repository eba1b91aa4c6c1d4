/* Shows the frames in order, and keeps the count of frames and of time. timeline/holes.h tells it
 * what lies between them. */
#ifndef EVQ_TIMELINE_PLAYOUT_H
#define EVQ_TIMELINE_PLAYOUT_H

#include "timeline/history.h"

typedef void evq_hole_report(void *opaque, const evq_hole *hole);

/* It starts zeroed; its owner sets the first two fields. */
typedef struct evq_playout {
    evq_hole_report *report;
    void *opaque;
    evq_history history;
    evq_clock clock;
    int64_t frames;    /* that have been shown, with the lost ones between them */
    uint32_t warnings; /* the owner takes them away */
} evq_playout;

/* Shows all frames whose place is certain. `step` is the time that a frame takes
 * where time stamps do not tell. */
void evq_playout_settle(evq_playout *playout, float step);

/* Shows all that are left, and forgets the stream. The totals and the last stamp stay. */
void evq_playout_cut(evq_playout *playout, float step);

#endif
