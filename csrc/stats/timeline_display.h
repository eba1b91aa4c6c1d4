/* Puts frames in the order in which they are shown, and judges the holes between them. */
#ifndef EVQ_STATS_TIMELINE_DISPLAY_H
#define EVQ_STATS_TIMELINE_DISPLAY_H

#include "edgevq.h"
#include "stats/picture.h"
#include "stats/timeline_cadence.h"

#define EVQ_MAX_REORDER 16

/* A longer leap in time is a jump of the clock, unless something shows that data was lost. */
#define EVQ_LONGEST_PAUSE (10.0f * EDGEVQ_TICKS_PER_SECOND)

/* How a picture's order count relates to those before it. */
typedef enum evq_link {
    EVQ_LINK_CONTINUES,
    EVQ_LINK_KEY,    /* the count starts afresh, as the stream says */
    EVQ_LINK_BROKEN, /* it starts afresh unannounced: an IDR picture or a long stretch was lost */
    EVQ_LINK_CUT     /* neither count nor time relates to what came before */
} evq_link;

typedef struct evq_shown {
    int64_t time;  /* or EDGEVQ_NO_TIME */
    int64_t given; /* the time that it was passed on with */
    int32_t order;
    uint32_t run; /* order counts compare only within a run */
    uint8_t link; /* evq_link, of its run to the one before */
    bool b_frame, reference, idr, as_after_idr;
} evq_shown;

/* Lost frames that are shown one after another. */
typedef struct evq_hole {
    uint32_t frames; /* not yet reported */
    uint32_t length; /* with those reported before */
    evq_shown before;
    uint8_t type; /* evq_frame_type */
    bool reference;
} evq_hole;

/* It starts zeroed. */
typedef struct evq_display {
    evq_shown waiting[EVQ_MAX_REORDER + 2]; /* sorted */
    uint32_t waiting_count;
    evq_shown shown; /* the last to leave */
    bool has_shown;
    uint32_t run, seen; /* seen: pictures since the last cut, saturating */
    uint8_t link;
    uint32_t depth, depth_seen; /* frames of reordering: to wait for, and met */

    evq_cadence times, orders;
    float declared_step; /* ticks a frame by the VUI, or 0 */
    int64_t stamp;       /* the last time stamp to leave, and the frames since */
    uint32_t since_stamp;
    double ticks;   /* the time that `frames` frames took */
    int64_t frames; /* that have left, with the lost ones between them */

    /* What the stream has shown of itself. */
    bool fixed_rate, counts_order, has_b_frames, has_disposable, joined;
    bool stamps_unordered; /* they follow the decoding order */
    uint32_t key_distance, since_key;

    /* Each of these counts down as frames leave. */
    uint32_t time_varies, order_varies; /* a hole was no loss: such holes prove nothing */
    uint32_t loss_near;                 /* packets or reference frames were lost */
    uint32_t lossy;                     /* reference frames were, not long ago */
    uint32_t skip_near;                 /* frame_num leapt where that is legal */
    uint32_t reported;                  /* lost frames passed on whose holes are still to come */
} evq_display;

/* Takes a picture that arrived. Its own `time` may be EDGEVQ_NO_TIME. */
void evq_display_add(evq_display *display, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link);

/* Notes that data was lost here, and that `reported` lost frames have been passed on for it. */
void evq_display_note_loss(evq_display *display, uint32_t reported);

/* Notes a legal gap in frame_num. */
void evq_display_note_skip(evq_display *display);

/* Lets one frame leave if its place is certain, or if the stream has `ended`; returns whether one
 * did. `step` is the time a frame takes where time stamps do not tell. */
bool evq_display_next(evq_display *display, bool ended, float step, evq_hole *hole);

/* Forgets the stream, once it has ended and every frame has left. The totals stay. */
void evq_display_cut(evq_display *display, float step);

/* The usual distances between frames, with the waiting ones counted while few have left. */
void evq_display_cadences(const evq_display *display, evq_cadence *times, evq_cadence *orders);

/* A difference of time stamps that cannot overflow. */
EVQ_INLINE float evq_ticks_between(int64_t earlier, int64_t later) {
    return (float)((double)later - (double)earlier);
}

#endif
