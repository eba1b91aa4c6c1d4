/* Gives frames their times, and finds those lost without a gap in frame_num. */
#ifndef EVQ_STATS_TIMELINE_H
#define EVQ_STATS_TIMELINE_H

#include "edgevq.h"
#include "stats/picture.h"
#include "stats/timeline_display.h"

/* `time` is always set. `seconds` is the best estimate so far of how long a frame is shown. */
typedef void evq_timeline_output(void *opaque, const evq_picture *picture, int64_t time,
                                 float seconds);

/* What differs between the frames of one gap in frame_num. */
typedef struct evq_gap_frame {
    uint32_t frame_num;
    int32_t order;
    uint8_t slot, first_ref[2];
} evq_gap_frame;

/* It starts zeroed; its owner sets the first three fields. */
typedef struct evq_timeline {
    evq_timeline_output *output;
    void *opaque;
    float fallback_rate; /* or 0 */
    bool rate_assumed;   /* nothing gave a frame rate */
    int64_t frames;

    evq_display display;
    evq_picture last; /* the pattern for lost frames; its pointers are not kept */
    bool started, rate_known;
    bool stamped;        /* the stream has time stamps */
    bool odd_orders;     /* order counts advance by one a frame */
    float step;          /* ticks a frame */
    double ticks_given;  /* the sum of the durations passed on */
    uint32_t lost_spent; /* of the allowance of lost frames, which real ones earn back */

    /* The frame that is shown last of those so far, and how far it lay beyond the one before. */
    int64_t front_time;
    int32_t front_order, front_stride;
    bool front_is_last, b_references, predicted;

    /* A gap in frame_num waits for the picture after it, which tells how long it really is. */
    evq_gap_frame gap[EVQ_MAX_SLOTS];
    bool gap_may_hide_idr, gap_hides_idr;
    uint32_t gap_length, gap_packets_received, gap_packets_lost;
} evq_timeline;

/* Passes the picture on at once, after any lost frames that it reveals. Those have slot
 * EVQ_NO_SLOT, unless the parser found them. The parser's wait for the next real picture. */
void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture);

/* Reports what the stream's end reveals. */
void evq_timeline_flush(evq_timeline *timeline);

/* The mean frame rate of all frames so far, lost ones included. */
float evq_timeline_rate(const evq_timeline *timeline);

#endif
