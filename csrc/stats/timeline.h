/* Gives frames their times, and finds those lost without a gap in frame_num. */
#ifndef EVQ_STATS_TIMELINE_H
#define EVQ_STATS_TIMELINE_H

#include "edgevq.h"
#include "stats/picture.h"

/* `time` is always set. `seconds` is the best estimate so far of how long a frame is shown. */
typedef void evq_timeline_output(void *opaque, const evq_picture *picture, int64_t time,
                                 float seconds);

/* It starts zeroed; its owner sets the first three fields. */
typedef struct evq_timeline {
    evq_timeline_output *output;
    void *opaque;
    float fallback_rate; /* or 0 */
    bool rate_assumed;   /* nothing gave a frame rate */
    int64_t frames;
} evq_timeline;

/* Passes the picture on at once, with any lost frames that it reveals. Those have slot
 * EVQ_NO_SLOT, unless the parser found them. */
void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture);

/* Reports what the stream's end reveals. */
void evq_timeline_flush(evq_timeline *timeline);

/* The mean frame rate of all frames so far, lost ones included. */
float evq_timeline_rate(const evq_timeline *timeline);

#endif
