/* What is known of the current stream, from which the evidence on each hole is gathered. */
#ifndef EVQ_TIMELINE_HISTORY_H
#define EVQ_TIMELINE_HISTORY_H

#include "timeline/display.h"

#define EVQ_LAYER_HOLES 3    /* in a row, which show that a temporal layer is left out */
#define EVQ_LONG_MEMORY 1000 /* frames for which an irregular stream stays under suspicion */

/* Lost frames that are shown one after another. */
typedef struct evq_hole {
    uint32_t frames; /* not yet reported */
    uint32_t length; /* with those reported before */
    int64_t given;   /* this and `order` are of the frame before it */
    int32_t order;
    uint8_t type; /* evq_frame_type */
    bool reference;
} evq_hole;

/* A hole that is loss only if the frames after it bear that out. */
typedef struct evq_suspect {
    evq_hole hole;
    float ticks;       /* that it takes. They are held back until it is decided */
    uint8_t condition; /* evq_condition */
    int32_t limit;     /* frames to wait for a droppable one; or its group's length without it */
} evq_suspect;

/* It starts zeroed, and again at each cut. */
typedef struct evq_history {
    evq_display display;
    evq_cadence orders;
    evq_groups groups;
    uint32_t number_period;
    bool counts_order;
    bool hides_frames; /* missing references are not known to be frames that are shown */
    bool broadcast;    /* it came in a transport stream, whose pictures seldom stand still */
    bool whole_group;  /* the start of the current group was seen */
    bool joined; /* it began without a key frame, and B frames from before may still be missed */

    evq_suspect suspects[EVQ_LAYER_HOLES];
    uint32_t suspect_count;
    uint32_t layer_holes; /* since the last droppable frame */
    bool loss_in_tail;    /* something was lost since the last anchor */
    bool after_gap;       /* the next picture follows missing references, and so is no anchor */
    uint32_t reported;    /* lost frames passed on whose holes are still to come */
    int32_t room;         /* frames that the packets lost nearby could have held */

    /* Each of these counts down as frames leave. */
    uint32_t time_varies, order_varies; /* a hole was no loss: such holes prove nothing */
    uint32_t rests;                     /* the picture stood still */
    uint32_t loses;                     /* references went missing */
    uint32_t loss_near, references_near, skip_near;
    uint32_t uncounted; /* `room` is no limit: the transport cannot vouch for all that is missing */
} evq_history;

/* Takes a picture that arrived, and what the transport knows of the packets up to the next. An
 * `anchor` is a reference that is shown after all pictures so far. */
void evq_history_add(evq_history *history, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link, bool anchor);

/* Notes missing references, which have been passed on as lost frames. `counted` says that the
 * missing packets account for them. */
void evq_history_note_references(evq_history *history, uint32_t frames, bool counted);

void evq_history_lengthen_group(evq_history *history, int32_t frames);

/* Notes a frame that is shown, after so many `lost` ones. */
void evq_history_show(evq_history *history, const evq_shown *after, uint32_t lost);

/* All that it and the clock tell of the hole between the last frame to be shown and `after`. */
evq_evidence evq_history_evidence(const evq_history *history, const evq_clock *clock,
                                  const evq_shown *after);

#endif
