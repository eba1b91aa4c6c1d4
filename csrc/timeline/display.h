/* Puts frames in the order in which they are shown, each with the time stamp that is to be
 * believed. */
#ifndef EVQ_TIMELINE_DISPLAY_H
#define EVQ_TIMELINE_DISPLAY_H

#include "timeline/clock.h"
#include "timeline/evidence.h"

#define EVQ_MAX_REORDER 16
#define EVQ_WITNESSES 3 /* frames that are waited for after a stamp that leaps */
#define EVQ_SETTLING 48 /* frames after which the reordering met is taken to be all there is */

typedef struct evq_shown {
    int64_t time;  /* or EDGEVQ_NO_TIME */
    int64_t given; /* the time that it was passed on with */
    int32_t order;
    uint32_t run;          /* order counts compare only within a run */
    uint16_t number;       /* see evq_evidence */
    uint8_t link;          /* evq_link, of its run to the one before */
    bool loss_before_link; /* something was lost at the end of that one */
    bool b_frame, reference, idr, recovery, key_skipped;
    bool droppable; /* no reference, or of the highest of several temporal layers */
} evq_shown;

/* It starts zeroed. */
typedef struct evq_display {
    evq_shown waiting[EVQ_MAX_REORDER + EVQ_WITNESSES + 2]; /* sorted */
    uint32_t waiting_count;
    evq_shown shown; /* the last to leave */
    bool has_shown;
    uint32_t run, seen; /* seen: pictures so far, up to EVQ_SETTLING */
    uint8_t link;       /* this and the next are for the frames of the current run */
    bool loss_before_link;
    uint8_t top_layer;
    uint32_t depth, depth_seen; /* frames of reordering: to wait for, and met */
    int32_t unordered_votes;    /* above 0 if the stamps follow the decoding order */
    bool has_b_frames, has_droppable, marks_droppable;
} evq_display;

/* Takes a picture that arrived. Its own `time` may be EDGEVQ_NO_TIME. `trusted` says that nothing
 * was lost nearby. Returns false if the picture's place has gone by. */
bool evq_display_add(evq_display *display, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link, bool trusted);

/* Takes out the next frame if its place and its stamp are certain, or if the stream has `ended`.
 * The caller then tells evq_display_show. */
bool evq_display_take(evq_display *display, const evq_clock *clock, float step, bool ended,
                      evq_shown *frame);

EVQ_INLINE void evq_display_show(evq_display *display, const evq_shown *frame) {
    display->shown = *frame;
    display->has_shown = true;
}

/* While few distances are known, adds those between the waiting frames. */
void evq_display_look_ahead(const evq_display *display, evq_cadence *times, evq_cadence *orders);

/* How many frames may leave before the hole of a loss that is noted now has come by. */
uint32_t evq_display_reach(const evq_display *display);

/* Whether the hole before `after` may be of B frames that were still to come at the stream's end.
 */
bool evq_display_may_be_cut_off(const evq_display *display, const evq_shown *after);

EVQ_INLINE bool evq_is_timed(const evq_shown *frame) {
    return frame->time != EDGEVQ_NO_TIME;
}

EVQ_INLINE float evq_order_between(const evq_shown *earlier, const evq_shown *later) {
    return (float)((int64_t)later->order - earlier->order);
}

#endif
